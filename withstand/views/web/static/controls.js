// The controls for one belief: what it is about, then its extremes, and only then a range or chips.
import { extremes, isKept, whatIsMissing } from "./cards.js";
import { chipControls, layOutBins } from "./chips.js";
import { button, element, field, numberField, row } from "./dom.js";
import { EVEN, axisOf, format, parse, roundNear } from "./numbers.js";

const STEPS = 200;
const hint = (text) => element("p", { className: "quiet" }, text);
export const titleOf = (card, start) => start.subjects[card.about]?.title ?? (card.about === "parameter" ? "A stated prior" : "An earlier test");

function details(card, start, changed) {
  const { keys } = start.subjects[card.about], factor = card.about === "acceleration-factor";
  const text = (label, key, placeholder) => row(label, field(card, key, changed, { placeholder }));
  const number = (label, key) => row(label, numberField(card, key, changed));
  const [always, optional] = [[], []];
  if (card.about === "worth") always.push(number("failures", "failures"), number("in hours", "hours"), number("in runs of", "time"));
  if (card.about === "reliability" && (start.clock || card.time)) always.push(number("at time", "time"));
  if (card.about === "b-life") always.push(number("% failed", "percent"));
  if (keys.includes("system") && !start.pairs) (card.system ? always : optional).push(text("system", "system", "one unit, or like 2-of-4"));
  if (keys.includes("mode") && (start.needsMode || start.openEnded || card.mode)) {
    const placeholder = start.needsMode ? start.modes.join(", ") : "all, or one by name";
    (start.needsMode || card.mode ? always : optional).push(text("failure mode", "mode", placeholder));
  }
  const example = (value) => (start.conditions.length ? start.conditions.map((name) => `${name}=…`).join(", ") : `like temperature=${value}`);
  if (keys.includes("at") && (start.conditions.length || start.openEnded || card.at)) {
    (factor || card.at || start.conditions.length ? always : optional).push(text("in use at", "at", example(55)));
  }
  if (factor) always.push(text("tested at", "test_at", example(125)));
  const more = element("details", {}, element("summary", {}, optional.map((each) => each.firstChild.textContent).join(", ")), ...optional);
  return optional.length ? [...always, more] : always;
}

// Its thumb stays pale, at an extreme, until the expert gives a value: a starting value would anchor them.
function slider(card, key, label, changed) {
  const range = element("input", { type: "range", name: `${key}-slider`, min: 0, max: STEPS, ariaLabel: label });
  const typed = numberField(card, key, () => { show(); changed(); }, { ariaLabel: label });
  let axis = EVEN, from = 0, step = 1;
  function show() {
    const place = (axis.to(parse(card[key])) - from) / step;
    range.classList.toggle("unset", Number.isNaN(place));
    range.value = Number.isNaN(place) ? (key === "low" ? 0 : STEPS) : Math.min(Math.max(place, 0), STEPS);
  }
  range.oninput = () => {
    const value = roundNear(axis, from + step * Math.min(Math.max(range.valueAsNumber, 1), STEPS - 1), step / 2);
    typed.value = card[key] = key === "mass" ? `${Math.round(100 * value)}%` : format(value);
    range.classList.remove("unset");
    changed();
  };
  function span(scale, [lowest, highest]) {
    axis = Number.isFinite(scale.to(lowest) + scale.to(highest)) ? scale : EVEN;
    from = axis.to(lowest);
    step = (axis.to(highest) - from) / STEPS;
    show();
  }
  return { node: element("div", { className: "row" }, element("span", {}, label), range, typed), span };
}

function rangeControls(card, axis, changed) {
  const [low, high, mass] = [["low", "low"], ["high", "high"], ["mass", "how sure"]].map(([key, label]) => slider(card, key, label, changed));
  mass.span(EVEN, [0.5, 0.99]);
  function refresh(ends) {
    const [first, last] = [card.low, card.high].map((text) => axis.to(parse(text)));
    for (const each of [low, high]) each.span(axis, ends ?? [2 * first - last, 2 * last - first].map(axis.from));
  }
  return { node: element("div", {}, hint("Then a range that it is as likely to fall below as above."), low.node, high.node, mass.node), refresh };
}

function judgement(card, domain, changed) {
  if (card.form === "quantiles") {
    return card.quantiles.map((pair) => row("chance", numberField(pair, 0, changed), "below", numberField(pair, 1, changed)));
  }
  const axis = axisOf(domain);
  const forms = { range: rangeControls(card, axis, changed), chips: chipControls(card, axis, changed, moved) };
  const tabs = Object.keys(forms).map((form) => button(form === "range" ? "A range" : "Chips", () => { card.form = form; refresh(false); changed(); }, { name: form }));
  const body = element("div", {}, element("div", { className: "row forms" }, ...tabs), forms.range.node, forms.chips.node);
  function refresh(rebin) {
    let ends = null;
    try {
      ends = extremes(card, domain);
    } catch {} // the card's last line says what is wrong with them
    if (ends && (rebin || !card.edges)) layOutBins(card, ends, axis);
    body.hidden = !ends && !(card.low || card.high);
    for (const [form, { node, refresh }] of Object.entries(forms)) {
      node.hidden = form !== card.form;
      refresh(ends);
    }
    for (const tab of tabs) tab.ariaPressed = tab.name === card.form;
  }
  function moved() {
    refresh(true);
    changed();
  }
  refresh(false);
  const [lowest, highest] = ["lowest", "highest"].map((key) => numberField(card, key, moved, { ariaLabel: `${key} plausible value` }));
  return [hint("First the extremes: beyond what values would you be astonished?"), element("div", { className: "row" }, element("span", {}, "lowest"), lowest, "highest", highest), body];
}

function pastTheExtremes(card) {
  const past = card.form === "range" && (parse(card.low) < parse(card.lowest) || parse(card.high) > parse(card.highest));
  return past ? "This range reaches past your extremes. Which do you believe?" : "";
}

export function beliefCard(card, start, { changed: report, chosen, removed }) {
  const next = element("p", { className: "next" });
  const explain = () => (next.textContent = whatIsMissing(card, start) || pastTheExtremes(card));
  const changed = () => { explain(); report(); };
  const head = element("div", { className: "row" }, element("strong", {}, titleOf(card, start)));
  const body = [];
  if (isKept(card)) {
    body.push(hint(card.kept.times ? `${card.kept.times.length} rows, kept as they are.` : `${card.kept.parameter}: ${card.kept.distribution}, kept as it is.`));
  } else {
    const { meaning, domain } = start.subjects[card.about];
    body.push(hint(card.about === "b-life" ? "The time by which a given share has failed." : meaning), ...details(card, start, changed));
    if (card.about !== "worth") {
      const check = element("input", { type: "checkbox", name: "check", checked: Boolean(card.check) });
      check.onchange = () => { card.check = check.checked; changed(); };
      head.append(element("label", { className: "quiet" }, check, " cross-check only"));
      body.push(...judgement(card, domain, changed));
    }
  }
  head.append(button("×", removed, { ariaLabel: "Remove this belief" }));
  explain();
  const why = row("why", field(card, "why", changed, { placeholder: "your grounds" }));
  const node = element("div", { className: "belief" }, head, ...body, why, next);
  node.addEventListener("focusin", chosen);
  return node;
}
