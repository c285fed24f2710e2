// The three charts of a timeline, which share their x.
import { mountChart, plainAxis, softLog } from "./chart.js";
import { paintEnvelope, trendPath } from "./dense.js";
import { el } from "./dom.js";
import { legend } from "./parts.js";
import { seek } from "./scores.js";
import { colour } from "./theme.js";
import { paintAlerts, paintStretches } from "./timeline_marks.js";

/**
 * @typedef {object} Panel
 * @property {string} title
 * @property {string} caption
 * @property {number} height
 * @property {(score: Score) => number | null} value
 * @property {(alert: Score) => boolean} marks
 * @property {{label: string, value: (score: Score) => number | undefined}} [guide] A dashed line.
 * @property {boolean} [dated] It has the time axis.
 */

/**
 * @typedef {object} Scene What the panels draw. Its owner changes it, and then calls their redraw.
 * @property {Score[]} scores
 * @property {Score[]} alerts
 * @property {import("./timeline_marks.js").Stretch[]} stretches
 * @property {Span} span
 * @property {(width: number) => Map<number, string>} ticks
 */

/** @type {Panel[]} */
export const timelinePanels = [
  {
    title: "Shape score",
    caption: "How unusual the pattern of links is",
    height: 200,
    value: (score) => score.score,
    marks: (alert) => alert.cause !== "volume",
    guide: { label: "Alert threshold", value: (score) => score.threshold },
  },
  {
    title: "Volume score",
    caption: "How unusual the traffic is",
    height: 110,
    value: (score) => score.volume_score,
    marks: (alert) => alert.cause !== "shape",
  },
  {
    title: "Rows",
    caption: "How many each window holds",
    height: 150,
    dated: true,
    value: (score) => (score.state === "gap" ? null : score.rows),
    marks: () => false,
    guide: { label: "Expected", value: (score) => score.expected_rows },
  },
];

/**
 * @param {Panel} panel
 * @param {Scene} scene
 * @param {AbortSignal} signal
 */
export function mountPanel(panel, scene, signal) {
  const box = el("div", { class: "chart" });
  let typical = 0;
  const y = softLog(() => Math.max(typical, 2), 4);
  /** @type {Map<number, string>} */
  let ticks = new Map();
  const dense = () =>
    seek(scene.scores, scene.span.to) - seek(scene.scores, scene.span.from) > (box.clientWidth || 600) / 2;
  /** @type {(crowded: import("uplot").Series.PathBuilder) => import("uplot").Series.PathBuilder} */
  const lineOr =
    (crowded) =>
    (...range) =>
      (dense() ? crowded : uPlot.paths.linear?.())?.(...range) ?? null;
  const plot = mountChart(
    box,
    {
      height: panel.height,
      padding: [8, 20, panel.dated ? 0 : 8, 0],
      cursor: { show: false },
      scales: { x: { time: false, range: () => [scene.span.from - 0.5, scene.span.to + 0.5] }, y: y.scale },
      axes: [
        {
          ...plainAxis,
          size: panel.dated ? 42 : 0,
          lineGap: 1.3,
          splits: (self) => [...(ticks = scene.ticks(self.bbox.width / devicePixelRatio)).keys()],
          values: () => [...ticks.values()].map((label) => (panel.dated ? label : "")),
        },
        y.axis,
      ],
      series: [
        {},
        {
          stroke: () => colour("data"),
          fill: () => colour("data-wash"),
          width: 1,
          paths: lineOr(() => null),
          points: {
            show: () => scene.span.to - scene.span.from < box.clientWidth / 12,
            size: 5,
            fill: () => colour("data"),
          },
        },
        {
          stroke: () => colour("guide"),
          width: 1,
          dash: [4 * devicePixelRatio, 3 * devicePixelRatio],
          paths: lineOr(trendPath),
          points: { show: false },
        },
      ],
      hooks: {
        drawClear: [(self) => paintStretches(self, scene.stretches)],
        drawAxes: [(self) => dense() && paintEnvelope(self, 1)],
        draw: [(self) => paintAlerts(self, scene.alerts.filter(panel.marks), panel.value)],
      },
    },
    [[], [], []],
    signal,
  );
  const element = el(
    "figure",
    {},
    el(
      "figcaption",
      {},
      el("b", {}, panel.title),
      el("span", { class: "muted" }, panel.caption),
      panel.guide && legend([["dashed", panel.guide.label]]),
    ),
    box,
  );
  return {
    plot,
    element,
    redraw() {
      const { scores } = scene;
      element.hidden = !panel.dated && scores.every((score) => panel.value(score) == null);
      const sizes = Float64Array.from(
        scores.map((score) => panel.value(score) ?? 0).filter((value) => value > 0),
      ).sort();
      typical = sizes[sizes.length >> 1] ?? 0;
      plot.setData([
        scores.map((score) => score.sequence),
        scores.map(panel.value),
        scores.map((score) => panel.guide?.value(score) ?? null),
      ]);
    },
  };
}
