// Draws a trace in one currency from left to right: a bar for each account, and bands as wide as the money.
import { button, el, fill, svg } from "./dom.js";
import { computedText, counted, shareText, shortWeight, visible, whole } from "./format.js";
import { accountText, nameOf } from "./names.js";
import { legend, titledCard } from "./parts.js";
import { accountLink } from "./routes.js";
import { TraceFolds } from "./trace_fold.js";
import { layOutTrace } from "./trace_layout.js";

/** In pixels. A column is from narrowest to widest, and the last has only its labels. */
const traceSize = { bar: 10, narrowest: 150, widest: 340, label: 180, character: 7.4 };

/** @typedef {import("./trace_layout.js").Slot} TraceSlot */
/** @typedef {import("./trace_fold.js").FoldedNode} DrawnNode */

/**
 * @typedef {object} TraceScene
 * @property {Trace} trace
 * @property {TraceTotal} total
 * @property {(column: number) => number} x The middle of a column's bars.
 * @property {(column: number) => number} characters How many of them a label has room for.
 */

/**
 * Says how money ends at an account.
 * @param {Trace} trace
 * @param {TraceEnd | undefined} end
 */
export function endText({ backward }, end = "rests") {
  const rests = backward ? "began here" : "rests here";
  return { rests, service: "service", hub: "hub", small: "too small to follow", limit: "past the limit" }[end];
}

/**
 * @param {Trace} trace
 * @param {TraceTotal} total
 * @param {AbortSignal} signal
 */
export function traceFlowCard(trace, total, signal) {
  let folds = new TraceFolds(trace, total);
  const plot = el("div", { class: "trace-flow", tabindex: 0, role: "region", "aria-label": "Flow of the money" });
  const refold = button("Fold again", () => {
    folds = new TraceFolds(trace, total);
    refold.hidden = true;
    draw();
  });
  refold.hidden = true;
  /** @param {DrawnNode} fold */
  const open = (fold) => {
    folds.open(fold);
    refold.hidden = false;
    draw();
    plot.focus({ preventScroll: true });
  };
  let drawnWidth = 0;
  function draw() {
    const isFirst = drawnWidth === 0;
    drawnWidth = plot.clientWidth;
    fill(plot, traceDrawing(trace, total, folds.nodes(), drawnWidth, open));
    if (isFirst && trace.backward) plot.scrollLeft = plot.scrollWidth;
  }
  // The first drawing waits until the plot has a width.
  const observer = new ResizeObserver(() => plot.clientWidth !== drawnWidth && requestAnimationFrame(draw));
  observer.observe(plot);
  signal.addEventListener("abort", () => observer.disconnect());
  const key = legend([
    ["post relay", "Passes it on"],
    ["post rests", trace.backward ? "It began here" : "It rests here"],
    ["post service", "Service"],
    ["post stopped", "Not followed"],
    ["post fold", "Several accounts: click to open"],
  ]);
  return titledCard(
    { id: "trace-flow", title: "Flow", tools: refold },
    el("figure", { class: "card-body" }, plot, key),
  );
}

/**
 * @param {Trace} trace
 * @param {TraceTotal} total
 * @param {DrawnNode[]} nodes
 * @param {number} room
 * @param {(fold: DrawnNode) => void} open
 */
function traceDrawing(trace, total, nodes, room, open) {
  const { slots, bands, columns, height } = layOutTrace(nodes);
  const fitting = (room - traceSize.label - traceSize.bar) / Math.max(columns - 1, 1);
  const step = Math.floor(Math.max(traceSize.narrowest, Math.min(fitting, traceSize.widest)));
  const width = (columns - 1) * step + traceSize.label + traceSize.bar;
  /** @type {TraceScene} */
  const scene = {
    trace,
    total,
    // Money runs from left to right in a backward trace too.
    x: (column) => (trace.backward ? width - traceSize.bar / 2 - column * step : traceSize.bar / 2 + column * step),
    characters: (column) => Math.floor(((column === columns - 1 ? traceSize.label : step) - 16) / traceSize.character),
  };
  const paths = bands.map((band) => traceBand(scene, band));
  /** @param {DrawnNode | undefined} node */
  const light = (node) =>
    bands.forEach(({ from, to }, i) => paths[i].classList.toggle("lit", from === node || to === node));
  const bars = slots.map((slot) => {
    const bar = traceBar(scene, slot, open);
    for (const event of ["pointerenter", "focus"]) bar.addEventListener(event, () => light(slot.node));
    for (const event of ["pointerleave", "blur"]) bar.addEventListener(event, () => light(undefined));
    return bar;
  });
  return svg("svg", { width, height }, paths, bars);
}

/**
 * @param {TraceScene} scene
 * @param {DrawnNode} node
 */
function nodeText({ trace }, { stops }) {
  return stops.length > 1 ? counted(stops.length, "account") : accountText(trace.graph, stops[0].account.account);
}

/**
 * @param {TraceScene} scene
 * @param {number} amount
 */
function tracedText({ total }, amount) {
  return `${computedText(amount)} ${visible(total.currency ?? "")}`.trim() + ` (${shareText(amount / total.traced)})`;
}

/**
 * A band is an outline and no thick line, which would bulge where it is steep.
 * @param {TraceScene} scene
 * @param {import("./trace_layout.js").Band} band
 */
function traceBand(scene, { from, to, amount, transfers, width, links }) {
  const points = [
    [scene.x(links[0].from.column), links[0].fromY],
    ...links.map((link) => [scene.x(link.to.column), link.toY]),
  ];
  /** @type {(edge: number[][], shift: number) => string} */
  const outline = (edge, shift) =>
    edge
      .map(([x, y], i) => {
        const [beforeX, beforeY] = edge[Math.max(i - 1, 0)];
        const middle = (x + beforeX) / 2;
        return i === 0 ? `${x} ${y + shift}` : `C${middle} ${beforeY + shift} ${middle} ${y + shift} ${x} ${y + shift}`;
      })
      .join("");
  const ends = [from, to].map((node) => nodeText(scene, node));
  const way = (scene.trace.backward ? ends.toReversed() : ends).join(" → ");
  const isToService = to.stops.length === 1 && to.stops[0].account.end === "service";
  return svg(
    "path",
    {
      class: isToService ? "band service" : "band",
      d: `M${outline(points, -width / 2)}L${outline(points.toReversed(), width / 2)}Z`,
    },
    svg("title", {}, `${way}\n${tracedText(scene, amount)} in ${counted(transfers, "transfer")}`),
  );
}

/**
 * Cuts an id in the middle, since addresses are told apart by both ends, and a name at its end.
 * @param {TraceScene} scene
 * @param {string} id
 * @param {number} characters
 */
function shortLabel({ trace }, id, characters) {
  const name = nameOf(trace.graph, id);
  const text = [...visible(name || id)];
  if (text.length <= characters) return text.join("");
  if (name) return `${text.slice(0, characters - 1).join("")}…`;
  return `${text.slice(0, 8).join("")}…${text.slice(-5).join("")}`;
}

/** @param {number} amount Nearly every one in the drawing is rounded, so none is marked as such. */
function roughText(amount) {
  return shortWeight(amount).replace("≈", "");
}

/**
 * Returns a slot's two lines, and the class of the part of its bar that ends there.
 * @param {TraceScene} scene
 * @param {TraceSlot} slot
 */
function barWords(scene, { kind, node, amount, column }) {
  const { account, end } = node.stops[0].account;
  const isFold = node.stops.length > 1;
  const title = isFold
    ? `+ ${whole(node.stops.length)} accounts`
    : shortLabel(scene, account, scene.characters(column));
  const sum = roughText(amount);
  if (kind === "return") return { title: `↩ ${title}`, detail: `${sum} back`, ending: "" };
  const ending = isFold ? "fold" : end === "rests" || end === "service" ? end : "stopped";
  const verb = isFold ? (scene.trace.backward ? "begins" : "stays") : endText(scene.trace, end).split(" to ")[0];
  if (node.held < 0.005 * amount) return { title, detail: sum, ending };
  if (node.held > 0.995 * amount) return { title, detail: isFold ? sum : `${sum} · ${verb}`, ending };
  return { title, detail: `${sum} · ${roughText(node.held)} ${verb.replace("rests here", "rests")}`, ending };
}

/**
 * @param {TraceScene} scene
 * @param {TraceSlot} slot
 * @param {(fold: DrawnNode) => void} open
 */
function traceBar(scene, slot, open) {
  const { kind, node, middle, height, amount } = slot;
  const { title, detail, ending } = barWords(scene, slot);
  const x = scene.x(slot.column);
  const isFold = node.stops.length > 1;
  const barHeight = Math.max(height, 4);
  const heldHeight = kind === "node" ? barHeight * Math.min(node.held / (amount || 1), 1) : 0;
  /** @type {(style: string, size: number) => SVGElement} */
  const bar = (style, size) =>
    svg("rect", {
      class: `post ${style}`,
      x: x - traceSize.bar / 2,
      y: middle + barHeight / 2 - size,
      width: traceSize.bar,
      height: size,
    });
  const side = scene.trace.backward ? -1 : 1;
  const anchor = { x: x + side * traceSize.bar, "text-anchor": side < 0 ? "end" : "start" };
  const facts = [nodeText(scene, node), `Traced: ${tracedText(scene, amount)}`];
  if (heldHeight > 0) facts.push(`Ends here: ${tracedText(scene, node.held)}`);
  const parts = [
    svg("title", {}, facts.join("\n")),
    bar(isFold ? "fold" : "relay", barHeight),
    heldHeight > 0 && bar(ending, heldHeight),
    svg("text", { ...anchor, class: "who", y: middle - 3 }, title),
    svg("text", { ...anchor, class: "sum", y: middle + 11 }, detail),
  ];
  if (!isFold)
    return svg("a", { class: "stop", href: accountLink(scene.trace.graph, node.stops[0].account.account) }, parts);
  /** @param {Event} event */
  const onkeydown = (event) => {
    if (!["Enter", " "].includes(/** @type {KeyboardEvent} */ (event).key)) return;
    event.preventDefault();
    open(node);
  };
  return svg("g", { class: "stop folded", role: "button", tabindex: 0, onclick: () => open(node), onkeydown }, parts);
}
