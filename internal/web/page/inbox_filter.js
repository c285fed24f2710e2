// The inbox's filters. They outlive its page, so that a case's page steps through the same list.
import { instantOf } from "./times.js";

/**
 * @typedef {object} InboxFilter
 * @property {VerdictValue | "all"} standing
 * @property {string} text Part of an account, an id or a summary.
 * @property {boolean} alertsOnly
 * @property {string} order A key of caseOrders.
 * @property {string} [visited] The case that was opened last.
 */

/** @type {Map<string, InboxFilter>} */
const inboxFilters = new Map();

/** @type {Record<string, {label: string, compare: (a: Case, b: Case) => number}>} */
export const caseOrders = {
  score: { label: "Highest score first", compare: (a, b) => b.score - a.score },
  newest: { label: "Newest first", compare: (a, b) => instantOf(b.end) - instantOf(a.end) },
  largest: { label: "Most accounts first", compare: (a, b) => b.accounts.length - a.accounts.length },
};

/** @param {string} graph The caller may change what it returns. */
export function inboxFilter(graph) {
  const filter = inboxFilters.get(graph) ?? { standing: "open", text: "", alertsOnly: false, order: "score" };
  inboxFilters.set(graph, filter);
  return filter;
}

/**
 * Returns the cases that pass every filter but the standing, in the chosen order.
 * @param {Case[]} cases
 * @param {InboxFilter} filter
 */
export function matchingCases(cases, filter) {
  const wanted = filter.text.trim().toLowerCase();
  /** @param {Case} found */
  const mentions = ({ id, summary, accounts, merged = [] }) =>
    [id, summary, ...accounts, ...merged].some((text) => text.toLowerCase().includes(wanted));
  return cases
    .filter((found) => (found.alert || !filter.alertsOnly) && (!wanted || mentions(found)))
    .sort(caseOrders[filter.order].compare);
}

/**
 * @param {Case} found
 * @param {InboxFilter["standing"]} standing
 */
export function hasStanding(found, standing) {
  return standing === "all" || found.standing.verdict === standing;
}
