// Draws a case's flow along time: a line for each account, and an arrow from line to line for each transfer.
import { el, fill, svg } from "./dom.js";
import { assignLanes, spreadAlongTime } from "./flow_layout.js";
import { counted, shortWeight, visible, weightText, whole } from "./format.js";
import { accountName } from "./parts.js";
import { axisLabel, momentText } from "./times.js";
import { hasAmounts } from "./transfers.js";

/** In pixels. cases.css gives the accounts' names the same lane height and top. */
const flowSize = { lane: 28, top: 38, left: 16, right: 72, character: 6.3 };

/** @typedef {import("./flow_layout.js").LanedTransfer & {x: number}} PlacedTransfer */

/** @param {number} lane */
function laneY(lane) {
  return flowSize.top + (lane + 0.5) * flowSize.lane;
}

/**
 * @param {string} graph
 * @param {Transfer[]} transfers At least one, in the order of time.
 * @param {AbortSignal} signal
 */
export function flowFigure(graph, transfers, signal) {
  const { accounts, arrows } = assignLanes(transfers);
  const drawn = arrows.map(({ transfer }) => transfer);
  const plot = el("div", { class: "flow-plot", tabindex: 0, role: "region", "aria-label": "Flow along time" });
  let drawnWidth = 0;
  const observer = new ResizeObserver(() => {
    if (plot.clientWidth === drawnWidth) return;
    drawnWidth = plot.clientWidth;
    const xs = spreadAlongTime(drawn, drawnWidth - flowSize.left - flowSize.right);
    const placed = arrows.map((arrow, i) => ({ ...arrow, x: flowSize.left + xs[i] }));
    fill(plot, flowDrawing(accounts.length, placed, drawnWidth));
  });
  observer.observe(plot);
  signal.addEventListener("abort", () => observer.disconnect());
  return el("figure", { class: "card-body" },
    el("div", { class: "flow" }, el("ol", {}, accounts.map((id) => el("li", {}, accountName(graph, id)))), plot),
    el("figcaption", { class: "caption" },
      "Each line is an account, and each arrow a transfer from sender to receiver",
      hasAmounts(drawn) ? ", thicker for a larger amount. " : ". ",
      "Longer waits get more room, but time is not to scale.",
      drawn.length < transfers.length &&
        el("b", {}, ` It shows the first ${whole(drawn.length)} of ${counted(transfers.length, "transfer")}.`),
    ),
  );
}

/**
 * @param {number} lanes
 * @param {PlacedTransfer[]} arrows
 * @param {number} leastWidth
 */
function flowDrawing(lanes, arrows, leastWidth) {
  const width = Math.max(leastWidth, Math.floor(arrows[arrows.length - 1].x + flowSize.right));
  const height = flowSize.top + lanes * flowSize.lane;
  const amounts = hasAmounts(arrows.map(({ transfer }) => transfer));
  /** @type {Map<string | undefined, number>} Amounts in different currencies are not compared. */
  const largest = new Map();
  for (const { transfer: { currency, weight } } of arrows) {
    largest.set(currency, Math.max(largest.get(currency) ?? 0, Math.abs(weight)));
  }
  /** @param {Transfer} transfer */
  const share = ({ weight, currency }) => (amounts ? Math.abs(weight) / (largest.get(currency) || 1) : 0.2);
  const label = `${counted(arrows.length, "transfer")} between ${counted(lanes, "account")}. A table below lists them.`;
  return svg("svg", { width, height, role: "img", "aria-label": label },
    flowTicks(arrows, height),
    Array.from({ length: lanes }, (_, lane) => laneLines(lane, arrows, width)),
    arrows.map((arrow) => flowArrow(arrow, 1.2 + 2.6 * Math.sqrt(share(arrow.transfer)))),
    amounts && arrows.map((_, i) => amountLabel(arrows, i)),
  );
}

/**
 * Labels the times of as many transfers as have room, and names each day once.
 * @param {PlacedTransfer[]} arrows
 * @param {number} height
 */
function flowTicks(arrows, height) {
  let free = 0;
  let before = { day: "", clock: "" };
  return arrows.map(({ transfer, x }) => {
    const { day, clock } = axisLabel(transfer.time);
    if (x < free || (day === before.day && clock === before.clock)) return null;
    const heading = day === before.day ? "" : day;
    before = { day, clock };
    free = x + flowSize.character * Math.max(heading.length, clock.length) + 16;
    return svg("g", { class: "tick" },
      svg("line", { x1: x, x2: x, y1: flowSize.top - 4, y2: height }),
      svg("text", { class: "day", x: x - 3, y: clock ? 13 : 27 }, heading),
      svg("text", { x: x - 3, y: 27 }, clock),
    );
  });
}

/**
 * Returns a faint line across the drawing, and a bar from the account's first transfer to its last.
 * @param {number} lane
 * @param {PlacedTransfer[]} arrows
 * @param {number} width
 */
function laneLines(lane, arrows, width) {
  const own = arrows.filter(({ from, to }) => from === lane || to === lane);
  const y = laneY(lane);
  return [
    svg("line", { class: "lane", x1: 0, x2: width, y1: y, y2: y }),
    svg("line", { class: "active", x1: own[0].x, x2: own[own.length - 1].x, y1: y, y2: y }),
  ];
}

/**
 * @param {PlacedTransfer} arrow
 * @param {number} thickness
 */
function flowArrow({ transfer, from, to, x }, thickness) {
  const { src, dst, time, weight, currency = "" } = transfer;
  const title = svg("title", {}, `${momentText(time)}\n${visible(src)} → ${visible(dst)}\n${weightText(weight)} ${visible(currency)}`);
  const [start, end] = [laneY(from), laneY(to)];
  if (from === to) return svg("g", { class: "move" }, title, svg("circle", { class: "self", cx: x, cy: start, r: 6 }));
  const head = (6 + thickness) * Math.sign(end - start);
  const halfWidth = 3 + thickness / 2;
  return svg("g", { class: "move" },
    title,
    svg("line", { class: "target", x1: x, x2: x, y1: start, y2: end }),
    svg("line", { x1: x, x2: x, y1: start, y2: end - head, "stroke-width": thickness }),
    svg("circle", { cx: x, cy: start, r: 2.2 + thickness / 2 }),
    svg("path", { d: `M${x} ${end}l${halfWidth} ${-head}h${-2 * halfWidth}z` }),
  );
}

/**
 * Writes an amount beside its arrow, at the end that has room: the head if possible, or else the tail.
 * @param {PlacedTransfer[]} arrows
 * @param {number} i
 */
function amountLabel(arrows, i) {
  const { transfer, from, to, x } = arrows[i];
  const mixed = arrows.some((other) => other.transfer.currency !== transfer.currency);
  const text = shortWeight(transfer.weight) + (mixed && transfer.currency ? ` ${visible(transfer.currency).slice(0, 5)}` : "");
  const near = arrows.slice(i + 1).filter((other) => other.x < x + 14 + flowSize.character * text.length);
  const half = to < from ? -0.5 : 0.5;
  const lane = [to - half, from + half].find((place) =>
    near.every((other) => place < Math.min(other.from, other.to) || place > Math.max(other.from, other.to)));
  return lane !== undefined && svg("text", { class: "sum", x: x + 8, y: laneY(lane) }, text);
}
