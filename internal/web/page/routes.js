// Every view has a link of its own, in the fragment, so that links work in a file too. link.go writes them as well.
import { instantOf } from "./times.js";

/**
 * @typedef {{page: "start" | "overview"}
 *   | {page: "timeline", graph: string, span?: Span}
 *   | {page: "window", graph: string, sequence: number, at?: number}
 *   | {page: "trace", graph: string, query: URLSearchParams}
 *   | {page: "inbox", graph: string, query?: URLSearchParams}
 *   | {page: "case" | "account", graph: string, id: string, verdict?: number}} Route
 */

export const overviewLink = "#/graphs";

/**
 * @param {string} graph
 * @param {Span} [span]
 */
export function timelineLink(graph, span) {
  return `${overviewLink}/${encodeURIComponent(graph)}${span ? `?from=${span.from}&to=${span.to}` : ""}`;
}

/** @param {{graph: string, sequence: number, start?: Time}} score Its start finds it again after a rebuild. */
export function windowLink({ graph, sequence, start }) {
  return `${timelineLink(graph)}/${sequence}${start === undefined ? "" : `?at=${instantOf(start)}`}`;
}

/** @param {string} graph */
export function inboxLink(graph) {
  return `${timelineLink(graph)}/cases`;
}

/** @param {{graph: string, id: string}} found */
export function caseLink({ graph, id }) {
  return `${inboxLink(graph)}/${encodeURIComponent(id)}`;
}

/**
 * @param {string} graph
 * @param {string} id
 */
export function accountLink(graph, id) {
  return `${timelineLink(graph)}/accounts/${encodeURIComponent(id)}`;
}

/**
 * @param {string} graph
 * @param {URLSearchParams} query
 */
export function traceLink(graph, query) {
  return `${timelineLink(graph)}/trace?${query}`;
}

/**
 * @param {string} fragment Anything that is not understood leads to the start.
 * @returns {Route}
 */
export function parseRoute(fragment) {
  if (fragment === overviewLink) return { page: "overview" };
  const [, graph, rest] = fragment.match(/^#\/graphs\/([^/?]+)(.*)$/) ?? [];
  try {
    return (graph && graphRoute(decodeURIComponent(graph), rest)) || { page: "start" };
  } catch {
    return { page: "start" }; // An escape is broken.
  }
}

/**
 * @param {string} graph
 * @param {string} rest What follows the graph's name.
 * @returns {Route | undefined}
 */
function graphRoute(graph, rest) {
  if (rest === "") return { page: "timeline", graph };
  if (rest === "/cases") return { page: "inbox", graph };
  if (rest.startsWith("/cases?"))
    return { page: "inbox", graph, query: new URLSearchParams(rest.slice("/cases".length)) };
  const [, judged, verdict] = rest.match(/^\/cases\/([\w-]+)\?verdict=(\d+)$/) ?? [];
  if (judged) return { page: "case", graph, id: judged, verdict: Number(verdict) };
  const [, sequence, at] = rest.match(/^\/(\d+)(?:\?at=(-?\d+))?$/) ?? [];
  if (sequence) return { page: "window", graph, sequence: Number(sequence), at: at ? Number(at) : undefined };
  if (rest.startsWith("/trace?"))
    return { page: "trace", graph, query: new URLSearchParams(rest.slice("/trace".length)) };
  const [, from, to] = rest.match(/^\?from=(-?\d+)&to=(\d+)$/) ?? [];
  if (from) return { page: "timeline", graph, span: { from: Number(from), to: Number(to) } };
  const [, page, id] = rest.match(/^\/(case|account)s\/(.+)$/) ?? [];
  return page === "case" || page === "account" ? { page, graph, id: decodeURIComponent(id) } : undefined;
}

/** Draws the page on show afresh, because what it shows has been replaced or deleted. */
export function redrawPage() {
  dispatchEvent(new Event("redraw"));
}
