// The ways into a trace. A report has no store to trace in, so it shows none.
import { el } from "./dom.js";
import { traceLink } from "./routes.js";

/**
 * @param {string} graph
 * @param {Record<string, string>} query The parameters of the API.
 * @param {string} label
 * @param {Attributes} [attributes]
 */
export function traceAnchor(graph, query, label, attributes = { class: "button" }) {
  return canTrace() && el("a", { href: traceLink(graph, new URLSearchParams(query)), ...attributes }, label);
}

export function canTrace() {
  return !document.getElementById("report");
}

/**
 * @param {string} graph
 * @param {Transfer} transfer
 */
export function transferTraceAnchor(graph, { src, dst, time, weight, id }) {
  const query = { src, dst, time: String(time), ...(id ? { id } : {}) };
  return (weight ?? 0) > 0 && traceAnchor(graph, query, "Trace", { title: "Follow this transfer's money" });
}
