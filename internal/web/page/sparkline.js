import { svg } from "./dom.js";
import { counted, scoreText } from "./format.js";

/** How many windows a sparkline has room for. */
export const sparkWindows = 60;

/**
 * Draws a bar for each window: its shape score, with a mark on each alert.
 * @param {Score[]} scores
 */
export function sparkline(scores) {
  const slot = 4;
  const floor = 32;
  const tallest = 24;
  const values = scores.map((score) => Math.max(0, score.score ?? 0));
  const top = Math.asinh(Math.max(5, ...values) / 2);
  const alerts = scores.filter((score) => score.alert).length;
  const highest = scoreText(Math.max(0, ...values));
  const label = `The last ${counted(scores.length, "window")}: ${counted(alerts, "alert")}, top score ${highest}`;
  const paths = { bars: "", unscored: "", warning: "", critical: "" };
  scores.forEach((score, i) => {
    const x = (sparkWindows - scores.length + i) * slot + 4;
    const height = Math.max(1.5, (tallest * Math.asinh(values[i] / 2)) / top);
    const kind = score.severity ?? (score.score == null ? "unscored" : "bars");
    const y = (floor - height).toFixed(1);
    paths[kind] += `M${x - 1.5} ${floor}V${y}h3V${floor}z`;
    if (kind === "warning") paths[kind] += `M${x} ${y}m0 -7l3.5 6h-7z`;
    if (kind === "critical") paths[kind] += `M${x} ${y}m0 -8l3.5 3.5l-3.5 3.5l-3.5 -3.5z`;
  });
  return svg(
    "svg",
    { class: "spark", viewBox: `0 0 ${sparkWindows * slot + 4} ${floor}`, role: "img", "aria-label": label },
    svg("title", {}, label),
    svg("path", { class: "floor", d: `M2.5 ${floor - 0.5}H${sparkWindows * slot + 1.5}` }),
    Object.entries(paths).map(([kind, d]) => d && svg("path", { class: kind, d })),
  );
}
