// The charts. They place the points that the API gives, and compute no figure.

import { svg } from "./dom.js";
import { DAY, YEAR, date, number } from "./format.js";

const WIDTH = 400;
const MARGIN = { left: 58, right: 12, top: 10, bottom: 24 };

/** `points` are a counter's changes. Its last value is known to hold only `until` then. */
const heldUntil = (points, until) => [...points, [Math.max(until ?? 0, points.at(-1)[0]), points.at(-1)[1]]];

export function sparkline(points, until) {
  const held = heldUntil(points, until);
  const values = held.map(([, value]) => value);
  const x = scale([held[0][0], held.at(-1)[0]], 1, 99);
  const y = scale([Math.min(...values), Math.max(...values)], 17, 1);
  const line = stairs(held).map(([time, value]) => `${x(time).toFixed(1)},${y(value).toFixed(1)}`);
  return svg("svg", { class: "spark", width: 100, height: 18, "aria-hidden": true }, svg("path", { d: `M${line.join("L")}` }));
}

export function counterChart(label, points, until, format) {
  const held = heldUntil(points, until);
  const [start, end] = [held[0][0], held.at(-1)[0]];
  const values = held.map(([, value]) => value);
  const whole = values.every(Number.isInteger);
  const levels = ticks(Math.min(...values), Math.max(...values), whole ? 1 : 0);
  const plot = new Plot(150, [start, end], [levels[0], levels.at(-1)]);
  const when = (time) =>
    end - start > 2 * DAY ? date(time) : new Date(time * 1000).toISOString().slice(5, 16).replace("T", " ");
  return plot.draw(
    label,
    plot.levels(levels, format),
    plot.below(start, when(start), "start"),
    plot.below(end, when(end), "end"),
    plot.path("line", stairs(held)),
    svg("circle", { class: "dot", cx: plot.x(end), cy: plot.y(values.at(-1)), r: 3 }),
  );
}

/** `ageHours`, where given, marks one drive's place on its model's curve. */
export function survivalChart({ model_key, curve, kaplan_meier: observed }, ageHours = null) {
  const inYears = (hours) => (hours * 3600) / YEAR;
  const points = (series, key) => series.age_hours.map((hours, at) => [inYears(hours), series[key][at]]);
  const middle = points(curve, "survival");
  const reach = middle.at(-1)[0];
  const levels = ticks(Math.min(...curve.survival_lower, ...(observed?.survival ?? [])), 1, 0.001, 5);
  const plot = new Plot(240, [0, reach], [levels[0], 1]);
  const upright = (age) => [[age, levels[0]], [age, 1]];

  const [first, last] = [curve.extrapolated.indexOf(false), curve.extrapolated.lastIndexOf(false)];
  const beyond = (first < 0 ? [middle] : [middle.slice(0, first + 1), middle.slice(last)]).filter(
    (part) => part.length > 1,
  );
  return plot.draw(
    `Share of ${model_key} drives that still work, by power-on age`,
    beyond.map((part) => plot.path("beyond", [...upright(part[0][0]), ...upright(part.at(-1)[0]).reverse()])),
    plot.levels(levels, (share) => `${number(100 * share, 1)}%`),
    ticks(0, reach, 1, 7).filter((age) => age <= reach).map((age) => plot.below(age, `${age} y`, "middle")),
    plot.path("band", [...points(curve, "survival_lower"), ...points(curve, "survival_upper").reverse()]),
    observed && plot.path("steps", stairs(points(observed, "survival"))),
    first >= 0 && plot.path("line", middle.slice(first, last + 1)),
    beyond.map((part) => plot.path("line extrapolated", part)),
    ageHours != null && plot.path("marker", upright(inYears(ageHours))),
    last < middle.length - 1 &&
      svg("text", { x: plot.x(reach) - 4, y: plot.y(levels[0]) - 6, "text-anchor": "end" }, "extrapolated"),
  );
}

const scale = ([from, to], start, end) => (value) => start + ((end - start) * (value - from)) / (to - from || 1);

class Plot {
  constructor(height, across, up) {
    this.height = height;
    this.x = scale(across, MARGIN.left, WIDTH - MARGIN.right);
    this.y = scale(up, height - MARGIN.bottom, MARGIN.top);
  }

  draw(label, ...parts) {
    const viewBox = `0 0 ${WIDTH} ${this.height}`;
    return svg("svg", { class: "chart", viewBox, role: "img", "aria-label": label }, parts);
  }

  path(kind, points) {
    const places = points.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`);
    return svg("path", { class: kind, d: `M${places.join("L")}` });
  }

  levels(values, format) {
    return values.map((value) => [
      svg("path", { class: "grid", d: `M${MARGIN.left},${this.y(value)}H${WIDTH - MARGIN.right}` }),
      svg("text", { x: MARGIN.left - 6, y: this.y(value) + 4, "text-anchor": "end" }, format(value)),
    ]);
  }

  below(x, text, anchor) {
    return svg("text", { x: this.x(x), y: this.height - 6, "text-anchor": anchor }, text);
  }
}

function stairs(points) {
  return points.flatMap((point, at) => (at ? [[point[0], points[at - 1][1]], point] : [point]));
}

/** Round values that span `low` to `high`, at least `finest` apart. */
function ticks(low, high, finest, about = 4) {
  const rough = Math.max((high - low) / about, finest) || 1;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => decade * factor >= rough);
  const [from, to] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  return Array.from({ length: to - from + 1 }, (_, at) => (from + at) * step);
}
