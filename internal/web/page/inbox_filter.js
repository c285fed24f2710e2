// The inbox's filters. They are in its link, and outlive its page, so that a case's page steps through the same list.
import { ownName } from "./people.js";
import { inboxLink } from "./routes.js";
import { instantOf } from "./times.js";

/** A server lists at most mostCases at once. */
export const casesPerPage = 50;
export const mostCases = 5000;

export const inboxStandings = /** @type {const} */ (["open", "confirmed", "dismissed", "all"]);
export const caseKinds = "chain cycle fan-in fan-out scatter-gather gather-scatter bipartite mixed watched".split(" ");

/** @type {Record<string, {label: string, rank: (found: Case) => number}>} The greatest rank comes first. */
export const caseOrders = {
  score: { label: "Highest score first", rank: (found) => found.score },
  newest: { label: "Newest first", rank: (found) => instantOf(found.end) },
  largest: { label: "Most accounts first", rank: (found) => found.accounts.length },
};

/** Each has the name that it has in the link. A switch is "true" or empty. */
const usualFilter = { standing: "open", q: "", kind: "", alerts: "", mine: "", order: "score" };
/** @typedef {typeof usualFilter & {limit: number, visited?: string}} InboxFilter Visited is the case opened last. */

/** @type {Map<string, InboxFilter>} */
const inboxFilters = new Map();

/** @param {string} graph The caller may change what it returns. */
export function inboxFilter(graph) {
  const filter = inboxFilters.get(graph) ?? { ...usualFilter, limit: casesPerPage };
  inboxFilters.set(graph, filter);
  return filter;
}

/**
 * Takes the filter of a link. What is not understood gets its usual value.
 * @param {string} graph
 * @param {URLSearchParams} query
 */
export function adoptFilter(graph, query) {
  /**
   * @param {keyof typeof usualFilter} name
   * @param {readonly string[]} values
   */
  const oneOf = (name, values) => values.find((value) => value === query.get(name)) ?? usualFilter[name];
  Object.assign(inboxFilter(graph), {
    standing: oneOf("standing", inboxStandings),
    q: query.get("q") ?? "",
    kind: oneOf("kind", caseKinds),
    alerts: oneOf("alerts", ["true"]),
    mine: oneOf("mine", ["true"]),
    order: oneOf("order", Object.keys(caseOrders)),
  });
}

/** @param {string} graph */
export function filteredInboxLink(graph) {
  const filter = inboxFilter(graph);
  const names = /** @type {(keyof typeof usualFilter)[]} */ (Object.keys(usualFilter));
  const chosen = names.filter((name) => filter[name] !== usualFilter[name]).map((name) => [name, filter[name]]);
  return inboxLink(graph) + (chosen.length > 0 ? `?${new URLSearchParams(chosen)}` : "");
}

/**
 * @param {InboxFilter} filter
 * @param {Access} access
 * @returns {CaseQuery}
 */
export function caseQueryOf({ standing, q, kind, alerts, mine, order, limit }, access) {
  const nobodysName = "\n";
  const assignee = mine && (ownName(access) || nobodysName);
  return { standing: standing === "all" ? "" : standing, q: q.trim(), kind, alerts, assignee, order, limit };
}

/**
 * @param {Case} found
 * @param {string} order
 * @returns {string} The `after` that asks for the cases that follow it.
 */
export function placeOfCase(found, order) {
  return `${caseOrders[order].rank(found)}~${found.id}`;
}

/**
 * @param {Case} found
 * @param {string} place
 * @param {string} order
 */
export function comesAfter(found, place, order) {
  const [rank, id] = place.split("~");
  const own = caseOrders[order].rank(found);
  return own < Number(rank) || (own === Number(rank) && found.id > id);
}

/**
 * Answers a query from a report's cases, as a server does from its store.
 * @param {Case[]} all
 * @param {CaseQuery} query
 * @returns {CasePage}
 */
export function pageOfCases(all, { standing, q = "", kind, alerts, order = "score", after, limit }) {
  /** @param {Case} found */
  const mentions = ({ id, summary, accounts, merged = [], names = {} }) =>
    [id, summary, ...accounts, ...merged, ...Object.values(names)].some((text) =>
      text.toLowerCase().includes(q.toLowerCase()),
    );
  const matching = all.filter((found) => (found.alert || !alerts) && (!kind || found.kind === kind) && mentions(found));
  const listed = matching
    .filter((found) => !standing || found.standing.verdict === standing)
    .filter((found) => !after || comesAfter(found, after, order))
    .sort((a, b) => (comesAfter(a, placeOfCase(b, order), order) ? 1 : -1));
  /**
   * @param {Case[]} cases
   * @param {VerdictValue} verdict
   */
  const count = (cases, verdict) => cases.filter((found) => found.standing.verdict === verdict).length;
  const alerted = all.filter((found) => found.alert);
  return {
    cases: listed.slice(0, limit),
    next: listed.length > limit ? placeOfCase(listed[limit - 1], order) : undefined,
    matching: {
      open: count(matching, "open"),
      confirmed: count(matching, "confirmed"),
      dismissed: count(matching, "dismissed"),
    },
    totals: {
      cases: all.length,
      alerts: alerted.length,
      critical: alerted.filter((found) => found.severity === "critical").length,
      open_alerts: count(alerted, "open"),
    },
  };
}
