// Draws a series with more windows than pixels. Stroking thousands of spikes, dashed ones
// above all, takes many frames where there is no GPU. These take one shape a pixel.
import { colour } from "./theme.js";

/**
 * Visits the values of each run of windows that share a column of the chart.
 * @param {Plot} plot
 * @param {number} series
 * @param {number} first
 * @param {number} last
 * @param {number} width Of a column, in canvas pixels.
 * @param {(x: number, values: number[]) => void} visit The values are empty where there is no score.
 */
function eachColumn(plot, series, first, last, width, visit) {
  const [xs, ys] = [plot.data[0], plot.data[series]];
  const origin = plot.valToPos(0, "x", true);
  const slot = plot.valToPos(1, "x", true) - origin;
  /** @param {number} i */
  const column = (i) => Math.floor((origin + slot * xs[i]) / width) * width;
  for (let i = first; i <= last;) {
    const x = column(i);
    const values = [];
    do {
      const y = ys[i++];
      if (y != null) values.push(y);
    } while (i <= last && column(i) === x);
    visit(x, values);
  }
}

/**
 * Fills each column from its least value to its greatest, so that no spike is lost. It paints
 * them one by one, because one path of a thousand boxes is slower than the line would be.
 * @param {Plot} plot
 * @param {number} series
 */
export function paintEnvelope(plot, series) {
  const { ctx, bbox } = plot;
  const [first = 0, last = -1] = plot.series[0].idxs ?? [];
  ctx.save();
  ctx.fillStyle = colour("data-dense");
  const pixel = Math.ceil(devicePixelRatio);
  /** @type {{x: number, value: number} | undefined} */
  let before;
  eachColumn(plot, series, first, last, pixel, (x, values) => {
    if (values.length > 0) {
      const reach = before ? [...values, before.value] : values;
      const [top, bottom] = [Math.max(...reach), Math.min(...reach)].map((y) =>
        Math.round(plot.valToPos(y, "y", true)),
      );
      const left = Math.max(before ? before.x + pixel : x, bbox.left);
      ctx.fillRect(left, top, x + pixel - left, Math.max(bottom - top, pixel));
    }
    before = values.length > 0 ? { x, value: values[values.length - 1] } : undefined;
  });
  ctx.restore();
}

/** @type {import("uplot").Series.PathBuilder} Joins the means of wider columns. */
export const trendPath = (plot, series, first, last) => {
  const stroke = new Path2D();
  const width = 6 * devicePixelRatio;
  let joined = false;
  eachColumn(plot, series, first, last, width, (x, values) => {
    if (values.length > 0) {
      const mean = values.reduce((sum, y) => sum + y) / values.length;
      stroke[joined ? "lineTo" : "moveTo"](x + width / 2, plot.valToPos(mean, "y", true));
    }
    joined = values.length > 0;
  });
  return { stroke };
};
