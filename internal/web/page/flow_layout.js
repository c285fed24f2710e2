// Places a case's transfers: accounts in lanes from top to bottom, and time from left to right.
import { instantOf } from "./times.js";

/** A case with more accounts is drawn by role at first, so that all of it fits on a screen. */
export const mostSeparateLanes = 24;
/** When drawn by role, this many busy accounts keep a lane of their own, and deeper hops share the last lane. */
const mostHubs = 6;
const leastHubTransfers = 5;
const deepestHop = 10;
/** The room between two transfers that lets an amount stand between them, in pixels. */
const roomyGap = 52;

/**
 * @typedef {object} FlowAccount
 * @property {string} id
 * @property {number} sent How many transfers it sent.
 * @property {number} received
 * @property {Set<FlowAccount>} funders Those that paid it before it first sent anything. They form no cycle.
 * @property {number} hop 0 if it has no funders, and otherwise one more than the deepest of them.
 */

/** @typedef {{accounts: string[], role?: string}} Lane A lane without a role is one account's. */

/**
 * Puts an account's receipts before its payments wherever they share a time, as they do when times are whole days.
 * @param {Transfer[]} transfers In the order of time.
 */
export function receiptsFirst(transfers) {
  /** @type {Transfer[]} */
  const ordered = [];
  for (const waiting of Map.groupBy(transfers, ({ time }) => instantOf(time)).values()) {
    while (waiting.length > 0) {
      const unpaid = new Set(waiting.map(({ dst }) => dst));
      // In a cycle none is ready, and the first goes.
      const ready = waiting.findIndex(({ src }) => !unpaid.has(src));
      ordered.push(...waiting.splice(Math.max(ready, 0), 1));
    }
  }
  return ordered;
}

/** @param {Transfer[]} transfers In the order of time. Returns their accounts in the order of first appearance. */
function flowAccounts(transfers) {
  /** @type {Map<string, FlowAccount>} */
  const accounts = new Map();
  /** @param {string} id */
  const accountOf = (id) => {
    const account = accounts.get(id) ?? { id, sent: 0, received: 0, funders: new Set(), hop: 0 };
    accounts.set(id, account);
    return account;
  };
  for (const { src, dst } of transfers) {
    const sender = accountOf(src);
    const receiver = accountOf(dst);
    sender.sent++;
    receiver.received++;
    if (receiver.sent > 0) continue;
    receiver.funders.add(sender);
    receiver.hop = Math.max(receiver.hop, sender.hop + 1);
  }
  return [...accounts.values()];
}

/**
 * Gives each account a lane. It follows one trail to its end before the next, and puts an account below all of its
 * funders. So money that is passed on runs down like a staircase, and money that comes back runs up.
 * @param {Transfer[]} transfers
 * @returns {Lane[]}
 */
export function lanesByAccount(transfers) {
  const accounts = flowAccounts(transfers);
  /** @type {Set<FlowAccount>} */
  const placed = new Set();
  /** @param {FlowAccount} account */
  const place = (account) => {
    if (placed.has(account) || [...account.funders].some((funder) => !placed.has(funder))) return;
    placed.add(account);
    accounts.filter((other) => other.funders.has(account)).forEach(place);
  };
  accounts.forEach(place);
  return [...placed].map(({ id }) => ({ accounts: [id] }));
}

/**
 * Gives a lane to the senders, to each hop in between, to the receivers, and to each of the busiest accounts.
 * @param {Transfer[]} transfers
 * @returns {Lane[]}
 */
export function lanesByRole(transfers) {
  const accounts = flowAccounts(transfers);
  /** @param {FlowAccount} account */
  const activity = ({ sent, received }) => sent + received;
  const busy = accounts.filter((account) => activity(account) >= leastHubTransfers);
  const hubs = new Set(busy.sort((a, b) => activity(b) - activity(a)).slice(0, mostHubs));
  /** @param {FlowAccount} account */
  const level = ({ sent, hop }) => (sent === 0 ? deepestHop + 1 : Math.min(hop, deepestHop));
  const ordered = accounts.toSorted((a, b) => level(a) - level(b));
  const groups = Map.groupBy(ordered, (account) => (hubs.has(account) ? account : level(account)));
  return [...groups.values()].map((group) => ({
    accounts: group.map(({ id }) => id),
    role: group.length > 1 ? roleAt(level(group[0])) : undefined,
  }));
}

/** @param {number} level */
function roleAt(level) {
  if (level === 0) return "at the start";
  if (level > deepestHop) return "at the end";
  return level === deepestHop ? `at hop ${level}+` : `at hop ${level}`;
}

/**
 * Returns the x of each transfer, from 0 to the width. Every one gets some room, so that those of one moment stay
 * apart, and the rest is shared out in proportion to the waits between them.
 * @param {Transfer[]} transfers
 * @param {number} width
 */
export function spreadAlongTime(transfers, width) {
  const instants = transfers.map(({ time }) => instantOf(time));
  const duration = instants[instants.length - 1] - instants[0];
  const gaps = Math.max(transfers.length - 1, 1);
  if (duration === 0) return instants.map((_, i) => i * Math.min(width / gaps, 2 * roomyGap));
  const gap = Math.min((0.7 * width) / gaps, roomyGap);
  const rest = width - gap * gaps;
  return instants.map((instant, i) => i * gap + (rest * (instant - instants[0])) / duration);
}
