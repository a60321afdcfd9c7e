// The replacement calendar, and the spares to order.

import { place, replaceBy, when } from "./cells.js";
import { driveLink, html, modelLink, quiet, simulatedMark, small, table } from "./dom.js";
import { duration, number, twoDigits } from "./format.js";
import { hostChip, listing, searchBox } from "./listing.js";

export async function plan(view) {
  const { status } = view;
  const what = (row) => [row.type === "drive" ? driveLink(row.name) : row.name, simulatedMark(row, status)];
  const calendarColumns = [
    ["Replace on", (row) => when(row.replace_on, status.time)],
    ["What", what, "name"],
    ["Where", place(status), "place"],
    ["Array", (row) => row.arrays?.join(", ") || null],
    ["Due", (row) => replaceBy(row, status.time), "whole"],
    ["Why", (row) => row.why, "prose"],
  ];
  const demand = (days) => (row) => [
    row[`failures_${days}d`] < 0.001 ? "<0.001" : twoDigits(row[`failures_${days}d`]),
    small(`+ ${number(row[`planned_${days}d`], 1)} planned`),
  ];
  const spareColumns = [
    ["Model", (row) => [modelLink(row.model_key), simulatedMark(row, status)], "name"],
    ["Slots", (row) => number(row.slots), "number"],
    ["Basis", (row) => row.basis],
    ...[30, 90, 365].map((days) => [`Failures in ${days} days`, demand(days), "number"]),
    ["Needed", (row) => number(row.needed), "number"],
    ["On hand", (row) => number(row.on_hand), "number"],
    ["Order", (row) => html("b", {}, number(row.order)), "number"],
  ];
  const terms = ({ lead_time_seconds, service_level }) =>
    quiet(
      `What is needed covers ${duration(lead_time_seconds)} with a chance of ${number(100 * service_level, 2)}%. ` +
        "Where the config gives no stock on hand, the order is for all of it.",
    );
  const [calendar, spares] = await Promise.all([
    listing(view, "replacements", {
      limit: 25,
      filters: { host: view.parameters.host },
      show: (rows) => table(calendarColumns, rows),
      none: "Nothing is due within a year.",
    }),
    listing(view, "spares", {
      show: (rows) => [table(spareColumns, rows), terms(rows[0])],
      none: "No model is in service.",
    }),
  ]);
  return [
    html("h1", {}, "Replacements within a year"),
    html("div", { class: "controls" }, searchBox(view, "Search by serial, model or host"), hostChip(view)),
    calendar,
    html("h1", {}, view.parameters.host ? "Spares for the whole fleet" : "Spares"),
    spares,
  ];
}
