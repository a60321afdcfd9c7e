// One drive: its reasons, alerts, forecast, counters and events.

import { driveButtons, undoButton } from "./actions.js";
import { alertsOf } from "./alerts.js";
import { ask } from "./api.js";
import { presentTemperature, replaceBy } from "./cells.js";
import { counterChart } from "./charts.js";
import { arrayLink, bullets, facts, html, quiet, simulatedMark, small, state, table } from "./dom.js";
import { addedColumns, basis, risk } from "./drives.js";
import { YEAR, about, bytes, date, duration, number, temperature, words, years } from "./format.js";
import { modelCard } from "./models.js";
import { attributes, selfTests } from "./smart.js";

const ROUTINE_COUNTER = /^power_cycles$|_celsius$|_bytes$/;
const EVENT_COLUMNS = [
  ["Event", (event) => event.id],
  ["Date", (event) => date(event.time), "whole"],
  ["What", (event) => (event.withdraws ? `withdraws event ${event.withdraws}` : event.kind)],
  ["On the word of", (event) => event.witness],
  ["Note", (event) => event.note, "prose"],
];

export async function drive({ subject, status }) {
  const drive = await ask(`drives/${encodeURIComponent(subject)}`);
  const models = status.tables.includes("models") && (await ask("models", { name: drive.model_key }));
  const model = models && models.items[0];
  const added = addedColumns(status).map(([title, cell]) => [title, cell(drive)]);
  const section = (heading, ...parts) => html("section", {}, html("h2", {}, heading), parts);
  return [
    html("h1", {}, drive.drive, " ", state(drive.state), simulatedMark(drive, status)),
    driveButtons(drive, status),
    drive.reasons.length > 0 && bullets(drive.reasons),
    await alertsOf(drive.drive, status),
    html(
      "div",
      { class: "columns" },
      section("Forecast", forecast(drive, status.time)),
      section("Drive", description(drive, status.time)),
      added.length > 0 && section("From plugins", facts(Object.fromEntries(added))),
      model && section("Its model", modelCard(model, status, drive.power_on_hours)),
    ),
    section("Counters", counters(drive)),
    section("SMART table", attributes(drive)),
    section("Self-tests", selfTests(drive)),
    section("Events", events(drive, status)),
  ];
}

function events(drive, status) {
  const withdrawn = new Set(drive.events.map((event) => event.withdraws));
  const canUndo = (event) => !withdrawn.has(event.id) && !["withdrawal", "repair"].includes(event.kind);
  const undo = ["", (event) => (withdrawn.has(event.id) ? "withdrawn" : status.actions && canUndo(event) && undoButton(drive, event))];
  return drive.events.length ? table([...EVENT_COLUMNS, undo], drive.events) : quiet("None.");
}

function forecast(drive, now) {
  const life = (seconds) => {
    if (seconds == null || seconds > 30 * YEAR) return "over 30 years";
    return seconds < 3600 ? "under an hour" : duration(seconds, drive.judgement ? 1 : 2);
  };
  const [least, most] = [drive.residual_life_lower_seconds, drive.residual_life_upper_seconds];
  return [
    facts({
      "Replace by": replaceBy(drive, now),
      "Risk in 30 days": risk(drive, "30d"),
      "Risk in a year": risk(drive, "365d"),
      "Residual life": drive.state !== "failed" && drive.residual_life_seconds != null && [
        drive.judgement ? about(life(drive.residual_life_seconds)) : life(drive.residual_life_seconds),
        least != null && life(least) !== life(most) && small(`${life(least)} to ${life(most)}`),
      ],
      Basis: basis(drive),
    }),
    quiet(
      drive.judgement
        ? "These figures and their ranges are a judgement, since there is no data on drives like it. "
        : "Under each figure is its 95% interval. ",
      "Residual life is not a mean: the drive outlasts it with the chance that the config sets, by default 90%.",
    ),
  ];
}

function description(drive, now) {
  const hours = drive.power_on_hours;
  const written = { Label: drive.label, Note: drive.note, "Warranty until": date(drive.warranty_until) };
  return facts({
    Model: drive.model,
    "Serial number": drive.serial,
    Kind: [drive.kind, bytes(drive.capacity_bytes)].filter(Boolean).join(", "),
    Firmware: drive.firmware,
    Where: `${drive.devices.join(", ")} on ${drive.host}`,
    Slot: drive.slot,
    ...Object.fromEntries(Object.entries(written).filter(([, text]) => text)),
    Array: drive.arrays.length > 0 && [
      drive.arrays.map((name) => html("div", {}, arrayLink(name))),
      html("small", { class: drive.can_spare === false && "bad" }, drive.sparing),
    ],
    Temperature: presentTemperature(drive),
    "Own verdict": { true: "passed", false: html("span", { class: "bad" }, "failing") }[drive.health_passed],
    Age: hours != null && `${number(hours)} power-on hours (${years(hours)})`,
    "Last read": drive.read_at == null ? "never" : `${duration(Math.max(0, Math.round(now - drive.read_at)))} ago`,
  });
}

function counters({ counters, history, read_at }) {
  // A packed original runs to the trillions on a sound drive, and the SMART table has it.
  const packed = new Set(Object.keys(counters).map((name) => `${name}_raw`));
  const names = Object.keys(counters).filter((name) => !packed.has(name));
  if (!names.length) return quiet("It has reported none.");
  const routine = (name) => Number(ROUTINE_COUNTER.test(name));
  const moving = names.filter((name) => history[name]?.length > 1).sort((a, b) => routine(a) - routine(b));
  const still = names.filter((name) => !moving.includes(name));
  const card = (name) => {
    const { label, format } = unitOf(name);
    const heading = html("h3", {}, `${label}: ${format(history[name].at(-1)[1])}`);
    return html("div", { class: "card" }, heading, counterChart(label, history[name], read_at, format));
  };
  const fact = (name) => {
    const { label, format } = unitOf(name);
    const since = history[name] && html("span", { class: "quiet" }, ` since ${date(history[name][0][0])}`);
    return [label, [format(counters[name]), since]];
  };
  return [
    html("div", { class: "cards" }, moving.map(card)),
    still.length > 0 && [quiet("Unchanged:"), facts(Object.fromEntries(still.map(fact)))],
  ];
}

/** A counter's name ends in its unit. */
function unitOf(name) {
  const formats = {
    _bytes: bytes,
    _ratio: (share) => `${number(100 * share, 1)}%`,
    _celsius: temperature,
    _seconds: duration,
  };
  const unit = Object.keys(formats).find((suffix) => name.endsWith(suffix));
  if (!unit) return { label: words(name), format: (value) => number(value, 2) };
  return { label: words(name.slice(0, -unit.length)), format: formats[unit] };
}
