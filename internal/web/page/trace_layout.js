// Places a folded trace in columns, so that every band runs one way and passes between the accounts, not behind them.

/** In pixels. The fullest column has flowHeight of bands, and an account has a slot of at least labelHeight. */
const bandSize = { flowHeight: 240, labelHeight: 34, gap: 10, laneGap: 3, thinnest: 1.5 };

/** @typedef {import("./trace_fold.js").FoldedNode} TraceNode */

/**
 * @typedef {object} Slot A place in a column: a node, a band that passes through, or a return to an earlier node.
 * @property {"node" | "lane" | "return"} kind
 * @property {TraceNode} node
 * @property {number} column
 * @property {number} amount
 * @property {number} middle
 * @property {number} height
 * @property {Link[]} inward
 * @property {Link[]} outward
 */

/** @typedef {{from: Slot, to: Slot, amount: number, fromY: number, toY: number}} Link One column's part of a band. */
/** @typedef {{from: TraceNode, to: TraceNode, amount: number, transfers: number, width: number, links: Link[]}} Band */

/** @param {TraceNode[]} nodes */
export function layOutTrace(nodes) {
  const slots = new Map(nodes.map((node) => [node, newSlot("node", node, 0)]));
  const order = forwardOrder(nodes);
  const places = new Map(order.map((node, i) => [node, i]));
  /** @param {TraceNode} node */
  const slotOf = (node) => /** @type {Slot} */ (slots.get(node));
  /** @type {(from: TraceNode, to: TraceNode) => boolean} */
  const isForward = (from, to) => Number(places.get(from)) < Number(places.get(to));
  for (const from of order) {
    for (const to of from.next.keys()) {
      if (isForward(from, to)) slotOf(to).column = Math.max(slotOf(to).column, slotOf(from).column + 1);
    }
  }
  const all = order.map(slotOf);
  /** @type {Band[]} */
  const bands = order.flatMap((from) =>
    [...from.next].map(([to, flow]) => {
      const end = isForward(from, to) ? slotOf(to) : newSlot("return", to, slotOf(from).column + 1);
      if (end.kind === "return") all.push(end);
      return { from, to, ...flow, width: 0, links: linkSlots(slotOf(from), end, flow.amount, all) };
    }),
  );
  for (const slot of all) slot.amount = Math.max(sumOfLinks(slot.inward), sumOfLinks(slot.outward));
  const columns = [...Map.groupBy(all, ({ column }) => column)].sort(([a], [b]) => a - b).map(([, column]) => column);
  const fullest = Math.max(...columns.map((column) => column.reduce((sum, { amount }) => sum + amount, 0)));
  const scale = bandSize.flowHeight / (fullest || 1);
  for (const slot of all) slot.height = Math.max(slot.amount * scale, bandSize.thinnest);
  for (const band of bands) band.width = Math.max(band.amount * scale, bandSize.thinnest);
  const height = placeColumns(columns);
  for (const slot of all) attachLinks(slot, scale);
  return { slots: all.filter(({ kind }) => kind !== "lane"), bands, columns: columns.length, height };
}

/**
 * @param {Slot["kind"]} kind
 * @param {TraceNode} node
 * @param {number} column
 * @returns {Slot}
 */
function newSlot(kind, node, column) {
  return { kind, node, column, amount: 0, middle: 0, height: 0, inward: [], outward: [] };
}

/** @param {Link[]} links */
function sumOfLinks(links) {
  return links.reduce((sum, { amount }) => sum + amount, 0);
}

/**
 * Orders the nodes so that only a band which closes a cycle runs against the order. It takes large bands first.
 * @param {TraceNode[]} nodes Those at the start come first.
 */
function forwardOrder(nodes) {
  const seen = new Set();
  /** @type {TraceNode[]} */
  const finished = [];
  /** @param {TraceNode} node */
  const visit = (node) => {
    if (seen.has(node)) return;
    seen.add(node);
    for (const [next] of [...node.next].sort(([, a], [, b]) => b.amount - a.amount)) visit(next);
    finished.push(node);
  };
  nodes.forEach(visit);
  return finished.reverse();
}

/**
 * Joins two slots, through a lane in each column between them.
 * @param {Slot} start
 * @param {Slot} end
 * @param {number} amount
 * @param {Slot[]} all It gains the lanes.
 */
function linkSlots(start, end, amount, all) {
  const links = [];
  for (let from = start; from !== end;) {
    const to = from.column + 1 === end.column ? end : newSlot("lane", end.node, from.column + 1);
    if (to !== end) all.push(to);
    const link = { from, to, amount, fromY: 0, toY: 0 };
    from.outward.push(link);
    to.inward.push(link);
    links.push(link);
    from = to;
  }
  return links;
}

/**
 * Puts each slot level with those that feed it, then with those that it feeds, and so on. Returns the height.
 * @param {Slot[][]} columns
 */
function placeColumns(columns) {
  for (const column of columns) {
    column.sort((a, b) => Number(a.node.stops.length > 1) - Number(b.node.stops.length > 1) || b.amount - a.amount);
  }
  const height = Math.max(...columns.map((column) => column.reduce((sum, slot) => sum + roomFor(slot), 0)));
  /** @type {(slot: Slot, isBackward: boolean) => number} */
  const wish = (slot, isBackward) => {
    const links = isBackward ? slot.outward : slot.inward;
    const pull = links.reduce((sum, link) => sum + link.amount * (isBackward ? link.to : link.from).middle, 0);
    return links.length > 0 ? Math.round(pull / sumOfLinks(links)) : slot.middle || height / 2;
  };
  for (const isBackward of [false, true, false, true, false]) {
    for (const column of isBackward ? columns.toReversed() : columns) {
      for (const slot of column) slot.middle = wish(slot, isBackward);
      column.sort((a, b) => a.middle - b.middle);
      partSlots(column, height);
    }
  }
  return height;
}

/** @param {Slot} slot */
function roomFor({ kind, height }) {
  return kind === "lane" ? height + bandSize.laneGap : Math.max(height, bandSize.labelHeight) + bandSize.gap;
}

/**
 * Moves sorted slots apart as little as it can: those that overlap form a block around their mean wish.
 * @param {Slot[]} column
 * @param {number} height
 */
function partSlots(column, height) {
  /** @type {{slots: Slot[], room: number, wishes: number, top: number}[]} Wishes adds up the tops that they want. */
  const blocks = [];
  for (const slot of column) {
    let block = { slots: [slot], room: roomFor(slot), wishes: slot.middle - roomFor(slot) / 2, top: 0 };
    for (;;) {
      block.top = Math.max(0, Math.min(block.wishes / block.slots.length, height - block.room));
      const above = blocks.at(-1);
      if (!above || above.top + above.room <= block.top) break;
      blocks.pop();
      const wishes = above.wishes + block.wishes - above.room * block.slots.length;
      block = { slots: [...above.slots, ...block.slots], room: above.room + block.room, wishes, top: 0 };
    }
    blocks.push(block);
  }
  for (let { slots, top } of blocks) {
    for (const slot of slots) {
      slot.middle = top + roomFor(slot) / 2;
      top += roomFor(slot);
    }
  }
}

/**
 * Stacks a slot's links on each side in the order of their other ends, so that they do not cross there.
 * @param {Slot} slot
 * @param {number} scale
 */
function attachLinks(slot, scale) {
  const top = slot.middle - (slot.amount * scale) / 2;
  let y = top;
  for (const link of slot.inward.sort((a, b) => a.from.middle - b.from.middle)) {
    link.toY = y + (link.amount * scale) / 2;
    y += link.amount * scale;
  }
  y = top;
  for (const link of slot.outward.sort((a, b) => a.to.middle - b.to.middle)) {
    link.fromY = y + (link.amount * scale) / 2;
    y += link.amount * scale;
  }
}
