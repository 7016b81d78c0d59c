// Chips in bins between the expert's own extremes, as in the roulette method of SHELF.
import { button, element, numberField } from "./dom.js";
import { EVEN, format, parse, roundNear } from "./numbers.js";

const ROWS = 10, MOST_ROWS = 30;

function edgesFor(card, [lowest, highest], axis) {
  const bins = parse(card.bins);
  if (!(Number.isInteger(bins) && bins >= 3 && bins <= 20)) return null;
  const scale = card.byRatio && Number.isFinite(axis.to(lowest) + axis.to(highest)) ? axis : EVEN;
  const step = (scale.to(highest) - scale.to(lowest)) / bins;
  const inner = Array.from({ length: bins - 1 }, (_, i) => roundNear(scale, scale.to(lowest) + (i + 1) * step, step / 25));
  return [lowest, ...inner, highest];
}

// Bins that hold chips never move, since that would change what the expert said.
export function layOutBins(card, ends, axis) {
  const edges = edgesFor(card, ends, axis);
  card.outdated = Boolean(card.chips?.some(Boolean)) && String(edges) !== String(card.edges);
  if (!card.chips?.some(Boolean)) Object.assign(card, { edges, chips: edges && edges.slice(1).fill(0) });
}

function bin(card, index, rows, changed) {
  const label = `${format(card.edges[index])} to ${format(card.edges[index + 1])}`;
  const node = element("div", { className: "bin", title: label, tabIndex: 0, role: "spinbutton", ariaLabel: `Chips on ${label}` });
  const chips = Array.from({ length: rows }, (_, i) => element("span", { className: "chip", onclick: () => place(card.chips[index] === i + 1 ? i : i + 1) }));
  function show() {
    chips.forEach((chip, i) => chip.classList.toggle("placed", i < card.chips[index]));
    node.ariaValueNow = card.chips[index];
  }
  function place(count) {
    card.chips[index] = Math.min(Math.max(count, 0), rows);
    show();
    changed();
  }
  node.onkeydown = (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    place(card.chips[index] + step);
  };
  show();
  node.append(element("div", { className: "stack" }, ...chips), element("small", {}, label));
  return node;
}

export function chipControls(card, axis, changed, rebinned) {
  const grid = element("div", { className: "bins" });
  const byRatio = element("input", { type: "checkbox", name: "by-ratio", checked: Boolean(card.byRatio) });
  byRatio.onchange = () => {
    card.byRatio = byRatio.checked;
    rebinned();
  };
  const spacing = element("label", {}, byRatio, " spaced by ratio");
  const settings = element("div", { className: "row" }, element("span", {}, "bins"), numberField(card, "bins", rebinned, { ariaLabel: "Number of bins" }), spacing);
  const clear = button("Clear the chips", () => { card.chips = null; rebinned(); }, { name: "clear-chips" });
  const outdated = element("p", { className: "next" }, "Your chips keep their bins. For the new ones, start again. ", clear);
  function refresh(ends) {
    outdated.hidden = !card.outdated;
    spacing.hidden = axis === EVEN || !ends?.every((end) => Number.isFinite(axis.to(end)));
    const rows = Math.min(Math.ceil(Math.max(ROWS, ...(card.chips ?? []))), MOST_ROWS);
    grid.replaceChildren(...(card.edges ? card.chips.map((_, index) => bin(card, index, rows, changed)) : []));
  }
  return { node: element("div", {}, settings, outdated, grid), refresh };
}
