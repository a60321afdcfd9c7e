// Shows the view that the address names, and says how far it can be trusted.

import { alerts } from "./alerts.js";
import { ask } from "./api.js";
import { arrays } from "./arrays.js";
import { html, notice } from "./dom.js";
import { drive } from "./drive.js";
import { drives } from "./drives.js";
import { duration, number } from "./format.js";
import { hosts } from "./hosts.js";
import { models } from "./models.js";
import { plan } from "./plan.js";

const VIEWS = new Map(Object.entries({ hosts, drives, alerts, plan, arrays, models }));
const BY_HOST = ["drives", "alerts", "plan", "arrays"]; // A chosen host stays chosen among these.
const POLL_MS = 5000;
const EAGER = { everyMs: 700, forMs: 20_000 }; // After an action, until its round has come.

const main = document.querySelector("main");
const freshness = document.querySelector("#freshness");
let latestRequest = 0;
let shownRound = null;
let shownAlerts = null;
let eagerUntil = 0;

async function refresh({ navigated }) {
  const request = ++latestRequest;
  try {
    const status = await ask("status");
    const redraw = navigated || (hasNews(status) && !isInUse());
    const view = { ...readAddress(), status };
    const content = redraw && (await draw(view));
    if (request !== latestRequest) return; // A slow answer must not overwrite a later one.
    if (redraw) show(view, content);
    showStanding(status);
  } catch (error) {
    if (request !== latestRequest) return;
    if (navigated) main.replaceChildren();
    shownRound = null;
    freshness.textContent = "";
    const stale = main.querySelector("h1") ? " What is below may be out of date." : "";
    showNotices(notice("bad", `No findings could be fetched: ${error.message}.${stale}`));
  }
  const pause = Date.now() < eagerUntil ? EAGER.everyMs : POLL_MS;
  setTimeout(() => request === latestRequest && refresh({ navigated: false }), pause);
}

const hasNews = (status) => status.round_time !== shownRound || JSON.stringify(status.alerts) !== shownAlerts;

function readAddress() {
  const [, name, subject, query] = location.hash.match(/^#?\/?([^/?]*)\/?([^?]*)\??(.*)/);
  return {
    name: VIEWS.has(name) ? name : "drives",
    subject: decodeURIComponent(subject),
    parameters: Object.fromEntries(new URLSearchParams(query)),
  };
}

async function draw(view) {
  try {
    return await (view.name === "drives" && view.subject ? drive : VIEWS.get(view.name))(view);
  } catch (error) {
    view.failed = true;
    return notice("bad", `This cannot be shown: ${error.message}.`);
  }
}

function show(view, content) {
  const typing = main.querySelector("input:focus");
  main.replaceChildren(html("div", {}, content));
  const box = main.querySelector("input");
  if (typing && box?.placeholder === typing.placeholder) resumeTyping(typing, box);
  shownRound = view.failed ? null : view.status.round_time;
  shownAlerts = JSON.stringify(view.status.alerts);
  document.title = `${view.subject || view.name} · driveward`;
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.hash.match(/\w+/)[0];
    const { host } = BY_HOST.includes(name) ? view.parameters : {};
    link.hash = host ? `#/${name}?${new URLSearchParams({ host })}` : `#/${name}`;
    link.hidden = name === "hosts" && !view.status.tables.includes("hosts");
    link.ariaCurrent = name === view.name ? "page" : null;
  }
}

function resumeTyping(old, box) {
  if (old.value !== old.defaultValue) {
    box.value = old.value;
    box.dispatchEvent(new Event("input"));
  }
  box.focus();
  box.setSelectionRange(old.selectionStart, old.selectionEnd);
}

/** A new round waits while someone copies a serial number, or reads an opened list. */
const isInUse = () => getSelection().type === "Range" || main.querySelector("details[open]") !== null;

function showStanding({ time, round_time, stale, faults, alerts, drives, simulated_drives: simulated }) {
  const firing = document.querySelector("#firing");
  firing.textContent = alerts?.firing ? number(alerts.firing) : "";
  firing.className = alerts?.critical ? "critical" : "warning";
  const age = duration(Math.max(0, Math.round(time - (shownRound ?? round_time))));
  const which = simulated === drives ? "these drives" : `${number(simulated)} of these drives`;
  freshness.textContent = `Findings from ${age} ago`;
  showNotices(
    simulated > 0 && notice("simulated", html("b", {}, "SIMULATED: "), `${which} do not exist.`),
    stale && notice("bad", `Stale: these findings are ${age} old, and may no longer hold.`),
    Object.entries(faults).map(([part, fault]) => notice("missing", `Fault in ${part}: ${fault}`)),
  );
}

/** Only a change is drawn, since a screen reader speaks each one. */
function showNotices(...notices) {
  const [shown, next] = [document.querySelector("#notices"), html("div", {}, notices)];
  if (shown.textContent !== next.textContent) shown.replaceChildren(next);
}

addEventListener("acted", () => {
  eagerUntil = Date.now() + EAGER.forMs;
  refresh({ navigated: true });
});
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  refresh({ navigated: true });
});
refresh({ navigated: true });
