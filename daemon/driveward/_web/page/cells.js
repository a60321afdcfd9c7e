// Cells that several views share.

import { hostLink, html, small } from "./dom.js";
import { due, dueRange, interval, temperature } from "./format.js";

/** A figure over its interval. */
export const estimate = (row, key, format) =>
  row[key] == null ? null : [format(row[key]), small(interval(row, key, format))];

export const when = (time, now, isEstimate) =>
  time == null ? null : html("span", { class: time <= now ? "whole bad" : "whole" }, due(time, now, isEstimate));

export const replaceBy = (row, now) =>
  row.replace_by == null
    ? null
    : [when(row.replace_by, now, row.replace_by_lower !== row.replace_by_upper), small(dueRange(row, now))];

export const presentTemperature = (drive) => (drive.answers ? temperature(drive.counters.temperature_celsius) : null);

export const whereabouts = ({ slot, label }) => [slot, label].filter(Boolean).map((text) => small(text));

export const place = (status) => (row) =>
  row.host == null
    ? null
    : [status.tables.includes("hosts") ? hostLink(row.host) : row.host, small(row.device), whereabouts(row)];
