// Fault trees, drawn from the top event on the left to the leaves on the right.

import { bullets, html, quiet, small, svg } from "./dom.js";
import { rareChance } from "./format.js";
import { listing } from "./listing.js";

const BOX = { width: 210, height: 44 };
const STEP = { across: 250, down: 54 };
const MOST_BOXES = 300;
const LONGEST_NAME = 28;
const GATES = {
  pand: "fails when all have, in order",
  por: "fails if its first input is first",
  spare: "fails when no spare is left",
};
const RESTRICTIONS = { seq: "These can fail only in this order", mutex: "Only one of these can fail" };

export const faultTrees = (view) =>
  listing(view, "fault_trees", { limit: 10, show: (rows) => rows.map(card), none: "The config declares no fault tree." });

function card(tree) {
  const [month, year] = [tree.probability_30d, tree.probability_365d].map((each) => rareChance(each));
  const boxes = layOut(tree);
  return html(
    "div",
    { class: "card" },
    html("h3", {}, tree.tree),
    tree.reasons.length ? bullets(tree.reasons) : small(`The chance of “${tree.top}” is ${month} in 30 days, and ${year} in a year.`),
    boxes.length > MOST_BOXES ? quiet("This tree is too large to draw.") : html("div", { class: "wide" }, draw(tree, boxes)),
    tree.restrictions.map(({ kind, inputs }) => small(`${RESTRICTIONS[kind]}: ${inputs.join(", ")}.`)),
  );
}

/** A gate that several share is drawn in full only once. */
function layOut({ top, gates, leaves }) {
  const events = new Map([...gates, ...leaves].map((each) => [each.event, each]));
  const [boxes, drawn] = [[], new Set()];
  let rows = 0;
  function place(name, depth) {
    const event = events.get(name);
    const box = { event, depth, isRepeat: drawn.has(name), inputs: [] };
    drawn.add(name);
    if (boxes.push(box) <= MOST_BOXES && !box.isRepeat) box.inputs = (event.inputs ?? []).map((input) => place(input, depth + 1));
    box.row = box.inputs.length ? (box.inputs[0].row + box.inputs.at(-1).row) / 2 : rows++;
    return box;
  }
  place(top, 0);
  return boxes;
}

function draw(tree, boxes) {
  const [x, y] = [(box) => 1 + box.depth * STEP.across, (box) => 1 + box.row * STEP.down];
  const [width, height] = [Math.max(...boxes.map(x)) + BOX.width + 1, Math.max(...boxes.map(y)) + BOX.height + 1];
  const wire = (from, to) =>
    svg("path", { d: `M${x(from) + BOX.width},${y(from) + BOX.height / 2}H${x(to) - 20}V${y(to) + BOX.height / 2}H${x(to)}` });
  function shape(box) {
    const { event, drive, inputs, triggers } = box.event;
    const name = event.length > LONGEST_NAME ? `${event.slice(0, LONGEST_NAME - 1)}…` : event;
    const more = [event, drive, triggers?.length > 0 && `also fails with ${triggers.join(", ")}`];
    return svg(
      drive ? "a" : "g",
      { href: drive && `#/drives/${encodeURIComponent(drive)}`, class: inputs ? "gate" : "leaf" },
      svg("title", {}, more.filter(Boolean).join("; ")),
      svg("rect", { x: x(box), y: y(box), ...BOX, rx: inputs ? 3 : 16 }),
      svg("text", { x: x(box) + 12, y: y(box) + 18, class: "event" }, name),
      svg("text", { x: x(box) + 12, y: y(box) + 35 }, box.isRepeat ? "the same as above" : describe(box.event)),
    );
  }
  const wires = boxes.map((box) => box.inputs.map((input) => wire(box, input)));
  return svg("svg", { class: "tree", width, height, role: "group", "aria-label": `The fault tree ${tree.tree}` }, wires, boxes.map(shape));
}

function describe({ kind, threshold, inputs, probability_365d: chance, triggers }) {
  if (kind === "vote") {
    if (threshold === 1) return "fails when any input does";
    return `fails when ${threshold === inputs.length ? "all inputs" : `${threshold} of ${inputs.length}`} have`;
  }
  if (inputs) return GATES[kind];
  return [chance != null && `${rareChance(chance)} in a year`, triggers.length > 0 && "triggered too"].filter(Boolean).join(", ");
}
