// What people call each graph. A name has only A-Z, digits, _ and -, so one in another script also has a title.
import { visible } from "./format.js";

/** @type {Map<string, string | undefined>} */
const graphTitles = new Map();

/** @param {{graph: string, settings?: {title?: string}}[]} graphs */
export function rememberTitles(graphs) {
  for (const { graph, settings } of graphs) graphTitles.set(graph, settings?.title);
}

/** @param {string} graph */
export function graphTitle(graph) {
  return visible(graphTitles.get(graph) ?? graph);
}
