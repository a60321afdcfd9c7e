// All drives, worst first.

import { estimate, place, replaceBy } from "./cells.js";
import { driveLink, html, simulatedMark, state, table } from "./dom.js";
import { chance, number, years } from "./format.js";
import { filteredBy, listing, searchBox } from "./listing.js";

export async function drives(view) {
  const { status, parameters } = view;
  const chip = (name, drives) =>
    html(
      "a",
      { class: "chip", href: filteredBy(view, { state: name }), "aria-current": parameters.state === name },
      `${number(drives)} `,
      name ? state(name) : "in all",
    );
  const columns = [
    ["Drive", (drive) => [driveLink(drive.drive), simulatedMark(drive, status)], "name"],
    ["Where", place, "place"],
    ["State", (drive) => state(drive.state)],
    ["Age", (drive) => years(drive.power_on_hours), "number"],
    ["1-year risk", (drive) => risk(drive, "365d"), "number"],
    ["Basis", (drive) => drive.basis],
    ["Replace by", (drive) => replaceBy(drive, status.time), "whole"],
    ["Why", why, "prose"],
  ];
  return [
    html("h1", {}, "Drives, worst first"),
    html(
      "div",
      { class: "controls" },
      searchBox(view, "Search by serial, model, host or device"),
      chip(undefined, status.drives),
      Object.entries(status.states).map(([name, drives]) => drives > 0 && chip(name, drives)),
    ),
    await listing(view, "drives", {
      filters: { state: parameters.state },
      show: (rows) => table(columns, rows),
      none: "No drive is watched. “driveward plugins” lists the collectors.",
    }),
  ];
}

/** A drive that has failed has no chance of failing to speak of. */
export const risk = (drive, horizon) =>
  drive.state === "failed" ? null : estimate(drive, `failure_probability_${horizon}`, chance);

const why = (drive) => [
  drive.headline,
  drive.last_copy && html("small", { class: "bad" }, "Do not pull it: its array has no redundancy left."),
];
