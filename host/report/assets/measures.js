"use strict";
// How each report::Measure is written, and where an axis puts its ticks.

function digits(value, significant) {
  const options = Math.abs(value) >= 10 ** significant
    ? { maximumFractionDigits: 0 }
    : { maximumSignificantDigits: significant };
  return (value + 0).toLocaleString("en-US", options);
}

/** Shares have two decimals, and more only where they would read as zero. */
function hundredths(share) {
  const value = share * 100;
  return value !== 0 && Math.abs(value) < 0.005 ? digits(value, 1) : value.toFixed(2);
}

/** `units` are [size, suffix], smallest first. */
function scaled(units) {
  return (value) => {
    const fits = units.filter(([size]) => size <= Math.abs(value) * (1 + 1e-9));
    const [size, suffix] = fits.pop() ?? (value ? units[0] : units.find(([one]) => one === 1));
    return digits(value / size, 4 - (Math.abs(value / size) < 100 && size !== 1e3)) + suffix;
  };
}

const shortCount = scaled([[1, ""], [1e3, "k"], [1e6, "M"], [1e9, "G"], [1e12, "T"]]);
const byteCount = scaled(
  ["B", "KiB", "MiB", "GiB", "TiB", "PiB"].map((name, power) => [1024 ** power, " " + name]));
const duration = scaled(
  [[1e-9, " ns"], [1e-6, " µs"], [1e-3, " ms"], [1, " s"], [60, " min"], [3600, " h"], [86400, " d"]]);
const exactCount = (value) => digits(value, 3);

/** `full` is for a table or a tooltip, `tick` for an axis, and `unit` follows an axis's title. */
const MEASURES = {
  number: { full: (value) => digits(value, 4), tick: shortCount },
  count: { full: exactCount, tick: shortCount, whole: true },
  objects: { full: exactCount, tick: shortCount, unit: "objects", whole: true },
  requests: { full: exactCount, tick: shortCount, unit: "requests", whole: true },
  bytes: { full: byteCount, tick: byteCount, whole: true },
  seconds: { full: duration, tick: duration },
  percent: { full: (value) => hundredths(value) + "%", tick: (value) => digits(value * 100, 4) + "%" },
  points: { full: hundredths, tick: (value) => digits(value * 100, 4), unit: "points" },
  factor: { full: (value) => digits(value, 3) + "×", tick: (value) => digits(value, 3) + "×" },
};

function titleWithUnit({ title, measure }) {
  const { unit } = MEASURES[measure];
  return unit && !title.toLowerCase().includes(unit) ? `${title} (${unit})` : title;
}

function describeValue(measure, value, error) {
  if (value === null) return "no value";
  const { full, unit } = MEASURES[measure];
  return full(value) + (error ? ` ± ${full(error)}` : "") + (unit ? ` ${unit}` : "");
}

const ROUND_DURATIONS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400];

function linearTicks(measure, min, max, most) {
  const least = Math.max((max - min) / most, MEASURES[measure].whole ? 1 : 0);
  const decimal = (floor) => {
    const power = 10 ** Math.floor(Math.log10(floor));
    return [1, 2, 5, 10].map((factor) => factor * power).find((round) => round >= floor);
  };
  let step = decimal(least);
  if (measure === "bytes") step = 2 ** Math.ceil(Math.log2(least));
  if (measure === "seconds" && least > 1) {
    step = ROUND_DURATIONS.find((round) => round >= least) ?? 86400 * decimal(least / 86400);
  }
  const ticks = [];
  for (let index = Math.ceil(min / step - 1e-9); index <= max / step + 1e-9; index++) {
    ticks.push(index * step);
  }
  return ticks;
}

function logTicks(measure, min, max, most) {
  const base = measure === "bytes" ? 2 : 10;
  const multiples = (factors) => {
    const ticks = [];
    for (let power = Math.floor(Math.log(min) / Math.log(base)); base ** power <= max; power++) {
      ticks.push(...factors.map((factor) => factor * base ** power));
    }
    return ticks;
  };
  const inRange = (tick) => tick >= min * (1 - 1e-9) && tick <= max * (1 + 1e-9);
  let candidates = base === 2 ? [multiples([1])] : [multiples([1, 2, 5]), multiples([1])];
  if (measure === "seconds" && max > 60) {
    const short = multiples([1]).filter((tick) => tick <= 10);
    candidates = [[...short, 60, 600, 3600, 21600, 86400, 864000, 8640000]];
  }
  candidates = candidates.map((ticks) => ticks.filter(inRange));
  if (candidates[0].length < 2) return linearTicks(measure, min, max, most);
  const ticks = candidates.find(({ length }) => length >= 2 && length <= most)
    ?? candidates.filter(({ length }) => length >= 2).pop();
  const stride = Math.ceil(ticks.length / most);
  return ticks.filter((_, index) => index % stride === 0);
}
