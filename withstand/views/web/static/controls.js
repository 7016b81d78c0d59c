// The controls for one belief. They edit it in place, in the form that the prior file uses.
const CHANCES = ["reliability", "stress-reliability", "together"];
const BINS = 8, MOST_CHIPS = 8;
export const TITLES = {
  reliability: "Reliability at a time", "b-life": "B-life", "mean-life": "Mean life", shape: "Weibull shape",
  "stress-mean": "Mean stress", "stress-sd": "Spread of the stress", "stress-reliability": "Reliability under stress",
  together: "Share failing together", worth: "Experience", "earlier-test": "An earlier test", parameter: "A stated prior",
};

export function element(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

export const row = (label, ...children) => element("div", { className: "row" }, element("span", {}, label), ...children);

export function field(owner, key, type, changed) {
  const input = element("input", { type, name: key, step: "any", value: owner[key] ?? "", ariaLabel: key });
  input.oninput = () => {
    if (input.value === "") delete owner[key];
    else owner[key] = type === "number" ? input.valueAsNumber : input.value;
    changed();
  };
  return input;
}

export function newBelief(about, { time, pairs }) {
  const ranges = {
    reliability: [0.9, 0.99], "stress-reliability": [0.9, 0.99], together: [0.05, 0.3], shape: [1.5, 3],
    "b-life": [time / 2, 2 * time], "mean-life": [2 * time, 8 * time], "stress-mean": [time / 4, time / 2], "stress-sd": [time / 50, time / 5],
  };
  if (about === "worth") return { about, failures: 2, hours: 40 * time, time };
  const extras = { reliability: pairs ? { time, system: "series" } : { time }, "b-life": { percent: 10 } };
  return { about, low: ranges[about][0], high: ranges[about][1], mass: 0.9, ...extras[about] };
}

// Sliders and bins are even on the log-odds of a probability, and on the log of a size.
function axisOf(about) {
  if (CHANCES.includes(about)) {
    const from = (x) => (x > 0 ? Number((1 - (1 / (1 + Math.exp(x))).toPrecision(2)).toFixed(15)) : Number((1 / (1 + Math.exp(-x))).toPrecision(2)));
    return { to: (p) => Math.log(p / (1 - p)), from };
  }
  const [to, back] = about === "stress-mean" ? [(x) => x, (x) => x] : [Math.log, Math.exp];
  return { to, from: (x) => Number(back(x).toPrecision(3)) };
}

function slider(belief, key, axis, [min, max], changed) {
  const range = element("input", { type: "range", name: `${key}-slider`, min, max, step: (max - min) / 400, ariaLabel: key });
  range.value = axis.to(belief[key]);
  const typed = field(belief, key, "number", () => { range.value = axis.to(belief[key]); changed(); });
  range.oninput = () => { typed.value = belief[key] = axis.from(range.valueAsNumber); changed(); };
  return [range, typed];
}

function rangeControls(belief, changed) {
  const axis = axisOf(belief.about), [low, high] = [axis.to(belief.low), axis.to(belief.high)];
  const reach = belief.about === "stress-mean" ? 2 * Math.abs(high - low) : CHANCES.includes(belief.about) ? 4 : 2;
  const ends = [low - reach, high + reach];
  return [
    row("from", ...slider(belief, "low", axis, ends, changed)),
    row("to", ...slider(belief, "high", axis, ends, changed)),
    row("how sure", ...slider(belief, "mass", { to: (x) => x, from: (x) => Number(x.toFixed(2)) }, [0.5, 0.99], changed)),
  ];
}

function chipControls(belief, rebuilt) {
  const height = Math.min(Math.max(MOST_CHIPS, ...belief.chips), 30);
  const bins = belief.chips.map((count, bin) => {
    const label = `${belief.edges[bin]} to ${belief.edges[bin + 1]}`;
    const chips = Array.from({ length: height }, (_, i) => element("button", {
      className: i < count ? "chip placed" : "chip",
      ariaLabel: `${i + 1} chips on ${label}`,
      onclick: () => { belief.chips[bin] = count === i + 1 ? i : i + 1; rebuilt(); },
    }));
    return element("div", { className: "bin", title: label }, element("span", {}, String(belief.edges[bin])), ...chips);
  });
  const hint = `Stack chips where you think the value lies. Labels are lower edges; the last bin ends at ${belief.edges.at(-1)}.`;
  return [element("div", { className: "bins" }, ...bins), element("small", {}, hint)];
}

function switchForm(belief) {
  const axis = axisOf(belief.about);
  if (belief.chips) {
    Object.assign(belief, { low: belief.edges[1], high: belief.edges.at(-2), mass: 0.9 });
    for (const key of ["edges", "chips"]) delete belief[key];
    return;
  }
  const low = axis.to(belief.low), step = (axis.to(belief.high) - low) / (BINS - 2);
  belief.edges = Array.from({ length: BINS + 1 }, (_, i) => axis.from(low + (i - 1) * step));
  belief.chips = [1, 2, 3, 4, 4, 3, 2, 1];
  for (const key of ["low", "high", "mass"]) delete belief[key];
}

export function beliefCard(belief, { changed, rebuilt, removed }) {
  const head = element("div", { className: "row" }, element("strong", {}, TITLES[belief.about]));
  const numbers = (...keys) => keys.map((key) => row(key, field(belief, key, "number", changed)));
  const body = {
    reliability: numbers("time"), "b-life": numbers("percent"), worth: numbers("failures", "hours", "time"),
    "earlier-test": [element("small", {}, `${belief.times?.length} rows, kept as they are`)],
    parameter: [element("small", {}, `${belief.parameter}: ${belief.distribution}, kept as it is`)],
  }[belief.about] ?? [];
  if (belief.about.endsWith("reliability")) {
    body.push(row("system", Object.assign(field(belief, "system", "text", changed), { placeholder: "one unit, or like 2-of-4" })));
  }
  if (belief.quantiles) {
    body.push(...belief.quantiles.map((pair) => row("chance", field(pair, 0, "number", changed), "below", field(pair, 1, "number", changed))));
  } else if (belief.chips || "low" in belief || "high" in belief) {
    head.append(element("button", { onclick: () => { switchForm(belief); rebuilt(); } }, belief.chips ? "Use sliders" : "Use chips"));
    body.push(...(belief.chips ? chipControls(belief, rebuilt) : rangeControls(belief, changed)));
  }
  head.append(element("button", { onclick: removed, ariaLabel: "Remove this belief" }, "×"));
  return element("div", { className: "belief" }, head, ...body, row("why", field(belief, "why", "text", changed)));
}
