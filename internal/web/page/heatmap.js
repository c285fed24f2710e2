// Heat maps of a view with two axes or more. They are tables, so a screen reader can read them.
import { el } from "./dom.js";
import { amount, compact } from "./format.js";

/** The shades of theme.css above the one for zero. */
const heatShades = 7;
/** A longer axis is sampled. Past `numbered` columns, cells are too small for their counts. */
const heatLimits = { steps: 32, numbered: 10 };

/**
 * @typedef {object} Plane The last two axes of a view, at one place on the others.
 * @property {import("./words.js").AxisWords} rowAxis
 * @property {import("./words.js").AxisWords} columnAxis
 * @property {number[]} rows The steps on show.
 * @property {number[]} columns
 * @property {(row: number, column: number) => number} index The place in the view's flat lists.
 */

/**
 * @param {import("./words.js").AxisWords[]} axes
 * @param {number} slice Counts through the earlier axes, the last of them fastest.
 * @param {Driver[]} drivers Their rows and columns survive sampling.
 * @returns {Plane}
 */
export function planeOf(axes, slice, drivers) {
  const [rowAxis, columnAxis] = axes.slice(-2);
  const [height, width] = [rowAxis.labels.length, columnAxis.labels.length];
  return {
    rowAxis,
    columnAxis,
    rows: stepsOnShow(
      height,
      drivers.map(({ index }) => Math.floor(index / width) % height),
    ),
    columns: stepsOnShow(
      width,
      drivers.map(({ index }) => index % width),
    ),
    index: (row, column) => (slice * height + row) * width + column,
  };
}

/**
 * @param {number} steps
 * @param {number[]} needed
 */
function stepsOnShow(steps, needed) {
  const count = Math.min(steps, heatLimits.steps);
  const even = Array.from({ length: count }, (_, i) => Math.round((i * (steps - 1)) / Math.max(count - 1, 1)));
  return [...new Set([...even, ...needed])].sort((a, b) => a - b);
}

/**
 * Draws observed beside expected, on one scale.
 * @param {object} pair
 * @param {string} pair.title
 * @param {string} pair.caption
 * @param {Plane} pair.plane
 * @param {number[]} pair.observed
 * @param {number[]} [pair.expected]
 * @param {Driver[]} pair.drivers
 */
export function heatPair({ title, caption, plane, observed, expected, drivers }) {
  const cells = plane.rows.flatMap((row) => plane.columns.map((column) => plane.index(row, column)));
  const top = Math.max(4, ...cells.map((i) => Math.max(observed[i], expected?.[i] ?? 0)));
  /** @param {number} value */
  const shade = (value) =>
    value < 0.05 ? 0 : Math.max(1, Math.round((heatShades * Math.log1p(value)) / Math.log1p(top)));
  /** @param {number} i */
  const compare = (i) => `${amount(observed[i])} observed${expected ? `, ${amount(expected[i])} expected` : ""}`;
  return el(
    "figure",
    { class: "heat-pair" },
    el(
      "div",
      { class: "figure-head" },
      el("h4", {}, title),
      el(
        "span",
        { class: "ramp", "aria-hidden": "true" },
        "0",
        Array.from({ length: heatShades + 1 }, (_, i) => el("i", { class: `shade${i}` })),
        compact(top),
      ),
    ),
    el(
      "div",
      { class: plane.columns.length > heatLimits.numbered ? "maps fine" : "maps" },
      heatTable("Observed", plane, observed, shade, compare, drivers),
      expected && heatTable("Expected", plane, expected, shade, compare, drivers),
    ),
    el("figcaption", { class: "caption" }, caption),
  );
}

/**
 * @param {string} name
 * @param {Plane} plane
 * @param {number[]} values
 * @param {(value: number) => number} shade
 * @param {(index: number) => string} compare
 * @param {Driver[]} drivers
 */
function heatTable(name, { rowAxis, columnAxis, rows, columns, index }, values, shade, compare, drivers) {
  /** @type {(row: number, column: number) => Child} */
  const cell = (row, column) => {
    const i = index(row, column);
    const driver = drivers.find((candidate) => candidate.index === i);
    return el(
      "td",
      {
        class: `shade${shade(values[i])}${driver ? " driver" : ""}`,
        "data-letter": name === "Observed" && driver?.letter,
        title: `${rowAxis.name} ${rowAxis.labels[row]}, ${columnAxis.name} ${columnAxis.labels[column]}: ${compare(i)}`,
      },
      el("span", {}, compact(Math.max(values[i], 0))),
    );
  };
  const upright = columns.length > heatLimits.numbered || columnAxis.labels.some((label) => label.length > 4);
  const long = rowAxis.labels.some((label) => label.length > 4);
  return el(
    "div",
    { class: "map" },
    el("b", { class: "map-name" }, name),
    el("span", { class: "row-title" }, rowAxis.name),
    el(
      "table",
      {
        class: `heat${upright ? " upright" : ""}${long ? " long" : ""}`,
        "aria-label": `${name}: ${rowAxis.name} by ${columnAxis.name}`,
      },
      el(
        "tbody",
        {},
        rows.map((row) =>
          el(
            "tr",
            {},
            el("th", { scope: "row" }, rowAxis.labels[row]),
            columns.map((column) => cell(row, column)),
          ),
        ),
      ),
      el(
        "tfoot",
        {},
        el(
          "tr",
          {},
          el("td"),
          columns.map((column) => el("th", { scope: "col" }, el("span", {}, columnAxis.labels[column]))),
        ),
      ),
    ),
    el("span", { class: "column-title" }, columnAxis.name),
  );
}
