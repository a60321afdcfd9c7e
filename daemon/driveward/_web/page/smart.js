// A drive's own tables: its SMART attributes and its self-test log.

import { counterChart, sparkline } from "./charts.js";
import { html, quiet, table } from "./dom.js";
import { date, number, words } from "./format.js";

export function attributes({ attributes, read_at }) {
  if (!attributes.length) return quiet("It has given no SMART table.");
  const isAta = attributes.some((each) => each.value != null);
  const score = ({ value, threshold }) =>
    value == null ? null : html("span", { class: threshold > 0 && value <= threshold && "bad" }, number(value));
  const scores = [
    ["Score", score, "number"],
    ["Worst", (each) => number(each.worst), "number"],
    ["Fails at", (each) => (each.threshold ? number(each.threshold) : null), "number"],
    ["Kind", (each) => (each.id == null ? null : each.prefailure ? "pre-failure" : "old age"), "whole"],
  ];
  const columns = [
    ["Attribute", (each) => [each.id != null && `${each.id} `, words(each.name)], "name"],
    ...(isAta ? scores : []),
    [isAta ? "Raw value" : "Value", raw, "number"],
    ["History", (each) => history(each, read_at), "prose"],
  ];
  return [
    isAta && quiet("The score is the drive's own mark for an attribute, and higher is better. It is not a count."),
    table(columns, attributes),
  ];
}

export function selfTests({ self_tests }) {
  const columns = [
    ["Test", (test) => test.name, "name"],
    ["At power-on hour", (test) => number(test.power_on_hours), "number"],
    ["Result", (test) => html("span", { class: test.passed === false && "bad" }, test.result, progress(test)), "prose"],
  ];
  return self_tests.length ? table(columns, self_tests) : quiet("It has logged none.");
}

const progress = ({ running, progress: share }) =>
  running && [" ", html("progress", { value: share, "aria-label": "Progress" }), share != null && ` ${number(100 * share)}%`];

const raw = ({ raw, shown }) => (shown && shown !== String(raw) ? shown : number(raw));

function history({ name, raw_history, value_history }, until) {
  const moving = Object.entries({ "raw value": raw_history, score: value_history }).filter(([, points]) => points.length > 1);
  if (!moving.length) return html("span", { class: "quiet" }, raw_history.length > 0 && `unchanged since ${date(raw_history[0][0])}`);
  const chart = ([what, points]) => [quiet(`Its ${what}`), counterChart(`${words(name)}: ${what}`, points, until, compact)];
  const [[, first]] = moving;
  return html("details", {}, html("summary", {}, sparkline(first, until), ` from ${compact(first[0][1])}`), moving.map(chart));
}

const compact = (value) =>
  Math.abs(value) < 1e6 ? number(value, 1) : value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 });
