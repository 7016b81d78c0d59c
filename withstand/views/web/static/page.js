// Holds the experts and their cards. One expert is on view, and sees the data and the others only on asking.
import { fromFile, newCard, toFile, whatIsMissing } from "./cards.js";
import { beliefCard, titleOf } from "./controls.js";
import { button, byId, element, field, numberField, row } from "./dom.js";
import { parse } from "./numbers.js";
import { clear, post, show, showError, start } from "./results.js";

const DRAFT = "withstand-draft";
const newExpert = () => ({ name: "", weight: "1", cards: [] });
const opened = (tables) => tables.map(({ name, weight, belief }) => ({ name, weight: String(weight), cards: belief.map(fromFile) }));
const nameOf = (expert) => expert.name.trim() || `Expert ${state.experts.indexOf(expert) + 1}`;
const finished = (expert) => expert.cards.filter((card) => !whatIsMissing(card, start));
const isShown = (id) => Boolean(byId(id)?.checked);
const nodes = new WeakMap();

const draft = recall();
const state = draft ?? { experts: start.experts.length ? opened(start.experts) : [newExpert()], current: 0, unsaved: false };
let chosen = null;

// A draft belongs to one state of one file, so it never hides a later change to that file.
function recall() {
  try {
    const { file, kept } = JSON.parse(localStorage.getItem(DRAFT));
    return file === start.file ? kept : null;
  } catch {
    return null;
  }
}

function remember() {
  try {
    localStorage.setItem(DRAFT, JSON.stringify({ file: start.file, kept: state }));
  } catch {
    window.onbeforeunload = () => state.unsaved || undefined; // with no storage, the browser asks first
  }
}

function tell(text, restored = false) {
  byId("saved").textContent = text;
  byId("discard").hidden = !restored;
}

function asTable(expert) {
  const weight = Number.isNaN(parse(expert.weight)) ? expert.weight : parse(expert.weight);
  return { name: expert.name.trim(), weight, belief: finished(expert).map((card) => toFile(card, start)) };
}

function redraw() {
  const own = state.experts[state.current], stated = state.experts.filter((expert) => finished(expert).length);
  for (const card of own.cards) nodes.get(card).classList.toggle("chosen", card === chosen);
  byId("reveal").hidden = !stated.includes(own) || (stated.length < 2 && !byId("show-data"));
  byId("others").hidden = stated.length < 2;
  byId("data").hidden = byId("reveal").hidden || !isShown("show-data");
  if (!stated.includes(own)) {
    offerChoice([]);
    return clear();
  }
  const shown = isShown("show-others") ? stated : [own], cards = finished(own);
  show({
    experts: shown.map(asTable),
    numbers: shown.map((expert) => state.experts.indexOf(expert)),
    expert: shown.indexOf(own),
    belief: Math.max(cards.indexOf(chosen), 0),
    withData: isShown("show-data"),
    alone: shown.length < stated.length,
    settled: (rivals = []) => offerChoice(rivals.map((index) => cards[index])),
  });
}

function changed() {
  state.unsaved = true;
  tell("Not saved yet.");
  remember();
  redraw();
}

function edit(change) {
  change(state.experts[state.current].cards);
  build();
  changed();
}

const remove = (card) => edit((cards) => cards.splice(cards.indexOf(card), 1));

// More beliefs than the model has room for: the latest may replace another, or check them.
function offerChoice(rivals) {
  byId("choice").replaceChildren();
  if (rivals.length < 2 || !rivals.every((card) => nodes.get(card)?.isConnected)) return false;
  const latest = rivals.at(-1);
  const described = (card) => titleOf(card, start) + (card.about === "reliability" && card.time ? ` at ${card.time}` : "");
  byId("choice").append(
    element("p", {}, `Your other beliefs already settle “${described(latest)}”. What should it do?`),
    ...(latest.about === "worth" || latest.kept ? [] : [button("Use it as a cross-check", () => edit(() => (latest.check = true)))]),
    ...rivals.slice(0, -1).map((card) => button(`Replace “${described(card)}”`, () => remove(card))),
  );
  return true;
}

function turnTo(index) {
  state.current = index;
  chosen = null;
  for (const box of byId("reveal").querySelectorAll("input")) box.checked = false;
  offerChoice([]);
  clear();
  build();
  remember();
  redraw();
}

function buildTabs() {
  const tabs = state.experts.map((expert, index) => button(nameOf(expert), () => turnTo(index), { ariaPressed: index === state.current }));
  byId("tabs").replaceChildren(...tabs, button("Add an expert", () => turnTo(state.experts.push(newExpert()) - 1), { id: "add-expert" }));
}

function subjectButtons(expert) {
  const add = (about) => {
    edit((cards) => cards.push((chosen = newCard(about, [...state.experts.flatMap((each) => each.cards), ...cards], start))));
    nodes.get(chosen).querySelector("input:not([type])").focus();
  };
  const offered = start.offered.map((about) => {
    const { title, meaning } = start.subjects[about];
    const node = button(title, () => add(about), { name: about, title: meaning });
    if (!expert.cards.length) node.append(element("small", {}, meaning));
    return node;
  });
  const question = element("p", {}, expert.cards.length ? "Add a belief about" : "What can you judge best?");
  return element("div", { className: expert.cards.length ? "subjects" : "subjects first" }, question, ...offered);
}

function build() {
  const expert = state.experts[state.current];
  const choose = (card) => card !== chosen && ((chosen = card), redraw());
  for (const card of expert.cards) nodes.set(card, beliefCard(card, start, { changed: () => ((chosen = card), changed()), chosen: () => choose(card), removed: () => remove(card) }));
  const who = [row("stated by", field(expert, "name", () => { buildTabs(); changed(); }, { placeholder: "your name" }))];
  if (state.experts.length > 1) {
    const leave = () => {
      if (expert.cards.length && !confirm(`Remove ${nameOf(expert)} and their beliefs?`)) return;
      state.experts.splice(state.current, 1);
      turnTo(0);
      changed();
    };
    who.push(element("div", { className: "row" }, row("weight", numberField(expert, "weight", changed)), button("Remove this expert", leave)));
  }
  byId("expert").replaceChildren(...who, ...expert.cards.map((card) => nodes.get(card)), subjectButtons(expert));
  buildTabs();
}

async function save() {
  for (const expert of state.experts) {
    const card = expert.cards.find((each) => whatIsMissing(each, start));
    if (card) throw new Error(`Not saved: ${nameOf(expert)} has not finished “${titleOf(card, start)}”. Finish it, or remove it.`);
  }
  const experts = state.experts.filter((expert) => expert.cards.length).map(asTable);
  if (!experts.length) throw new Error("There is nothing to save yet. State a belief first.");
  start.file = (await post("/save", JSON.stringify({ experts }))).file;
  state.unsaved = false;
  remember();
  tell("Saved.");
}

async function open(input) {
  try {
    const { experts } = await post("/open", input.files[0]);
    if (state.unsaved && !confirm("Replace the beliefs that are not saved?")) return;
    state.experts = opened(experts);
    turnTo(0);
    changed();
  } finally {
    input.value = "";
  }
}

byId("save").onclick = () => save().catch(showError);
byId("open").onchange = ({ target }) => open(target).catch(showError);
byId("discard").onclick = () => {
  localStorage.removeItem(DRAFT);
  location.reload();
};
byId("reveal").onchange = () => {
  clear();
  redraw();
};
byId("test").oninput = redraw;
turnTo(state.current);
if (state.unsaved) tell("Your unsaved work is back.", true);
