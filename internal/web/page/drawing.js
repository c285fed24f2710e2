// Draws an alert's evidence. The layout is computed once and has no chance in it, so everyone
// who opens a link sees the same picture.
import { svg } from "./dom.js";
import { counted } from "./format.js";
import { accountText } from "./names.js";
import { lastSeenText } from "./words.js";

const drawingSize = { width: 520, height: 420, margin: 20 };

/** @typedef {{account: Account, place: number, x: number, y: number, r: number}} DotFields */
/** @typedef {import("d3-force").SimulationNodeDatum & DotFields} Dot */
/** @typedef {{source: Dot, target: Dot, edge: Edge}} Arrow */

/**
 * @param {string} graph
 * @param {Account[]} accounts
 * @param {Edge[]} edges
 * @param {(edge: Edge) => string} describe Says what a link carried.
 * @param {number} named How many of the first accounts are the alert's. They carry their number.
 * @param {(id: string | undefined) => void} onPoint
 */
export function evidenceDrawing(graph, accounts, edges, describe, named, onPoint) {
  // Accounts whose links were not sampled would only crowd the rest into the middle.
  const linked = new Set(edges.flatMap((edge) => [edge.src, edge.dst]));
  const size = linked.size > 120 ? 0.6 : linked.size > 50 ? 0.8 : 1;
  /** @type {Dot[]} */
  const dots = accounts
    .map((account, i) => ({
      account,
      place: i + 1,
      x: NaN,
      y: NaN,
      r: size * (i < named ? 8.5 + 5.5 * account.involvement : 5),
    }))
    .filter((dot) => linked.has(dot.account.id));
  const byAccount = new Map(dots.map((dot) => [dot.account.id, dot]));
  const arrows = edges.flatMap((edge) => {
    const [source, target] = [byAccount.get(edge.src), byAccount.get(edge.dst)];
    return source && target ? [{ source, target, edge }] : [];
  });
  arrange(dots, arrows);

  const lines = arrows.map((arrow) =>
    arrowShape(
      arrow,
      `${accountText(graph, arrow.edge.src)} → ${accountText(graph, arrow.edge.dst)}: ${describe(arrow.edge)}`,
    ),
  );
  const circles = dots.map((dot) => dotShape(dot, dot.place <= named, onPoint, accountText(graph, dot.account.id)));
  const element = svg(
    "svg",
    {
      class: arrows.length > 100 ? "drawing crowded" : "drawing",
      viewBox: `0 0 ${drawingSize.width} ${drawingSize.height}`,
      role: "img",
      "aria-label": `${counted(dots.length, "account")} and ${counted(arrows.length, "link")}. A table lists them.`,
    },
    lines,
    circles.toReversed(),
  );
  return {
    element,
    /** How many of the alert's accounts it leaves out. */
    missing: named - dots.filter((dot) => dot.place <= named).length,
    /** @param {string | undefined} id Brings one account and its partners to the front. */
    highlight(id) {
      const lit = new Set([id]);
      arrows.forEach(({ edge }, i) => {
        if (lines[i].classList.toggle("lit", edge.src === id || edge.dst === id)) lit.add(edge.src).add(edge.dst);
      });
      dots.forEach((dot, i) => circles[i].classList.toggle("lit", lit.has(dot.account.id)));
      element.classList.toggle("pointed", id !== undefined && linked.has(id));
    },
  };
}

/**
 * @param {Dot[]} dots
 * @param {Arrow[]} arrows
 */
function arrange(dots, arrows) {
  const { width, height, margin } = drawingSize;
  // Hubs that only send lean left, and those that only receive lean right, so that a flow reads as one.
  const leans = dots.map((dot) => {
    const [sends, receives] = [
      arrows.filter(({ source }) => source === dot).length,
      arrows.filter(({ target }) => target === dot).length,
    ];
    return Math.min(sends, receives) === 0 && sends + receives >= 4 ? receives - sends : 0;
  });
  const flows = Math.min(...leans) < 0 && Math.max(...leans) > 0;
  d3.forceSimulation(dots)
    .force(
      "flow",
      d3
        .forceX((_, i) => Math.sign(leans[i]) * 400)
        .strength((_, i) => (flows ? Math.min(Math.abs(leans[i]) / 40, 0.4) : 0)),
    )
    .force("link", d3.forceLink(arrows.filter(({ source, target }) => source !== target)).distance(45))
    .force("charge", d3.forceManyBody().strength(-140))
    .force("x", d3.forceX().strength(0.04))
    .force("y", d3.forceY().strength(0.055))
    .stop()
    .tick(300);
  for (const [axis, room] of /** @type {const} */ ([
    ["x", width],
    ["y", height],
  ])) {
    const values = dots.map((dot) => dot[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const stretch = Math.min(2.5, (room - 2 * margin) / (high - low || 1));
    for (const dot of dots) dot[axis] = room / 2 + (dot[axis] - (low + high) / 2) * stretch;
  }
  // Fitting may have pushed dots onto each other.
  d3.forceSimulation(dots)
    .force(
      "apart",
      d3.forceCollide((dot) => /** @type {Dot} */ (dot).r + 2),
    )
    .stop()
    .tick(30);
  for (const dot of dots) {
    dot.x = Math.max(dot.r + 1, Math.min(dot.x, width - dot.r - 1));
    dot.y = Math.max(dot.r + 1, Math.min(dot.y, height - dot.r - 1));
  }
}

/**
 * @param {Arrow} arrow
 * @param {string} description
 */
function arrowShape({ source, target, edge }, description) {
  const title = svg("title", {}, description);
  const thickness = Math.min(1 + 0.6 * Math.log10(Math.max(edge.rows, 1)), 4);
  if (source === target) {
    return svg(
      "g",
      { class: "arrow" },
      title,
      svg("circle", { cx: source.x + source.r, cy: source.y - source.r, r: 6, "stroke-width": thickness }),
    );
  }
  const length = Math.hypot(target.x - source.x, target.y - source.y);
  const angle = (Math.atan2(target.y - source.y, target.x - source.x) * 180) / Math.PI;
  const tip = length - target.r - 1.5;
  const head = 5 + thickness * 1.5;
  return svg(
    "g",
    { class: "arrow", transform: `translate(${source.x} ${source.y}) rotate(${angle})` },
    title,
    svg("line", { x1: source.r, x2: tip - head, "stroke-width": thickness }),
    svg("path", { d: `M${tip} 0l${-head} ${head * 0.42}v${-head * 0.84}z` }),
  );
}

/**
 * @param {Dot} dot
 * @param {boolean} named
 * @param {(id: string | undefined) => void} onPoint
 * @param {string} who
 */
function dotShape({ account, place, x, y, r }, named, onPoint, who) {
  return svg(
    "g",
    {
      class: `dot ${named ? "named" : "partner"} ${account.involvement < 0.4 ? "minor" : "major"}`,
      transform: `translate(${x} ${y})`,
      onpointerenter: () => onPoint(account.id),
      onpointerleave: () => onPoint(undefined),
    },
    svg("title", {}, `${who}\nsent ${account.sent}, received ${account.received}, last seen: ${lastSeenText(account)}`),
    svg("rect", { x: -r, y: -r, width: 2 * r, height: 2 * r, rx: account.new ? r / 4 : r }),
    named && svg("text", { "font-size": r * 1.05 }, String(place)),
  );
}
