// Each model's survival curve.

import { survivalChart } from "./charts.js";
import { html, modelLink, quiet, simulatedMark, small } from "./dom.js";
import { count } from "./format.js";
import { listing, searchBox } from "./listing.js";

export async function models(view) {
  return [
    html("h1", {}, "Models: the share that still works, by power-on age"),
    quiet(
      "The blue line is the forecast, inside its 95% interval. The steps are the fleet's own record " +
        "(Kaplan-Meier). Where the line is dashed, that record does not support it.",
    ),
    html("div", { class: "controls" }, searchBox(view, "Search by model")),
    await listing(view, "models", {
      limit: 12,
      filters: { name: view.parameters.name },
      show: (rows) => html("div", { class: "cards" }, rows.map((row) => modelCard(row, view.status))),
      none: "No model is known yet.",
    }),
  ];
}

export function modelCard(model, status, ageHours = null) {
  const marked = ageHours != null && ageHours <= model.curve.age_hours.at(-1);
  return html(
    "div",
    { class: "card" },
    html("h3", {}, modelLink(model.model_key), simulatedMark(model, status)),
    small(`${count(model.drives, "drive")}, ${count(model.failures, "failure")}; basis: ${model.basis}`),
    survivalChart(model, marked ? ageHours : null),
    small(marked ? "The share that still works. The upright line is this drive's age." : `From ${model.basis_text}.`),
  );
}
