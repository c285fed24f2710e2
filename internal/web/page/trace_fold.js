// Reduces a trace in one currency to what a drawing can hold: its main accounts, and folds of the others.
import { accountKey } from "./format.js";

/** At first it shows this many ends and relays, if they have leastShown of the money. Relays are within relayHops. */
const foldLimits = { services: 6, ends: 6, relays: 12, starts: 6, relayHops: 3, leastShown: 0.03, opened: 8 };
/** A drawing with more bands than this, and than twice its nodes, is a tangle. It is folded by hops, up to layers. */
const tangle = { bands: 30, layers: 4, leastShown: 0.4 };

/**
 * @typedef {object} Stop An account of the trace.
 * @property {TracedAccount} account
 * @property {Stop | undefined} parent The one from which the most came.
 * @property {number} hops
 */

/**
 * @typedef {object} FoldedNode One account, or a fold of several.
 * @property {Stop[]} stops
 * @property {number} held
 * @property {number} started
 * @property {Map<FoldedNode, {amount: number, transfers: number}>} next
 */

export class TraceFolds {
  /** @type {Map<string, Stop>} */
  #stops = new Map();
  /** @type {{from: Stop, to: Stop, amount: number}[]} */
  #steps = [];
  /** @type {Set<Stop>} */
  #shown = new Set();
  #isTangled = false;

  /**
   * @param {Trace} trace
   * @param {TraceTotal} total
   */
  constructor(trace, total) {
    for (const account of trace.accounts.filter(({ currency }) => currency === total.currency)) {
      this.#stops.set(accountKey(account.account), { account, parent: undefined, hops: 0 });
    }
    /** @type {Map<Stop, number>} The most that one step has brought to each. */
    const most = new Map();
    /** @type {Map<Stop, number>} Parents come before their children here, so they make no cycle. */
    const order = new Map();
    for (const { transfer, traced } of trace.transfers) {
      const ends = trace.backward ? [transfer.dst, transfer.src] : [transfer.src, transfer.dst];
      const [from, to] = ends.map((id) => this.#stops.get(accountKey(id)));
      if (transfer.currency !== total.currency || !from || !to) continue;
      this.#steps.push({ from, to, amount: traced });
      for (const stop of [from, to]) if (!order.has(stop)) order.set(stop, order.size);
      if (traced > (most.get(to) ?? 0) && Number(order.get(from)) < Number(order.get(to))) {
        most.set(to, traced);
        to.parent = from;
      }
    }
    for (const stop of order.keys()) stop.hops = stop.parent ? stop.parent.hops + 1 : 0;
    this.#showMain(total.traced, foldLimits.leastShown);
    const nodes = this.nodes();
    const bands = nodes.reduce((count, { next }) => count + next.size, 0);
    this.#isTangled = bands > Math.max(tangle.bands, 2 * nodes.length);
    if (this.#isTangled) this.#showMain(total.traced, tangle.leastShown);
  }

  /**
   * @param {number} traced
   * @param {number} relayShare What a relay must pass on to be shown.
   */
  #showMain(traced, relayShare) {
    this.#shown.clear();
    const all = [...this.#stops.values()];
    const least = foldLimits.leastShown * traced;
    /**
     * @param {Stop[]} stops
     * @param {(account: TracedAccount) => number} size
     * @param {number} count
     */
    const show = (stops, size, count) => {
      const largest = stops.toSorted((a, b) => size(b.account) - size(a.account)).slice(0, count);
      for (const stop of largest) this.#shown.add(stop);
    };
    const starts = all.filter(({ parent }) => !parent);
    const services = all.filter(({ account }) => account.end === "service");
    const ends = all.filter(({ account }) => account.held >= least && account.end !== "service");
    const relays = all.filter(
      ({ account, hops }) =>
        hops > 0 && hops <= foldLimits.relayHops && account.reached - account.held >= relayShare * traced,
    );
    show(starts, ({ started = 0 }) => started, foldLimits.starts);
    show(services, ({ held }) => held, foldLimits.services);
    show(ends, ({ held }) => held, foldLimits.ends);
    show(relays, ({ reached }) => reached, foldLimits.relays);
    if (all.length <= foldLimits.relays && !this.#isTangled) this.#shown = new Set(all);
  }

  /** @param {FoldedNode} fold Shows its largest accounts, and of about equal ones those nearest the start. */
  open(fold) {
    /** @param {Stop} stop */
    const size = ({ account, hops }) => (account.reached + (account.started ?? 0)) / (1 + hops / 10);
    const largest = fold.stops.toSorted((a, b) => size(b) - size(a));
    for (const stop of largest.slice(0, foldLimits.opened)) this.#shown.add(stop);
  }

  /** Each account that is not shown joins the fold under the nearest one that is, or in a tangle that of its hop. */
  nodes() {
    /** @type {Map<Stop, FoldedNode>} */
    const nodeOf = new Map();
    /** @type {Map<FoldedNode | number | undefined, FoldedNode>} */
    const foldUnder = new Map();
    /** @returns {FoldedNode} */
    const blankNode = () => ({ stops: [], held: 0, started: 0, next: new Map() });
    for (const stop of [...this.#stops.values()].sort((a, b) => a.hops - b.hops)) {
      const above = stop.parent && nodeOf.get(stop.parent);
      let node = blankNode();
      if (!this.#shown.has(stop)) {
        const isInFold = !this.#isTangled && above && stop.parent && !this.#shown.has(stop.parent);
        const key = this.#isTangled ? Math.min(stop.hops, tangle.layers) : above;
        node = isInFold ? above : (foldUnder.get(key) ?? node);
        if (!isInFold) foldUnder.set(key, node);
      }
      node.stops.push(stop);
      node.held += stop.account.held;
      node.started += stop.account.started ?? 0;
      nodeOf.set(stop, node);
    }
    for (const step of this.#steps) {
      const [from, to] = [nodeOf.get(step.from), nodeOf.get(step.to)];
      if (!from || !to || from === to) continue;
      const { amount, transfers } = from.next.get(to) ?? { amount: 0, transfers: 0 };
      from.next.set(to, { amount: amount + step.amount, transfers: transfers + 1 });
    }
    return [...new Set(nodeOf.values())];
  }
}
