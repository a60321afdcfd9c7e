// Building blocks. A string only ever becomes a text node, whatever a drive calls itself.

export const ABSENT = "–";

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const small = (...children) => html("small", {}, children);
export const quiet = (...children) => html("p", { class: "quiet" }, children);
export const notice = (kind, ...children) => html("p", { class: `notice ${kind}` }, children);
export const state = (name) => html("span", { class: `whole ${name}` }, name);
export const bullets = (items) => html("ul", {}, items.map((item) => html("li", {}, item)));

/** Where all is simulated, the notice at the top says so once. */
export const simulatedMark = (row, status) =>
  Boolean(row.simulated) &&
  (status.simulated_drives < status.drives || !status.drives) &&
  html("small", { class: "simulated" }, "simulated");

export const driveLink = (name) => html("a", { href: `#/drives/${encodeURIComponent(name)}` }, name);

export const arrayLink = (name) => html("a", { href: `#/arrays?${new URLSearchParams({ name })}` }, name);

export const hostLink = (host, view = "drives", label = host) =>
  html("a", { href: `#/${view}?${new URLSearchParams({ host })}` }, label);

export function button(label, onClick) {
  const node = html("button", { type: "button" }, label);
  node.addEventListener("click", onClick);
  return node;
}

export const modelLink = (name) =>
  html("a", { href: `#/models?${new URLSearchParams({ name })}` }, name || "unknown model");

/** Each column is its heading, a function from a row to its cell, and perhaps a class. */
export function table(columns, rows) {
  const head = ([heading, , kind]) => html("th", { class: kind, scope: "col" }, heading);
  const line = (row) =>
    columns.map(([heading, cell, kind]) =>
      html("td", { class: kind, "data-heading": heading }, cell(row) ?? ABSENT),
    );
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, columns.map(head))),
    html("tbody", {}, rows.map((row) => html("tr", {}, line(row)))),
  );
}

export function facts(named) {
  const pair = ([name, value]) => [html("dt", {}, name), html("dd", {}, value || ABSENT)];
  return html("dl", {}, Object.entries(named).map(pair));
}
