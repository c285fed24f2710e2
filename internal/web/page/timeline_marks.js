// What is painted under and over the timeline's lines. Sizes are in canvas pixels.
import { colour } from "./theme.js";

/** @typedef {Span & {kind: string}} Stretch The kind is a severity, or a state without scores. */

/**
 * @param {Score[]} scores
 * @param {import("./scores.js").Incident[]} incidents
 * @returns {Stretch[]}
 */
export function stretchesOf(scores, incidents) {
  /** @type {Stretch[]} */
  const stretches = [];
  scores.forEach(({ state, sequence }, i) => {
    if (state === "scored") return;
    if (scores[i - 1]?.state === state) stretches[stretches.length - 1].to = sequence;
    else stretches.push({ kind: state, from: sequence, to: sequence });
  });
  return stretches.concat(
    incidents.map(({ first, last, worst }) => ({
      kind: worst.severity ?? "warning",
      from: first.sequence,
      to: last.sequence,
    })),
  );
}

/**
 * @param {Plot} plot
 * @param {Stretch[]} stretches
 */
export function paintStretches(plot, stretches) {
  const { ctx, bbox } = plot;
  ctx.save();
  for (const { kind, from, to } of stretches) {
    let left = Math.max(plot.valToPos(from - 0.5, "x", true), bbox.left);
    let width = Math.min(plot.valToPos(to + 0.5, "x", true), bbox.left + bbox.width) - left;
    if (width <= 0) continue;
    const hatched = kind === "gap" || kind === "failed";
    const least = (hatched ? 5 : 1) * devicePixelRatio;
    if (width < least) [left, width] = [left - (least - width) / 2, least];
    ctx.fillStyle = hatched ? hatching(ctx, kind) : colour(`${kind}-wash`);
    ctx.fillRect(left, bbox.top, width, bbox.height);
  }
  ctx.restore();
}

/** @type {Map<string, CanvasPattern | string>} */
const hatchings = new Map();

/**
 * @param {CanvasRenderingContext2D} ctx
 * @param {string} kind A gap's lines slant, and a failure's are level.
 */
function hatching(ctx, kind) {
  const ink = colour("faint");
  let pattern = hatchings.get(kind + ink);
  if (!pattern) {
    const size = Math.round(5 * devicePixelRatio);
    const tile = new OffscreenCanvas(size, size);
    const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
    pen.strokeStyle = ink;
    pen.lineWidth = devicePixelRatio;
    pen.stroke(new Path2D(kind === "gap" ? `M0 ${size}L${size} 0` : `M0 ${size / 2}H${size}`));
    hatchings.set(kind + ink, (pattern = ctx.createPattern(tile, "repeat") ?? ink));
  }
  return pattern;
}

/**
 * Puts a triangle on each warning and a diamond on each critical alert.
 * @param {Plot} plot
 * @param {Score[]} alerts
 * @param {(score: Score) => number | null} value
 */
export function paintAlerts(plot, alerts, value) {
  const { ctx } = plot;
  const { min = 0, max = 0 } = plot.scales.x;
  const shown = alerts.filter((alert) => alert.sequence >= min && alert.sequence <= max);
  const r = (shown.length > 150 ? 3.5 : 5.5) * devicePixelRatio;
  ctx.save();
  ctx.setLineDash([]);
  ctx.lineWidth = devicePixelRatio;
  ctx.strokeStyle = colour("card");
  for (const severity of ["warning", "critical"]) {
    ctx.fillStyle = colour(severity);
    for (const alert of shown) {
      if (alert.severity !== severity) continue;
      const [x, y] = [plot.valToPos(alert.sequence, "x", true), plot.valToPos(value(alert) ?? 0, "y", true)];
      const corners =
        severity === "warning"
          ? [
              [0, -1],
              [1, 0.8],
              [-1, 0.8],
            ]
          : [
              [0, -1.15],
              [1, 0],
              [0, 1.15],
              [-1, 0],
            ];
      ctx.beginPath();
      for (const [dx, dy] of corners) ctx.lineTo(x + dx * r, y + dy * r);
      ctx.closePath();
      ctx.fill();
      ctx.stroke();
    }
  }
  ctx.restore();
}
