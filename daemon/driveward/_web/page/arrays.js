// Arrays, clusters and fault trees.

import { forgetButton } from "./actions.js";
import { estimate } from "./cells.js";
import { bullets, driveLink, html, quiet, simulatedMark, small, state, table } from "./dom.js";
import { faultTrees } from "./fault_trees.js";
import { YEAR, count, duration, interval, rareChance } from "./format.js";
import { hostChip, listing, searchBox } from "./listing.js";

const LOSS_RANGE =
  "The range under a chance of data loss has every member at one end of its risk's 95% interval. " +
  "Those chances take members to fail independently. “If clustered” is a judgement: the year's chance " +
  "if failures come in bursts within the array, as they did within hosts among Alibaba's SSDs.";

export async function arrays(view) {
  const named = (key) => (row) => [html("b", {}, row[key]), simulatedMark(row, view.status)];
  const lossColumns = [
    ["30-day loss", (row) => estimate(row, "loss_probability_30d", rareChance), "number"],
    ["1-year loss", (row) => estimate(row, "loss_probability_365d", rareChance), "number"],
  ];
  const arrayColumns = [
    ["Array", (array) => [named("array")(array), small(`${array.kind} ${array.level} on ${array.host}`)], "name"],
    ["State", (array) => (array.at_risk ? html("span", { class: "whole bad" }, "at risk") : state(array.state))],
    ["Can lose", (array) => array.redundancy_left, "number"],
    ["Spares", (array) => (array.redundancy_left == null ? null : array.spares), "number"],
    ...lossColumns,
    ["If clustered", (array) => rareChance(array.clustered_loss_probability_365d), "number"],
    ["Members", (array) => [members(array), view.status.actions && isGone(array) && forgetButton("array", array.array)], "prose"],
  ];
  const clusterColumns = [
    ["Cluster", named("cluster"), "name"],
    ["Needs", (cluster) => `${cluster.need} of ${count(cluster.nodes, "node")}`],
    ["Down in a year", expectedDowntime, "number"],
    ["Target allows", target, "number"],
    ["Method", (cluster) => cluster.method],
    ["Basis", basis, "prose"],
  ];
  const [arrays, groups, clusters, trees] = await Promise.all([
    listing(view, "arrays", {
      filters: { name: view.parameters.name, host: view.parameters.host },
      show: (rows) => [table(arrayColumns, rows), quiet(LOSS_RANGE)],
      none: "No array was found.",
    }),
    listing(view, "groups", {
      show: (rows) => table([["Group", named("group"), "name"], ...lossColumns], rows),
      none: "None is declared, or there are no figures of data loss.",
    }),
    listing(view, "clusters", {
      show: (rows) => table(clusterColumns, rows),
      none: "The config declares no cluster.",
    }),
    faultTrees(view),
  ]);
  return [
    html("h1", {}, "Arrays, worst first"),
    html("div", { class: "controls" }, searchBox(view, "Search by name, host, level or state"), hostChip(view)),
    arrays,
    html("h1", {}, "Erasure-coded and replicated groups"),
    groups,
    html("h1", {}, "Clusters"),
    clusters,
    html("h1", {}, "Fault trees"),
    trees,
  ];
}

const isGone = (array) => ["missing", "inactive", "unreadable"].includes(array.state);

function members({ summary, members }) {
  const line = (member) => [
    `${member.member} `,
    state(member.state),
    " ",
    member.drive && driveLink(member.drive),
    member.slot && ` in ${/^[\d:]+$/.test(member.slot) ? "slot " : ""}${member.slot}`,
  ];
  const label = html("summary", {}, count(members.length, "member"));
  return [summary, members.length > 0 && html("details", {}, label, bullets(members.map(line)))];
}

const downtime = (share) => (share == null ? null : duration(share * YEAR));

/** Bounds that are far apart have no estimate between them. */
const expectedDowntime = (cluster) =>
  estimate(cluster, "unavailability", downtime) ?? interval(cluster, "unavailability", downtime);

const target = ({ unavailability_target: allowed, misses_target }) =>
  allowed == null ? null : [downtime(allowed), misses_target && html("small", { class: "bad" }, "missed")];

function basis({ reasons, mean_times }) {
  if (reasons.length) return bullets(reasons);
  const line = ({ group, key, hours, basis }) => `Group ${group}, ${key}: ${duration(hours * 3600)} (${basis})`;
  return html("details", {}, html("summary", {}, "Mean times"), bullets(mean_times.map(line)));
}
