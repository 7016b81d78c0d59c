// Draws the two plots as SVG, at the size that they have on the screen.
import { byId, element } from "./dom.js";
import { axisOf, format, roundNear } from "./numbers.js";

const CHARACTER = 7, TOP = 6, BOTTOM = 20;

function shape(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

function evenTicks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high + step / 1e6; i++) ticks.push([i * step, format(Number((i * step).toPrecision(14)))]);
  return ticks;
}

// Each is the roundest value in a stretch of its own, so no two read alike.
function roundTicks(axis, low, high, count) {
  const step = (high - low) / count;
  const values = Array.from({ length: count }, (_, i) => roundNear(axis, low + (i + 0.5) * step, 0.35 * step));
  return values.map((value) => [axis.to(value), format(value)]).filter(([place]) => Number.isFinite(place));
}

// Draws the grid, and returns a function that turns a row of heights into points.
function frame(svg, xs, xTicks, [low, high], yTicks) {
  const { width, height } = svg.getBoundingClientRect();
  const left = 8 + CHARACTER * Math.max(0, ...yTicks.map(([, label]) => label.length)), right = width - 4, bottom = height - BOTTOM;
  const x = (value) => left + ((right - left) * (value - xs[0])) / (xs.at(-1) - xs[0]);
  const y = (value) => bottom - ((bottom - TOP) * (value - low)) / (high - low);
  let taken = 0;
  for (const [value, label] of xTicks(Math.max(3, Math.round((right - left) / 75)))) {
    const half = (CHARACTER * label.length) / 2;
    if (x(value) - half < taken || x(value) + half > width) continue;
    taken = x(value) + half + 4;
    svg.append(shape("line", { x1: x(value), x2: x(value), y1: TOP, y2: bottom }));
    svg.append(shape("text", { class: "x", x: x(value), y: bottom + 15, "text-anchor": "middle" }, label));
  }
  for (const [value, label] of yTicks) {
    svg.append(shape("line", { x1: left, x2: right, y1: y(value), y2: y(value) }));
    svg.append(shape("text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, label));
  }
  return (heights) => heights.map((each, i) => `${x(xs[i]).toFixed(1)},${y(each).toFixed(1)}`);
}

function trace(svg, key, { colour, dashed }, line) {
  const dashes = dashed ? { "stroke-dasharray": "5 4" } : {};
  svg.append(shape("polyline", { "data-series": key, points: line.join(" "), fill: "none", stroke: colour, "stroke-width": 2, ...dashes }));
}

function ribbon(svg, key, style, lower, line, upper) {
  if (!style.dashed) svg.append(shape("polygon", { points: [...upper, ...lower.toReversed()].join(" "), fill: style.colour, opacity: 0.16 }));
  trace(svg, key, style, line);
}

function drawCurve(svg, { x, series }, styles) {
  const low = Math.min(1 - 1e-9, ...Object.values(series).flatMap(([lower]) => lower));
  const points = frame(svg, x, (count) => evenTicks(0, x.at(-1), count), [low, 1], evenTicks(low, 1, svg.clientHeight < 150 ? 3 : 5));
  for (const [key, band] of Object.entries(series)) {
    const [lower, median, upper] = band.map(points);
    // A pool's median may lie between experts, where none of them would put it, so its limits are drawn.
    if (styles[key].dashed) for (const limit of [lower, upper]) trace(svg, key, styles[key], limit);
    else ribbon(svg, key, styles[key], lower, median, upper);
  }
}

function drawDensity(svg, { x, series, domain }, styles) {
  const top = 1.05 * Math.max(1e-9, ...Object.values(series).flat());
  const points = frame(svg, x, (count) => roundTicks(axisOf(domain), x[0], x.at(-1), count), [0, top], []);
  for (const [key, heights] of Object.entries(series)) ribbon(svg, key, styles[key], points(x.map(() => 0)), points(heights), points(heights));
}

// `styles` gives each series its label and colour.
export function draw(plots, styles) {
  const drawn = Object.keys(styles).filter((key) => plots.curve?.series[key] || plots.density?.series[key]);
  const entry = ({ label, colour, dashed }) => element("span", { style: `color: ${colour}` }, `${dashed ? "╍" : "■"} ${label}`);
  byId("key").replaceChildren(...drawn.map((key) => entry(styles[key])));
  for (const name of ["density", "curve"]) byId(name).parentElement.hidden = !plots[name];
  for (const [name, drawer] of [["density", drawDensity], ["curve", drawCurve]]) {
    const svg = byId(name);
    svg.replaceChildren();
    if (!plots[name]) continue;
    svg.previousElementSibling.textContent = plots[name].title + (name === "curve" ? ", 90% bands" : "");
    drawer(svg, plots[name], styles);
  }
}
