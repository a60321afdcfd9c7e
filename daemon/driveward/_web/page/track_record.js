// The failures that were foretold for this fleet, beside those that came.

import { quiet } from "./dom.js";
import { date, number } from "./format.js";

export const trackRecord = (record) =>
  record &&
  quiet(
    `Track record since ${date(record.since)}: ${tally(record.all)}`,
    record.high_risk.foretold > 0 && ` Among drives with a risk of 1% or more in 30 days, ${tally(record.high_risk)}`,
  );

function tally({ foretold, observed, lower, upper }) {
  const many = foretold < 0.1 ? "fewer than 0.1" : foretold < 10 ? foretold.toFixed(1) : number(foretold);
  const told = `${many} failures were foretold, and ${number(observed)} came.`;
  if (observed > upper) return `${told} That is more than chance explains, so the risks may be too low.`;
  if (observed < lower) return `${told} That is fewer than chance explains, so the risks may be too high.`;
  return upper ? `${told} Chance allows ${number(lower)} to ${number(upper)}.` : told;
}
