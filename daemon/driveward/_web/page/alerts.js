// The alerts, present and past, each with its runbook.

import { actionsAreOff, alertButtons } from "./actions.js";
import { ask } from "./api.js";
import { arrayLink, driveLink, html, small } from "./dom.js";
import { moment } from "./format.js";
import { hostChip, listing, searchBox } from "./listing.js";

const STEP = /^\d+\. /;

export async function alerts(view) {
  const show = (rows) => rows.map((row) => card(row, view.status));
  const filters = { host: view.parameters.host };
  const [present, past] = await Promise.all([
    listing(view, "present", { route: "alerts/present", filters, show, none: "There is no alert." }),
    listing(view, "past", { route: "alerts/past", filters, show, limit: 20, none: "None has resolved yet." }),
  ]);
  return [
    html("h1", {}, "Alerts"),
    html("div", { class: "controls" }, searchBox(view, "Search by alert, drive or array"), hostChip(view)),
    actionsAreOff(view.status),
    html("section", { "aria-label": "Present alerts" }, present),
    html("h1", {}, "Past alerts"),
    html("section", { "aria-label": "Past alerts" }, past),
  ];
}

/** The present alerts of one drive. Its own buttons stand above them. */
export async function alertsOf(drive, status) {
  const { items } = status.alerts ? await ask("alerts/present", { name: drive }) : { items: [] };
  return items.map((row) => card({ ...row, labels: {} }, status));
}

function card(alert, status) {
  const { name, severity, state, labels, summary, note } = alert;
  const subject = labels.drive ? driveLink(labels.drive) : labels.array && arrayLink(labels.array);
  return html(
    "article",
    { class: `alert ${state === "firing" ? severity : "still"}` },
    html("h3", {}, name.replace(/^Driveward/, ""), " ", subject),
    small(`${severity === "critical" ? "Critical" : "Warning"}, ${standing(alert)}`, note && ` Note: ${note}`),
    html("p", {}, summary),
    runbook(alert.runbook),
    alertButtons(alert, status),
  );
}

function standing({ state, fired_at, resolved_at, snoozed_until }) {
  if (state === "resolved") return `from ${moment(fired_at)} to ${moment(resolved_at)}.`;
  if (state === "waiting") return "not sent yet: it has to last a while first.";
  const since = fired_at == null ? "" : ` It began at ${moment(fired_at)}.`;
  if (state === "snoozed") return `snoozed until ${moment(snoozed_until)}.${since}`;
  return state === "acknowledged" ? `acknowledged.${since}` : `firing since ${moment(fired_at)}.`;
}

function runbook(paragraphs) {
  const blocks = [];
  for (const text of paragraphs) {
    if (!STEP.test(text)) blocks.push(html("p", {}, prose(text)));
    else {
      if (blocks.at(-1)?.tagName !== "OL") blocks.push(html("ol", {}));
      blocks.at(-1).append(html("li", {}, prose(text.replace(STEP, ""))));
    }
  }
  return blocks.length > 0 && html("details", {}, html("summary", {}, "What to do"), blocks);
}

/** A plugin's runbook may be only an address. */
const prose = (text) =>
  /^https?:\/\/\S+$/.test(text)
    ? html("a", { href: text }, text)
    : text.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part));
