// Numbers as people write them, and the axes on which they are evenly spread.

// A comma is a thousands separator only where it can be one, so 0,95 is 0.95. Anything else is NaN.
export function parse(text = "") {
  const bare = String(text).trim().replace(/\s*%$/, "");
  const plain = /^[+-]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(bare) ? bare.replace(/[, ]/g, "") : bare.replace(",", ".");
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  if (!Number.isFinite(value)) return NaN;
  return String(text).includes("%") ? Number((value / 100).toPrecision(15)) : value;
}

export function format(value) {
  const extreme = value !== 0 && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-7);
  return extreme ? String(value) : (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 15 });
}

// The number with the fewest digits between two others.
export function roundest(low, high) {
  const top = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high))));
  for (let power = top; power > top - 16; power--) {
    for (const step of [10 ** power, 10 ** power / 2]) {
      const value = Number((Math.round((low + high) / 2 / step) * step).toPrecision(15));
      if (value >= low && value <= high) return value + 0;
    }
  }
  return (low + high) / 2;
}

export const EVEN = { to: (x) => x, from: (x) => x };

// Log-odds for a probability, and the log of a size. An open end of the domain is null.
export function axisOf([lower, upper]) {
  if (lower === null) return EVEN;
  if (upper === null) return { to: (x) => Math.log(x - lower), from: (x) => lower + Math.exp(x) };
  return { to: (p) => Math.log(p / (1 - p)), from: (x) => 1 / (1 + Math.exp(-x)) };
}

export const roundNear = (axis, place, slack) => roundest(axis.from(place - slack), axis.from(place + slack));
