// Draws the two plots as SVG.
const [LEFT, RIGHT, TOP, BOTTOM] = [62, 420, 28, 262];
const COLOURS = { prior: "#d1701c", posterior: "#1f66a8" };

function shape(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

function roundTicks(low, high) {
  const rough = (high - low) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high + step / 1e6; i++) {
    ticks.push([i * step, String(Number((i * step).toPrecision(14)))]);
  }
  return ticks;
}

// Draws the frame, and returns a function that turns a row of heights into points.
function frame(svg, title, xs, xTicks, [low, high], yTicks) {
  const x = (value) => LEFT + ((RIGHT - LEFT) * (value - xs[0])) / (xs.at(-1) - xs[0]);
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low);
  svg.append(shape("text", { x: 230, y: 15, "text-anchor": "middle", "font-weight": 600 }, title));
  for (const [value, label] of xTicks) {
    svg.append(shape("line", { x1: x(value), x2: x(value), y1: TOP, y2: BOTTOM, stroke: "#e3e6ea" }));
    svg.append(shape("text", { x: x(value), y: BOTTOM + 18, "text-anchor": "middle" }, label));
  }
  for (const [value, label] of yTicks) {
    svg.append(shape("line", { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value), stroke: "#e3e6ea" }));
    svg.append(shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, label));
  }
  return (heights) => heights.map((height, i) => `${x(xs[i]).toFixed(1)},${y(height).toFixed(1)}`);
}

function ribbon(svg, kind, lower, line, upper) {
  svg.append(shape("polygon", { points: [...upper, ...lower.reverse()].join(" "), fill: COLOURS[kind], opacity: 0.2 }));
  svg.append(shape("polyline", { class: kind, points: line.join(" "), fill: "none", stroke: COLOURS[kind], "stroke-width": 2 }));
}

const kindsIn = (plot) => Object.keys(COLOURS).filter((kind) => plot[kind]);

export function drawCurve(svg, curve) {
  svg.replaceChildren();
  if (!curve) return;
  const low = Math.min(1 - 1e-9, ...kindsIn(curve).flatMap((kind) => curve[kind][0]));
  const title = "Reliability against time, with 90% bands";
  const points = frame(svg, title, curve.x, roundTicks(0, curve.x.at(-1)), [low, 1], roundTicks(low, 1));
  for (const kind of kindsIn(curve)) ribbon(svg, kind, ...curve[kind].map(points));
}

export function drawDensity(svg, density) {
  svg.replaceChildren();
  if (!density) return;
  const top = 1.05 * Math.max(...kindsIn(density).flatMap((kind) => density[kind]));
  const points = frame(svg, `Plausible values: ${density.subject}`, density.x, density.ticks, [0, top], []);
  for (const kind of kindsIn(density)) {
    ribbon(svg, kind, points(density.x.map(() => 0)), points(density[kind]), points(density[kind]));
  }
}
