// Places a case's transfers: a lane for each account, and time from left to right.
import { instantOf } from "./times.js";

/** A drawing of more would not be legible. */
const mostLanes = 60;
const mostArrows = 300;
/** The least room between two transfers, and the room that lets an amount stand between them, in pixels. */
const tightGap = 14;
const roomyGap = 52;

/** @typedef {{transfer: Transfer, from: number, to: number}} LanedTransfer */

/**
 * Gives each account a lane in the order in which it first appears, so that money that is passed on runs down
 * like a staircase and money that comes back runs up. It takes the first transfers that fit.
 * @param {Transfer[]} transfers In the order of time.
 */
export function assignLanes(transfers) {
  /** @type {Map<string, number>} */
  const lanes = new Map();
  /** @type {LanedTransfer[]} */
  const arrows = [];
  for (const transfer of transfers.slice(0, mostArrows)) {
    const newcomers = [...new Set([transfer.src, transfer.dst])].filter((id) => !lanes.has(id));
    if (lanes.size + newcomers.length > mostLanes) break;
    for (const id of newcomers) lanes.set(id, lanes.size);
    arrows.push({ transfer, from: lanes.get(transfer.src) ?? 0, to: lanes.get(transfer.dst) ?? 0 });
  }
  return { accounts: [...lanes.keys()], arrows };
}

/**
 * Returns the x of each transfer, from 0. Every one gets some room, so that those of one moment stay apart, and the
 * rest of the width is shared out in proportion to the waits between them. Too many transfers overrun the width.
 * @param {Transfer[]} transfers
 * @param {number} width
 */
export function spreadAlongTime(transfers, width) {
  const instants = transfers.map(({ time }) => instantOf(time));
  const duration = instants[instants.length - 1] - instants[0];
  const gaps = Math.max(transfers.length - 1, 1);
  const even = width / gaps;
  if (duration === 0) return instants.map((_, i) => i * Math.max(tightGap, Math.min(even, 2 * roomyGap)));
  const gap = Math.max(tightGap, Math.min(0.6 * even, roomyGap));
  const rest = Math.max(width - gap * gaps, 0);
  return instants.map((instant, i) => i * gap + (rest * (instant - instants[0])) / duration);
}
