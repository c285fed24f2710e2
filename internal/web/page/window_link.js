// Finds the window that a link means. A rebuild numbers the windows anew, so a link also has its window's start.
import { whole } from "./format.js";
import { mostWindows } from "./scores.js";
import { instantOf } from "./times.js";

/** @typedef {{graph: string, sequence: number, at?: number}} WindowRoute */

/**
 * @param {Store} store
 * @param {WindowRoute} route
 * @returns {Promise<{score: Score | null, notice?: string}>} The notice says why it may not be the one that was meant.
 */
export async function linkedWindow(store, { graph, sequence, at }) {
  const numbered = await store.window(graph, sequence);
  if (at === undefined) {
    const wasRebuilt = (await store.graphs()).some((status) => status.graph === graph && status.rebuild);
    const notice = "This graph has been rebuilt. If the link is older than that, it may have meant another date.";
    return { score: numbered, notice: wasRebuilt ? notice : undefined };
  }
  if (numbered && instantOf(numbered.start) === at) return { score: numbered };
  const holder = holderOf(await store.timeline(graph, mostWindows), at);
  return {
    score: holder ? await store.window(graph, holder.sequence) : null,
    notice:
      `The link is to window ${whole(sequence)}, but the graph has been rebuilt or begun again since. ` +
      "This is the window in which that one began.",
  };
}

/**
 * @param {Score[]} scores
 * @param {number} instant
 */
export function holderOf(scores, instant) {
  return scores.find(({ start, end }) => instantOf(start) <= instant && instant < instantOf(end));
}
