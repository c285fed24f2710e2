// Draws a case's flow along time: a line for each account, and an arrow from line to line for each transfer.
import { button, el, fill, svg } from "./dom.js";
import { lanesByAccount, lanesByRole, mostSeparateLanes, receiptsFirst, spreadAlongTime } from "./flow_layout.js";
import { counted, distinctLabels, shortWeight, visible, weightText, whole } from "./format.js";
import { accountText } from "./names.js";
import { accountName, titledCard } from "./parts.js";
import { axisLabel, momentText } from "./times.js";
import { hasAmounts, unitLabels } from "./transfers.js";

/** In pixels. cases.css starts the lanes' names at the same top. */
const flowSize = { top: 38, left: 16, right: 60, character: 6.5, idCharacter: 7.8 };

/** @typedef {import("./flow_layout.js").Lane} FlowLane */
/** @typedef {{transfer: Transfer, from: number, to: number, x: number}} PlacedTransfer From and to are lanes. */
/**
 * @typedef {object} FlowScene
 * @property {string} graph
 * @property {PlacedTransfer[]} arrows
 * @property {number} width
 * @property {(lane: number) => number} laneY
 * @property {Map<string, string>} units
 */

/**
 * @param {string} graph
 * @param {Transfer[]} listed At least one, in the order of time.
 * @param {AbortSignal} signal
 * @param {{figure: number, plot: number}} [widths] In pixels, for a card that is drawn at once and is never on show.
 */
export function flowCard(graph, listed, signal, widths) {
  const transfers = receiptsFirst(listed);
  const separate = lanesByAccount(transfers);
  const large = separate.length > mostSeparateLanes;
  const layouts = large ? [lanesByRole(transfers), separate] : [separate];
  let lanes = layouts[0];

  const names = el("ol");
  const plot = el("div");
  const caption = el("figcaption", { class: "caption" });
  const toggles = ["By role", "Every account"].map((label, i) =>
    button(label, () => {
      lanes = layouts[i];
      draw();
    }),
  );
  let drawnWidth = 0;

  function draw() {
    toggles.forEach((toggle, i) => (toggle.ariaPressed = String(lanes === layouts[i])));
    const laneHeight = Math.round(Math.max(22, Math.min(360 / lanes.length, 56)));
    names.style.setProperty("--lane", `${laneHeight}px`);
    const room = Math.floor(Math.min(0.3 * (widths?.figure ?? figure.clientWidth), 200) / flowSize.idCharacter);
    const labels = distinctLabels(
      separate.map(({ accounts }) => accounts[0]),
      Math.max(room, 8),
    );
    fill(
      names,
      lanes.map(({ accounts, role }) =>
        el(
          "li",
          {},
          role ? `${whole(accounts.length)} ${role}` : accountName(graph, accounts[0], labels.get(accounts[0])),
        ),
      ),
    );
    fill(
      caption,
      lanes === separate
        ? "Each line is an account. "
        : "Accounts that play the same part share a line, and a ring is a transfer between them. ",
      "Each arrow is a transfer from sender to receiver",
      hasAmounts(transfers) ? ", thicker for a larger amount. " : ". ",
      "Longer waits get more room, but time is not to scale.",
    );
    drawnWidth = widths?.plot ?? plot.clientWidth;
    fill(plot, flowDrawing(graph, transfers, lanes, drawnWidth, laneHeight));
  }

  const figure = el("figure", { class: "card-body" }, el("div", { class: "flow" }, names, plot), caption);
  // The first drawing waits until the plot has a width.
  const observer = new ResizeObserver(() => plot.clientWidth !== drawnWidth && requestAnimationFrame(draw));
  if (widths) draw();
  else observer.observe(plot);
  signal.addEventListener("abort", () => observer.disconnect());
  return titledCard(
    {
      id: "flow",
      title: "Flow along time",
      tools: large && el("div", { class: "toggle", role: "group", "aria-label": "Lines" }, toggles),
    },
    figure,
  );
}

/**
 * @param {string} graph
 * @param {Transfer[]} transfers
 * @param {FlowLane[]} lanes
 * @param {number} width
 * @param {number} laneHeight
 */
function flowDrawing(graph, transfers, lanes, width, laneHeight) {
  const laneOf = new Map(lanes.flatMap(({ accounts }, lane) => accounts.map((id) => [id, lane])));
  const room = Math.max(width - flowSize.left - flowSize.right, 0);
  const xs = spreadAlongTime(transfers, room);
  const arrows = transfers.map((transfer, i) => ({
    transfer,
    from: laneOf.get(transfer.src) ?? 0,
    to: laneOf.get(transfer.dst) ?? 0,
    x: flowSize.left + xs[i],
  }));
  /** @type {FlowScene} */
  const scene = {
    graph,
    arrows,
    width,
    units: unitLabels(transfers),
    laneY: (lane) => flowSize.top + (lane + 0.5) * laneHeight,
  };
  const height = flowSize.top + lanes.length * laneHeight;
  // Arrows shrink as they get crowded, and then go without their amounts.
  const scale = Math.max(0.35, Math.min(room / transfers.length / 16, 1));
  const shares = sharesOfLargest(transfers);
  const label = `${counted(arrows.length, "transfer")} between ${counted(laneOf.size, "account")}. A table lists them.`;
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": label },
    flowTicks(arrows, height),
    lanes.map((_, lane) => laneLines(scene, lane)),
    arrows.map((arrow, i) => flowArrow(scene, arrow, scale * (1.2 + 2.6 * Math.sqrt(shares[i])), scale)),
    scale > 0.5 && hasAmounts(transfers) && arrows.map((_, i) => amountLabel(scene, i)),
  );
}

/** @param {Transfer[]} transfers Returns each amount as a share of the largest in its own currency. */
function sharesOfLargest(transfers) {
  if (!hasAmounts(transfers)) return transfers.map(() => 0.2);
  /** @type {Map<string | undefined, number>} */
  const largest = new Map();
  for (const { currency, weight } of transfers) {
    largest.set(currency, Math.max(largest.get(currency) ?? 0, Math.abs(weight ?? 0)));
  }
  return transfers.map(({ currency, weight }) => Math.abs(weight ?? 0) / (largest.get(currency) || 1));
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
    return svg(
      "g",
      { class: "tick" },
      svg("line", { x1: x, x2: x, y1: flowSize.top - 4, y2: height }),
      svg("text", { class: "day", x: x - 3, y: clock ? 13 : 27 }, heading),
      svg("text", { x: x - 3, y: 27 }, clock),
    );
  });
}

/**
 * Returns a faint line across the drawing, and a bar from the lane's first transfer to its last.
 * @param {FlowScene} scene
 * @param {number} lane
 */
function laneLines({ arrows, width, laneY }, lane) {
  const own = arrows.filter(({ from, to }) => from === lane || to === lane);
  const y = laneY(lane);
  return [
    svg("line", { class: "lane", x1: 0, x2: width, y1: y, y2: y }),
    svg("line", { class: "active", x1: own[0].x, x2: own[own.length - 1].x, y1: y, y2: y }),
  ];
}

/**
 * @param {FlowScene} scene
 * @param {PlacedTransfer} arrow
 * @param {number} thickness
 * @param {number} scale
 */
function flowArrow({ graph, laneY }, { transfer, from, to, x }, thickness, scale) {
  const { src, dst, time, weight, currency = "" } = transfer;
  const sum = weight === null ? "unknown amount" : weightText(weight);
  const facts = [
    momentText(time),
    `${accountText(graph, src)} → ${accountText(graph, dst)}`,
    `${sum} ${visible(currency)}`,
  ];
  const title = svg("title", {}, facts.join("\n"));
  const start = laneY(from);
  const end = laneY(to);
  if (from === to) {
    return svg("g", { class: "move" }, title, svg("circle", { class: "within", cx: x, cy: start, r: 2 + 4 * scale }));
  }
  const head = (3 + 3 * scale + thickness) * Math.sign(end - start);
  const halfWidth = 1 + 2 * scale + thickness / 2;
  return svg(
    "g",
    { class: "move" },
    title,
    svg("line", { class: "target", x1: x, x2: x, y1: start, y2: end, "stroke-width": 13 * scale }),
    svg("line", { x1: x, x2: x, y1: start, y2: end - head, "stroke-width": thickness }),
    svg("circle", { cx: x, cy: start, r: 2.2 * scale + thickness / 2 }),
    svg("path", { d: `M${x} ${end}l${halfWidth} ${-head}h${-2 * halfWidth}z` }),
  );
}

/**
 * Writes an amount beside its arrow, at the end that has room: the head if possible, or else the tail.
 * @param {FlowScene} scene
 * @param {number} i
 */
function amountLabel({ arrows, width, laneY, units }, i) {
  const { transfer, from, to, x } = arrows[i];
  const mixed = arrows.some((other) => other.transfer.currency !== transfer.currency);
  const unit = mixed && transfer.currency ? ` ${units.get(transfer.currency)}` : "";
  const text = (transfer.weight === null ? "?" : shortWeight(transfer.weight)) + unit;
  const right = x + 8 + flowSize.character * text.length;
  const near = arrows.slice(i + 1).filter((other) => other.x < right + 5);
  const half = to < from ? -0.5 : 0.5;
  const lane = [to - half, from + half].find((place) =>
    near.every((other) => place < Math.min(other.from, other.to) || place > Math.max(other.from, other.to)),
  );
  return lane !== undefined && right <= width && svg("text", { class: "sum", x: x + 8, y: laneY(lane) }, text);
}
