// A hub's hosts, worst first. Each figure leads to that host's part of another view.

import { hostLink, html, quiet, small, table } from "./dom.js";
import { number, twoDigits } from "./format.js";
import { listing, searchBox } from "./listing.js";

export async function hosts(view) {
  const counted = (key, target, kind) => (row) =>
    row[key] ? hostLink(row.host, target, html("span", { class: kind }, number(row[key]))) : "0";
  const columns = [
    ["Host", (row) => [hostLink(row.host), faults(row)], "name"],
    ["Drives", counted("drives", "drives"), "number"],
    ["Failed", counted("failed", "drives", "bad"), "number"],
    ["Missing or unreadable", counted("unseen", "drives", "missing"), "number"],
    ["Due in 30 days", counted("due", "plan"), "number"],
    ["Failures to expect in a year", expected, "number"],
    ["Arrays", counted("arrays", "arrays"), "number"],
    ["Arrays in trouble", counted("troubled_arrays", "arrays", "bad"), "number"],
    ["Alerts", (row) => hostLink(row.host, "alerts", "Show")],
  ];
  return [
    html("h1", {}, "Hosts, worst first"),
    html("div", { class: "controls" }, searchBox(view, "Search by name")),
    view.status.tables.includes("hosts")
      ? await listing(view, "hosts", { show: (rows) => table(columns, rows) })
      : quiet("This daemon sees only its own host."),
  ];
}

const expected = ({ expected_failures_365d: failures }) => (failures == null ? null : twoDigits(failures));

const faults = ({ failing }) =>
  failing.length > 0 && small(html("span", { class: "missing" }, `Failing there: ${failing.join(", ")}`));
