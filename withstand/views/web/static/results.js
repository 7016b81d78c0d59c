// Keeps the plots and the feedback in step with the beliefs that may be shown.
import { byId } from "./dom.js";
import { format, parse } from "./numbers.js";
import { draw } from "./plots.js";

const EXPERT_COLOURS = ["#c2610f", "#2e7d46", "#8e4ba3", "#a8325e", "#6b6b16", "#0f7f86"];
export const start = JSON.parse(byId("start").textContent);
let drawing = false, waiting = null, version = 0, feedbackTimer, drawAgain = () => {};
window.addEventListener("resize", () => drawAgain());

export async function post(path, body) {
  const headers = { "Content-Type": "application/json", "X-Withstand-Token": start.token };
  const response = await fetch(path, { method: "POST", headers, body }).catch(() => null);
  const content = await response?.json().catch(() => null);
  if (response?.ok) return content;
  const message = content?.error ?? "Withstand does not answer. Check the terminal, and reload this page.";
  throw Object.assign(new Error(message), { rivals: content?.rivals });
}

export function showError(error) {
  byId("error").hidden = !error;
  byId("error").textContent = error?.message ?? "";
}

function setStale(stale) {
  for (const id of ["plots", "test", "feedback"]) byId(id).classList.toggle("stale", stale);
}

// Empties the results at once, so that nothing lingers which the next expert should not see.
export function clear() {
  version++;
  waiting = null;
  drawAgain = () => {};
  for (const id of ["feedback", "notes", "key", "curve", "density"]) byId(id).replaceChildren();
  byId("plots").hidden = byId("test").hidden = true;
  byId("waiting").hidden = false;
  showError(null);
}

function stylesOf({ experts, numbers, alone }, weights) {
  const total = experts.reduce((sum, expert) => sum + expert.weight, 0);
  const styles = experts.map(({ name, weight }, i) => {
    const share = ` (weight ${(weight / total).toFixed(2)}${weights ? `, after the data ${weights[i].toFixed(2)}` : ""})`;
    const label = experts.length > 1 ? (name || `Expert ${numbers[i] + 1}`) + share : "your prior";
    return { label, colour: EXPERT_COLOURS[numbers[i] % EXPERT_COLOURS.length] };
  });
  const posterior = experts.length > 1 ? "the pool, after the data" : alone ? "your prior alone, after the data" : "after the data";
  return { ...styles, pool: { label: "the pool", colour: "#22272e", dashed: true }, posterior: { label: posterior, colour: "#1f66a8" } };
}

// One request at a time: moves made meanwhile collapse into the next one.
export async function show(view) {
  clearTimeout(feedbackTimer);
  if (drawing) return void (waiting = view);
  const mine = ++version;
  drawing = true;
  try {
    const plots = await post(`/plots?expert=${view.expert}&belief=${view.belief}&data=${Number(view.withData)}`, JSON.stringify({ experts: view.experts }));
    if (mine === version) {
      byId("waiting").hidden = true;
      byId("plots").hidden = false;
      showError(null);
      (drawAgain = () => draw(plots, stylesOf(view, plots.weights)))();
      byId("notes").textContent = plots.notes.join(" ");
      setStale(false);
      view.settled();
      feedbackTimer = setTimeout(() => showFeedback(view, mine), 250);
    }
  } catch (error) {
    if (mine === version) {
      setStale(true);
      showError(view.settled(error.rivals) ? null : error);
    }
  }
  drawing = false;
  const next = waiting;
  waiting = null;
  if (next) show(next);
}

async function showFeedback(view, wanted) {
  const typed = (id) => (byId(id).value.trim() ? (Number.isNaN(parse(byId(id).value)) ? byId(id).value : parse(byId(id).value)) : null);
  try {
    const { html, test } = await post("/feedback", JSON.stringify({ experts: view.experts, units: typed("test-units"), time: typed("test-time") }));
    if (wanted !== version) return;
    byId("feedback").innerHTML = html; // the server escapes every cell
    byId("test").hidden = !test;
    if (!test) return;
    byId("expected").textContent = test.text;
    byId("test-units").placeholder = format(test.units);
    byId("test-length").hidden = test.time === null;
    byId("test-time").placeholder = format(test.time ?? 0);
  } catch (error) {
    if (wanted === version) showError(error);
  }
}
