// Figures in words. Each gives null for a figure that is absent, and never a zero.

export const DAY = 86400;
export const YEAR = 365.25 * DAY;

const orAbsent = (format) => (value, ...rest) => (value == null ? null : format(value, ...rest));

export const number = orAbsent((value, digits = 0) =>
  value.toLocaleString("en-US", { maximumFractionDigits: digits }),
);
export const twoDigits = orAbsent((value, style = {}) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: 2, ...style }),
);
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const date = orAbsent((time) => new Date(time * 1000).toISOString().slice(0, 10));
export const moment = orAbsent((time) => new Date(time * 1000).toISOString().slice(0, 16).replace("T", " "));
/** An estimate that is over a year away is given to the month. */
export const due = orAbsent((time, now, isEstimate = false) =>
  time <= now ? "now" : date(time).slice(0, isEstimate && time > now + YEAR ? 7 : 10),
);
export const years = orAbsent((hours) => `${((hours * 3600) / YEAR).toFixed(1)} y`);
export const words = (key) => key.replaceAll("_", " ");

/** Two digits, as on the command line: they are all that an estimate is good for. */
export const chance = orAbsent((probability) => {
  const percent = 100 * probability;
  if (percent > 0 && percent < 0.01) return "<0.01%";
  if (percent > 99 && percent < 100) return ">99%";
  return `${percent >= 9.95 || percent === 0 ? percent.toFixed(0) : percent.toPrecision(2)}%`;
});

/** One digit, for a judgement. */
export const roughChance = orAbsent((probability) => {
  const percent = 100 * probability;
  if (percent < 0.01 || percent === 100) return chance(probability);
  return percent >= 95 ? ">90%" : `${Number(percent.toPrecision(1))}%`;
});
export const about = (figure) => (/^\d/.test(figure) ? `about ${figure}` : figure);

/** As odds where a percentage would be mostly zeros. */
export const rareChance = orAbsent((probability) => {
  if (probability >= 0.01) return chance(probability);
  if (probability < 1e-12) return "under 1 in a trillion";
  const style = probability < 1e-6 ? { notation: "compact", compactDisplay: "long" } : {};
  return `1 in ${twoDigits(1 / probability, style)}`;
});

export const duration = orAbsent((seconds, digits = 2) => {
  const units = [["years", YEAR], ["days", DAY], ["hours", 3600], ["minutes", 60]];
  const [unit, size] = units.find(([, size]) => seconds >= 2 * size) ?? ["seconds", 1];
  return seconds === 1 ? "1 second" : `${twoDigits(seconds / size, { maximumSignificantDigits: digits })} ${unit}`;
});

export const bytes = orAbsent((value) => {
  const units = [["PB", 1e15], ["TB", 1e12], ["GB", 1e9], ["MB", 1e6]];
  const [unit, size] = units.find(([, size]) => value >= size) ?? ["B", 1];
  return `${number(value / size, 2)} ${unit}`;
});

export const temperature = orAbsent((celsius) => `${number(celsius, 1)} °C`);

/** The interval that a row has around one of its keys. */
export function interval(row, key, format) {
  const [lower, upper] = [row[`${key}_lower`], row[`${key}_upper`]];
  if (lower == null || upper == null || format(lower) === format(upper)) return null;
  return `${format(lower)} to ${format(upper)}`;
}

export function dueRange(row, now) {
  const [first, last] = [due(row.replace_by_lower, now, true), due(row.replace_by_upper, now, true)];
  if (first == null || first === last) return null;
  if (last != null) return `${first} to ${last}`;
  return first === due(row.replace_by, now, true) ? "could be later" : `${first} at the earliest`;
}
