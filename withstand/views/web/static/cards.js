// A card is a belief as it is being stated. It holds both a range and chips, so that switching loses neither.
import { format, parse } from "./numbers.js";

const NUMBERS = ["time", "percent", "low", "high", "failures", "hours"];
const WORDS = ["system", "mode", "why"];
export const isKept = (card) => ["earlier-test", "parameter"].includes(card.about);

export const writeConditions = (at = {}) => Object.entries(at).map(([name, value]) => `${name}=${value}`).join(", ");

function readConditions(text) {
  const pairs = text.split(/,(?=[^,=]*=)/).map((item) => item.split("=").map((part) => part.trim()));
  if (!pairs.every((pair) => pair.length === 2 && pair.every(Boolean))) throw new Error("Write each condition as name=value, such as temperature=55.");
  return Object.fromEntries(pairs.map(([name, value]) => [name, Number.isNaN(parse(value)) ? value : parse(value)]));
}

export function newCard(about, others, start) {
  const last = (key) => others.findLast((card) => card[key])?.[key];
  const card = { about, form: "range", mass: "90%", bins: "10", percent: about === "b-life" ? "10" : "" };
  if (start.subjects[about].keys.includes("at")) card.at = last("at") ?? writeConditions(start.use);
  if (start.subjects[about].keys.includes("mode")) card.mode = last("mode") ?? start.mode ?? "";
  if (start.pairs && about === "reliability") card.system = "series";
  return card;
}

export function fromFile(belief) {
  const card = { about: belief.about, form: "range", mass: "90%", bins: "10", check: belief.check };
  if (isKept(card)) return { ...card, kept: belief, why: belief.why };
  for (const key of NUMBERS) if (key in belief) card[key] = format(belief[key]);
  for (const key of WORDS) card[key] = belief[key];
  for (const key of ["at", "test_at"]) card[key] = writeConditions(belief[key]);
  if (belief.mass) card.mass = `${format(100 * belief.mass)}%`;
  if (belief.quantiles) Object.assign(card, { form: "quantiles", quantiles: belief.quantiles.map((pair) => pair.map(format)) });
  if (belief.chips) {
    const { edges, chips } = belief;
    Object.assign(card, { form: "chips", edges, chips, bins: String(chips.length), lowest: format(edges[0]), highest: format(edges.at(-1)) });
  }
  return card;
}

function number(text, name) {
  if (!text?.trim()) throw new Error(`Give ${name}.`);
  if (Number.isNaN(parse(text))) throw new Error(`“${text}” is not a number. Write it like 1,500 or 0.95 or 95%.`);
  return parse(text);
}

export function extremes(card, [lower, upper]) {
  const [lowest, highest] = [number(card.lowest, "the lowest plausible value"), number(card.highest, "the highest plausible value")];
  if (lowest < (lower ?? -Infinity)) throw new Error(`It cannot be less than ${lower}.`);
  if (highest > (upper ?? Infinity)) throw new Error(`It cannot be more than ${upper}. For a percentage, add %.`);
  if (lowest >= highest) throw new Error("The highest plausible value must be above the lowest.");
  return [lowest, highest];
}

function judgement(card, domain) {
  if (card.about === "worth") return { failures: number(card.failures, "the failures"), hours: number(card.hours, "the hours") };
  if (card.form === "quantiles") return { quantiles: card.quantiles.map((pair) => pair.map((text) => number(text, "each quantile"))) };
  if (card.form === "chips" || !(card.low || card.high)) extremes(card, domain);
  if (card.form === "range" && (parse(card.mass) >= 1 || parse(card.mass) <= 0)) throw new Error("Say how sure you are as a chance, such as 80% or 0.8.");
  if (card.form === "range") return { low: number(card.low, "a low value"), high: number(card.high, "a high value"), mass: number(card.mass, "how sure you are") };
  if (!card.edges) throw new Error("Give from 3 to 20 bins.");
  if (!card.chips.some(Boolean)) throw new Error("Place about 20 chips, more of them where the value is more likely.");
  return { edges: card.edges, chips: card.chips };
}

// The belief as the prior file holds it. If it is not finished, the error says what comes next.
export function toFile(card, start) {
  if (isKept(card)) return { ...card.kept, why: card.why ?? "" };
  const belief = { about: card.about }, { keys, domain } = start.subjects[card.about];
  if (card.time?.trim() || (card.about === "reliability" && start.clock)) belief.time = number(card.time, "the time");
  if (card.about === "b-life") belief.percent = number(card.percent?.replace("%", ""), "the percentage that has failed");
  for (const key of WORDS) if (card[key]?.trim()) belief[key] = card[key].trim();
  if (start.needsMode && keys.includes("mode") && !belief.mode && !card.check) throw new Error("Name the failure mode.");
  for (const key of ["at", "test_at"]) {
    if (card[key]?.trim()) belief[key] = readConditions(card[key]);
    else if (card.about === "acceleration-factor") throw new Error("Give the condition in use and in the test, such as temperature=55.");
  }
  return { ...belief, ...judgement(card, domain), ...(card.check ? { check: true } : {}) };
}

export function whatIsMissing(card, start) {
  try {
    toFile(card, start);
    return "";
  } catch (error) {
    return error.message;
  }
}
