// Asking before an action, and saying afterwards what it did.

import { tell } from "./api.js";
import { button, html, notice } from "./dom.js";

/** `valuesOf` makes the action's arguments from what was entered in the `parts`. */
export function confirmAction({ title, verb, action, valuesOf }, ...parts) {
  const [trouble, submit] = [html("div", { role: "alert" }), html("button", { class: "primary" }, verb)];
  const cancel = button("Cancel", () => dialog.close());
  const form = html("form", {}, html("h2", {}, title), parts, trouble, html("div", { class: "buttons" }, submit, cancel));
  const dialog = html("dialog", { "aria-label": title }, form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    try {
      report(await tell(action, valuesOf(Object.fromEntries(new FormData(form)))));
      dialog.close();
    } catch (error) {
      trouble.replaceChildren(failure(error));
      submit.disabled = false;
    }
  });
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

/** For what needs no question, since it can be undone. */
export const act = ({ action, ...values }) => tell(action, values).then(report, complain);

export const complain = (error) => show(failure(error));

export const field = (label, name, attributes = {}) =>
  html("label", { class: "field" }, label, html("input", { name, autocomplete: "off", ...attributes }));

export const choices = (question, name, options, chosen) =>
  html(
    "fieldset",
    {},
    html("legend", {}, question),
    options.map(([value, label]) =>
      html("label", {}, html("input", { type: "radio", name, value, required: true, checked: value === chosen }), label),
    ),
  );

const failure = (error) => notice("bad", `That did not work: ${error.message}.`);

function report({ message, undo }) {
  show(html("p", {}, message), undo && button("Undo", () => act(undo)));
  dispatchEvent(new Event("acted"));
}

function show(said, ...buttons) {
  const outcome = document.querySelector("#outcome");
  const close = button("Close", () => outcome.replaceChildren());
  outcome.replaceChildren(said, html("div", { class: "buttons" }, buttons, close));
}
