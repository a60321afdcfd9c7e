// The buttons that change something.

import { ask } from "./api.js";
import { whereabouts } from "./cells.js";
import { act, choices, complain, confirmAction, field } from "./dialog.js";
import { button, facts, html, notice, quiet } from "./dom.js";
import { DAY, date } from "./format.js";

const SNOOZES = [[DAY / 6, "4 hours"], [DAY, "A day"], [7 * DAY, "A week"], [30 * DAY, "30 days"]];

const row = (...buttons) => html("div", { class: "buttons" }, buttons);
const note = () => field("Note, such as a ticket number (optional)", "note", { maxlength: 2000 });

export const actionsAreOff = (status) =>
  !status.actions &&
  quiet("This page is read-only. To act from it, log in with a password, or set actions = true under [web] in the config.");

export function alertButtons({ alert, name, state, labels }, status) {
  if (!status.actions || state === "resolved") return null;
  const snooze = () =>
    confirmAction(
      { title: `Snooze ${name}`, verb: "Snooze", action: "snooze", valuesOf: (v) => ({ ...v, alert, seconds: Number(v.seconds) }) },
      choices("For how long? It speaks sooner if it gets worse.", "seconds", SNOOZES, DAY),
      note(),
    );
  const replace = () => ask(`drives/${encodeURIComponent(labels.drive)}`).then(recordReplacement, complain);
  return row(
    labels.drive && name !== "DrivewardReplacedDriveAnswers" && button("Record replacement", replace),
    ["acknowledged", "snoozed"].includes(state)
      ? button("Hear it again", () => act({ action: "resume", alert }))
      : [button("Acknowledge", () => act({ action: "acknowledge", alert })), button("Snooze", snooze)],
  );
}

export function driveButtons(drive, status) {
  if (!status.actions) return null;
  const serves = !["failed", "retired"].includes(drive.state);
  return row(
    (drive.state !== "retired" || drive.concern === "swap_unconfirmed") &&
      button("Record replacement", () => recordReplacement(drive)),
    serves && button("Record failure", () => recordFailure(drive)),
    serves && drive.answers && button("Accept its counters", () => accept(drive)),
    button("Edit label", () => editLabel(drive)),
    drive.state === "missing" && forgetButton("drive", drive.drive),
  );
}

/** For an event that still stands. */
export const undoButton = (drive, event) =>
  button("Undo", () =>
    confirmAction(
      { title: `Undo the ${event.kind}`, verb: "Undo", action: "withdraw", valuesOf: (v) => ({ ...v, drive: drive.drive, events: [event.id] }) },
      html("p", {}, `Event ${event.id} of ${drive.drive} stays on record, and no longer counts.`),
      note(),
    ),
  );

export const forgetButton = (kind, name) =>
  button("Forget", () =>
    confirmAction(
      { title: `Forget ${name}`, verb: "Forget", action: "forget", valuesOf: () => ({ [kind]: name }) },
      html("p", {}, `The ${kind} will no longer be missed. If it comes back, it is watched again.`),
    ),
  );

/** With what is printed on the drive, so that a wrong one is noticed before it is recorded. */
function aboutDrive(drive, title, verb, action, more, ...parts) {
  confirmAction(
    { title, verb, action, valuesOf: (entered) => ({ drive: drive.drive, note: entered.note, ...more(entered) }) },
    facts({ "Serial number": drive.serial, Model: drive.model, Where: [drive.host, whereabouts(drive)] }),
    parts,
    note(),
  );
}

function recordReplacement(drive) {
  const ends = [["yes", "Yes, it had failed."], ["no", "No, it still worked, and was replaced on plan."]];
  const hasFailed = drive.state === "failed";
  aboutDrive(
    drive,
    "Record a replacement",
    "Record",
    "replacement",
    ({ failed }) => ({ failed: hasFailed || failed === "yes" }),
    drive.answers && notice("missing", "This drive still answered at the last poll. Check the serial number of the one that you pulled."),
    hasFailed ? quiet("Its failure is on record already.") : choices("Had it failed?", "failed", ends),
  );
}

const recordFailure = (drive) =>
  aboutDrive(drive, "Record a failure", "Record", "failure", () => ({}), quiet("It counts as a failure of its model, and raises an alert until you record its replacement."));

const accept = (drive) =>
  aboutDrive(drive, "Keep this drive", "Accept", "accept", () => ({}), quiet("It is not due until one of its counters grows. Its risk is still shown as it is."));

function editLabel({ drive, label, note, warranty_until }) {
  confirmAction(
    { title: `Label ${drive}`, verb: "Save", action: "label", valuesOf: (v) => ({ ...v, drive, warranty_until: v.warranty_until || null }) },
    field("Label, which alerts show beside the slot", "label", { value: label, maxlength: 80 }),
    field("Note", "note", { value: note, maxlength: 2000 }),
    field("Last day of its warranty", "warranty_until", { type: "date", value: date(warranty_until) }),
  );
}
