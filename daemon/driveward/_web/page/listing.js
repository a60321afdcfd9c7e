// Paging and search. Their state is in the address, so that any view can be linked to.

import { ask } from "./api.js";
import { html, notice, quiet } from "./dom.js";
import { number } from "./format.js";

const TYPING_PAUSE_MS = 200;

/** The address of this view with some parameters changed. An empty one is dropped. */
export function addressWith(view, changes) {
  const kept = Object.entries({ ...view.parameters, ...changes }).filter(([, value]) => value);
  return `#/${view.name}?${new URLSearchParams(kept)}`;
}

/** The same without paging, for a change that starts the lists anew. */
export function filteredBy(view, changes) {
  const { search, state, host } = view.parameters;
  return addressWith({ name: view.name, parameters: { search, state, host } }, changes);
}

/** Says which host is chosen, and leads back to all. */
export const hostChip = (view) =>
  view.parameters.host &&
  html(
    "a",
    { class: "chip", href: filteredBy(view, { host: "" }), "aria-current": true, title: "Show all hosts" },
    `Only ${view.parameters.host} ✕`,
  );

export function searchBox(view, hint) {
  const value = view.parameters.search;
  const box = html("input", { type: "search", placeholder: hint, "aria-label": hint, maxlength: 200, value });
  let timer;
  const search = () => {
    box.defaultValue = box.value; // The two differ only while there is typing to be sent.
    if (box.isConnected) location.replace(filteredBy(view, { search: box.value }));
  };
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, TYPING_PAUSE_MS);
  });
  return box;
}

/** One page of a table, as `show` draws its rows. The table's name is that of its offset, and of its `route`. */
export async function listing(view, table, { show, none, limit = 50, filters = {}, route }) {
  if (!route && !view.status.tables.includes(table)) {
    return notice("missing", `There are no figures for ${table}: an estimator is off, or has failed.`);
  }
  const given = Object.entries({ search: view.parameters.search, ...filters }).filter(([, v]) => v);
  const offset = view.parameters[table] ?? 0;
  const page = await ask(route ?? table, { ...Object.fromEntries(given), offset, limit });
  if (!page.total) return quiet(given.length ? "Nothing matches." : none);
  return [page.items.length > 0 && show(page.items), pager(view, table, page)];
}

function pager(view, table, { total, offset, limit, items }) {
  if (items.length === total) return null;
  const last = Math.floor((total - 1) / limit) * limit;
  const step = (label, to, possible) =>
    possible
      ? html("a", { href: addressWith(view, { [table]: to }) }, label)
      : html("span", { class: "quiet" }, label);
  const shown = items.length ? `${number(offset + 1)} to ${number(offset + items.length)}` : "Past the last";
  return html(
    "div",
    { class: "pager" },
    step("First", 0, offset > 0),
    step("Previous", Math.min(Math.max(0, offset - limit), last), offset > 0),
    html("span", {}, `${shown} of ${number(total)}`),
    step("Next", offset + limit, offset < last),
    step("Last", last, offset < last),
  );
}
