// What the timeline and the saw functions share of uPlot.
import { compact } from "./format.js";
import { colour, themeChanges } from "./theme.js";

export const chartFont = "12px system-ui, sans-serif";

/**
 * Draws a chart that follows its box's width and the theme, until the signal ends.
 * @param {HTMLElement} box
 * @param {Omit<import("uplot").Options, "width">} options
 * @param {import("uplot").AlignedData} data
 * @param {AbortSignal} signal
 */
export function mountChart(box, options, data, signal) {
  const plot = new uPlot({ width: 600, legend: { show: false }, ...options }, data, box);
  const observer = new ResizeObserver(
    () => box.clientWidth > 0 && plot.setSize({ width: box.clientWidth, height: options.height }),
  );
  observer.observe(box);
  themeChanges.addEventListener("change", () => plot.redraw(false), { signal });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    plot.destroy();
  });
  return plot;
}

/** @type {import("uplot").Axis} */
export const plainAxis = {
  font: chartFont,
  stroke: () => colour("muted"),
  grid: { stroke: () => colour("grid"), width: 1 },
  ticks: { show: false },
};

/**
 * Returns a y scale and its axis. Scores and counts are heavy-tailed, so the scale is even up to
 * about the knee and logarithmic beyond: one spike does not flatten the rest.
 * @param {() => number} knee
 * @param {number} least The scale reaches at least this high.
 * @returns {{scale: import("uplot").Scale, axis: import("uplot").Axis}}
 */
export function softLog(knee, least) {
  let bend = 1;
  /** @param {number} y */
  const fwd = (y) => Math.asinh(y / bend);
  /** @param {number} y */
  const bwd = (y) => Math.sinh(y) * bend;
  return {
    scale: {
      distr: 100,
      fwd,
      bwd,
      range(_, min, max) {
        const top = Math.max(max ?? 0, least);
        bend = top > 6 * knee() ? knee() : 100 * top;
        return [Math.min(min ?? 0, 0), bwd(fwd(top) * 1.12)];
      },
    },
    axis: {
      ...plainAxis,
      size: 44,
      filter: (_, splits) => splits,
      values: (_, splits) => splits.map(compact),
      splits(plot, _, min, max) {
        const room = plot.bbox.height / devicePixelRatio / 22;
        return bend > max ? evenTicks(max, room) : logTicks(max, fwd, (fwd(max) - fwd(min)) / room);
      },
    },
  };
}

/**
 * @param {number} max
 * @param {number} room
 */
function evenTicks(max, room) {
  const rough = Math.max(1, max / Math.min(room, 6));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  return Array.from({ length: Math.floor(max / step) + 1 }, (_, i) => i * step);
}

/**
 * Powers of ten come first, then threes where there is room.
 * @param {number} max
 * @param {(y: number) => number} place
 * @param {number} apart
 */
function logTicks(max, place, apart) {
  const ticks = [0];
  for (const factor of place(max) - place(max / 10) >= 2 * apart ? [1, 3] : [1]) {
    for (let tick = factor * 10 ** Math.floor(Math.log10(max)); tick >= 1; tick /= 10) {
      if (tick <= max && ticks.every((other) => Math.abs(place(tick) - place(other)) >= apart)) ticks.push(tick);
    }
  }
  return ticks.sort((a, b) => a - b);
}
