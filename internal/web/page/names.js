// Accounts' names. Each answer brings those of its own accounts, and any part of the page then shows them.
import { accountKey, visible } from "./format.js";

/** @type {Map<string, string>} By graph and account. */
const knownNames = new Map();

/**
 * @param {string} graph
 * @param {Names} [names]
 */
export function noteNames(graph, names = {}) {
  for (const [id, name] of Object.entries(names)) knownNames.set(`${graph}/${accountKey(id)}`, name);
}

/**
 * @param {string} graph
 * @param {string} id
 */
export function nameOf(graph, id) {
  return knownNames.get(`${graph}/${accountKey(id)}`) ?? "";
}

/**
 * Spells an account for a sentence or a tooltip. Anyone may choose a name, so the id stays beside it.
 * @param {string} graph
 * @param {string} id
 */
export function accountText(graph, id) {
  const name = nameOf(graph, id);
  return visible(name ? `${name} (${id})` : id);
}
