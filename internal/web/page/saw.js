// The saw function of a view with one axis, over its usual range. It is drawn in step units, as
// its signature is sampled, with the real thresholds as labels.
import { chartFont, mountChart, plainAxis, softLog } from "./chart.js";
import { el, patch } from "./dom.js";
import { amount } from "./format.js";
import { tableHead } from "./parts.js";
import { colour } from "./theme.js";
import { dimensionNames } from "./words.js";

/**
 * Returns the heights at each step's three knots: the level before, the dip, and the level after.
 * @param {number[]} levels
 * @param {number[]} dips
 */
function sawKnots(levels, dips) {
  return [...levels.flatMap((level, j) => [levels[j - 1] ?? 0, dips[j], level]), levels[levels.length - 1]].map((y) =>
    Math.max(y, 0),
  );
}

/**
 * Thresholds reach far, to suit any graph. The chart skips the first ones, where nothing is seen or expected.
 * @param {View} view
 * @param {Driver[]} drivers
 */
function firstStep({ betti, plateau }, drivers) {
  const used = betti[0].findIndex((_, j) =>
    [0, 1].some((k) => betti[k][j] > 0 || (plateau ? plateau.high[k][j] + plateau.low[k][j] >= 2 : false)),
  );
  return Math.max(0, Math.min(used - 1, betti[0].length - 8, ...drivers.map((driver) => driver.index)));
}

/**
 * @param {View} view
 * @param {import("./words.js").AxisWords} axis
 * @param {number} k The dimension.
 * @param {Driver[]} drivers Those of both dimensions.
 * @param {AbortSignal} signal
 */
export function sawFigure(view, axis, k, drivers, signal) {
  const { plateau, dip } = view;
  const betti = view.betti[k];
  const steps = betti.map((_, j) => j);
  const x = [...steps.flatMap((j) => [j - 0.25, j, j + 0.25]), steps.length - 0.25];
  const from = firstStep(view, drivers);
  const band = /** @type {const} */ (["high", "low"]).map((side) =>
    plateau && dip ? sawKnots(plateau[side][k], dip[side][k]) : x.map(() => null),
  );
  const observed = sawKnots(
    betti,
    betti.map((level, j) => level - view.births[k][j]),
  );

  const name = dimensionNames[k];
  const readout = el("span", { class: "muted" });
  const box = el("div", {
    class: "chart",
    role: "img",
    "aria-label": `Saw function of ${name.toLowerCase()} by ${axis.name}. Its numbers follow in a table.`,
  });
  const y = softLog(() => 6, 4);
  const edge = { stroke: "transparent", points: { show: false } };
  const widest = 7 * Math.max(...axis.labels.map((label) => label.length)) + 8;
  mountChart(
    box,
    {
      height: 220,
      padding: [16, 12, 0, 0],
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      scales: { x: { time: false, range: [from - 0.5, steps.length - 0.25] }, y: y.scale },
      axes: [
        {
          ...plainAxis,
          grid: { show: false },
          ticks: { show: true, size: 4, width: 1, stroke: () => colour("faint") },
          size: 26,
          label: axis.name,
          labelFont: chartFont,
          labelSize: 20,
          splits(plot) {
            const every = Math.ceil(((steps.length - from) * widest * devicePixelRatio) / plot.bbox.width);
            return steps.filter((j) => j >= from && (steps.length - 1 - j) % every === 0);
          },
          values: (_, splits) => splits.map((j) => axis.labels[j]),
        },
        y.axis,
      ],
      series: [{}, edge, edge, { stroke: () => colour("data"), width: 2, points: { show: false } }],
      bands: [{ series: [1, 2], fill: () => colour("band") }],
      hooks: {
        draw: [
          (plot) =>
            paintDrivers(
              plot,
              drivers.filter((driver) => driver.dimension === k),
            ),
        ],
        setCursor: [
          ({ cursor: { idx } }) => {
            const j = Math.min(Math.floor((idx ?? 0) / 3), steps.length - 1);
            patch(
              readout,
              idx != null &&
                `${axis.labels[j]}: ${amount(betti[j])}${plateau ? `, usually ${usualRange(view, k, j)}` : ""}`,
            );
          },
        ],
      },
    },
    [x, ...band, observed],
    signal,
  );
  return el("figure", {}, el("div", { class: "figure-head" }, el("h4", {}, name), readout), box);
}

/**
 * @param {View} view
 * @param {number} k
 * @param {number} j
 */
function usualRange({ plateau }, k, j) {
  return plateau ? `${amount(Math.max(plateau.low[k][j], 0))} to ${amount(plateau.high[k][j])}` : "–";
}

/**
 * @param {Plot} plot
 * @param {Driver[]} drivers
 */
function paintDrivers(plot, drivers) {
  const { ctx } = plot;
  ctx.save();
  ctx.font = `700 ${10 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "middle";
  for (const { index, observed, letter } of drivers.toReversed()) {
    const [x, y] = [plot.valToPos(index + 0.5, "x", true), plot.valToPos(observed, "y", true)];
    ctx.fillStyle = colour("driver");
    ctx.beginPath();
    ctx.arc(x, y, 8 * devicePixelRatio, 0, 2 * Math.PI);
    ctx.fill();
    ctx.fillStyle = colour("on-driver");
    ctx.fillText(letter, x, y + 0.5 * devicePixelRatio);
  }
  ctx.restore();
}

/**
 * The same numbers, for those who cannot point at the chart.
 * @param {View} view
 * @param {import("./words.js").AxisWords} axis
 */
export function sawTable(view, axis) {
  /** @param {number} j */
  const counts = (j) =>
    [0, 1].flatMap((k) => [
      amount(view.betti[k][j]),
      usualRange(view, k, j),
      amount(view.births[k][j] + view.deaths[k][j]),
    ]);
  return el(
    "details",
    {},
    el("summary", {}, "The numbers"),
    el(
      "div",
      { class: "scroll", tabindex: 0, role: "region", "aria-label": `The numbers by ${axis.name}` },
      el(
        "table",
        { class: "list tight" },
        tableHead(axis.name, ...dimensionNames.flatMap((name) => [`#${name}`, "#Usual", "#Tension"])),
        el(
          "tbody",
          {},
          axis.labels.map((label, j) =>
            el(
              "tr",
              {},
              el("th", { scope: "row" }, label),
              counts(j).map((text) => el("td", { class: "number" }, text)),
            ),
          ),
        ),
      ),
    ),
  );
}
