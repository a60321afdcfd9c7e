// All drives, worst first.

import { estimate, place, presentTemperature, replaceBy } from "./cells.js";
import { driveLink, html, simulatedMark, state, table } from "./dom.js";
import { about, bytes, chance, date, number, roughChance, years } from "./format.js";
import { filteredBy, hostChip, listing, searchBox } from "./listing.js";
import { trackRecord } from "./track_record.js";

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
    ["Where", place(status), "place"],
    ["State", (drive) => state(drive.state)],
    ["Size", (drive) => bytes(drive.capacity_bytes), "number"],
    ["Temp.", presentTemperature, "number"],
    ["Age", (drive) => years(drive.power_on_hours), "number"],
    ["1-year risk", (drive) => risk(drive, "365d"), "number"],
    ["Basis", basis],
    ["Replace by", (drive) => replaceBy(drive, status.time), "whole"],
    ...addedColumns(status),
    ["Why", why, "prose"],
  ];
  return [
    html("h1", {}, "Drives, worst first"),
    html(
      "div",
      { class: "controls" },
      searchBox(view, "Search by serial, model, host or slot"),
      hostChip(view) || [
        chip(undefined, status.drives),
        Object.entries(status.states).map(([name, drives]) => drives > 0 && chip(name, drives)),
      ],
    ),
    await listing(view, "drives", {
      filters: { state: parameters.state, host: parameters.host },
      show: (rows) => table(columns, rows),
      none: "No drive is watched. “driveward plugins” lists the collectors.",
    }),
    !parameters.host && trackRecord(status.track_record),
  ];
}

/** A drive that has failed has no chance of failing to speak of. */
export function risk(drive, horizon) {
  const key = `failure_probability_${horizon}`;
  if (drive.state === "failed" || drive[key] == null) return null;
  const [figure, range] = estimate(drive, key, drive.judgement ? roughChance : chance);
  return [drive.judgement ? about(figure) : figure, range];
}

/** The columns that plugins have added. */
export function addedColumns({ columns = [] }) {
  const formats = { text: (text) => text, number: (value) => number(value, 3), chance, date };
  const kinds = { text: undefined, date: "whole", number: "number", chance: "number" };
  return columns.map(({ key, title, format }) => [title, (drive) => formats[format](drive[key]), kinds[format]]);
}

export const basis = (drive) => (drive.judgement ? "judgement" : drive.basis);

const why = (drive) => [
  drive.headline,
  drive.last_copy && html("small", { class: "bad" }, "Do not pull it: its array has no redundancy left."),
];
