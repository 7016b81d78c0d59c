// Holds the beliefs, and keeps the plots in step with them.
import { TITLES, beliefCard, element, field, newBelief, row } from "./controls.js";
import { drawCurve, drawDensity } from "./plots.js";

const byId = (id) => document.getElementById(id);
const start = JSON.parse(byId("start").textContent);
let experts = start.experts.length ? start.experts : [newExpert()];
let chosen = [0, 0], drawing = false, outdated = false, version = 0, feedbackTimer;

function newExpert() {
  const level = start.subjects.includes("stress-reliability") ? "stress-reliability" : "reliability";
  const subjects = level === "reliability" && start.subjects.includes("shape") && !start.knownShape ? [level, "shape"] : [level];
  return { name: "", weight: 1, belief: subjects.map((about) => newBelief(about, start)) };
}

async function post(path, body = JSON.stringify({ experts })) {
  const headers = { "Content-Type": "application/json", "X-Withstand-Token": start.token };
  const response = await fetch(path, { method: "POST", headers, body }).catch(() => null);
  const content = await response?.json().catch(() => null);
  if (!response?.ok) throw new Error(content?.error ?? "Withstand does not answer. Check the terminal, and reload this page.");
  return content;
}

function showError(error) {
  byId("error").hidden = !error;
  byId("error").textContent = error?.message ?? "";
  byId("results").classList.toggle("stale", Boolean(error));
}

// One request at a time: moves made meanwhile collapse into the next one.
async function redraw() {
  byId("saved").textContent = "";
  clearTimeout(feedbackTimer);
  const mine = ++version;
  if (drawing) return void (outdated = true);
  drawing = true;
  try {
    const plots = await post(`/plots?expert=${chosen[0]}&belief=${chosen[1]}`);
    drawCurve(byId("curve"), plots.curve);
    drawDensity(byId("density"), plots.density);
    byId("notes").textContent = plots.notes.join(" ");
    showError(null);
    feedbackTimer = setTimeout(() => showFeedback(mine), 250);
  } catch (error) {
    showError(error);
  }
  drawing = false;
  if (outdated) { outdated = false; redraw(); }
}

async function showFeedback(wanted) {
  try {
    const { html } = await post("/feedback");
    if (wanted === version) byId("feedback").innerHTML = html; // the server escapes every cell
  } catch (error) {
    if (wanted === version) showError(error);
  }
}

function choose(e, b) {
  chosen = [e, b];
  document.querySelectorAll(".belief").forEach((card) => card.classList.toggle("chosen", card.dataset.place === String(chosen)));
}

function expertSection(expert, e) {
  const cards = expert.belief.map((belief, b) => {
    const card = beliefCard(belief, {
      changed: () => { choose(e, b); redraw(); },
      rebuilt: () => rebuild(e, b),
      removed: () => {
        expert.belief.splice(b, 1);
        if (!expert.belief.length && experts.length > 1) experts.splice(e, 1);
        rebuild(0, 0);
      },
    });
    card.dataset.place = String([e, b]);
    return card;
  });
  const options = start.subjects.map((about) => element("option", { value: about }, TITLES[about]));
  const add = element("select", { ariaLabel: "Add a belief" }, element("option", { value: "" }, "Add a belief…"), ...options);
  add.onchange = () => rebuild(e, expert.belief.push(newBelief(add.value, start)) - 1);
  const weight = experts.length > 1 ? ["weight", field(expert, "weight", "number", redraw)] : [];
  return element("div", { className: "expert" }, row("stated by", field(expert, "name", "text", redraw), ...weight), ...cards, add);
}

function rebuild(e, b) {
  byId("experts").replaceChildren(...experts.map(expertSection));
  choose(e, b);
  redraw();
}

byId("add-expert").onclick = () => rebuild(experts.push(newExpert()) - 1, 0);
byId("save").onclick = () => post("/save").then(() => (byId("saved").textContent = "Saved."), showError);
byId("open").onchange = ({ target }) =>
  post("/open", target.files[0]).then((opened) => { experts = opened.experts; target.value = ""; rebuild(0, 0); }, showError);
rebuild(0, 0);
