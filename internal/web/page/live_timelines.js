// The timelines that the live page has loaded, kept up to date by events.
import { graphPath, request } from "./request.js";
import { sameScore, seek, usualWindows } from "./scores.js";

const heldTimelines = 200;

export class LiveTimelines {
  /** @type {Map<string, {last: number, scores: Score[]}>} */
  #held = new Map();

  /**
   * @param {string} graph
   * @param {number} last How many windows are wanted.
   * @param {number} newest The sequence number of the graph's latest window.
   */
  async read(graph, last, newest) {
    /** @type {(count: number) => Promise<Score[]>} */
    const load = (count) => request(`${graphPath(graph)}/windows?last=${count}`);
    let held = this.#held.get(graph);
    if (held && held.last >= last) {
      const tail = held.scores.at(-1)?.sequence ?? 0;
      if (newest <= tail) return held.scores.slice(-last);
      // Twice as many, since more may be scored meanwhile.
      const fresh = await load(Math.min(2 * (newest - tail) + 16, held.last));
      if (fresh[0]?.sequence <= tail + 1) {
        const earlier = held.scores.slice(0, seek(held.scores, fresh[0].sequence));
        held.scores = [...earlier, ...fresh].slice(-held.last);
        return held.scores.slice(-last);
      }
    }
    held = { last, scores: await load(last) };
    // Only one long timeline is kept, beside a bounded number of short ones.
    for (const [name, other] of this.#held) {
      if (this.#held.size > heldTimelines || Math.min(last, other.last) >= usualWindows) this.#held.delete(name);
    }
    this.#held.set(graph, held);
    return held.scores.slice();
  }

  /** @param {Score} score A new window, or a later revision of one. */
  receive(score) {
    const held = this.#held.get(score.graph);
    if (!held) return;
    if (score.sequence === (held.scores.at(-1)?.sequence ?? 0) + 1) {
      if (held.scores.push(score) > 2 * held.last) held.scores = held.scores.slice(-held.last);
      return;
    }
    const i = seek(held.scores, score.sequence);
    const old = held.scores[i];
    if (old?.sequence === score.sequence && (score.revision ?? 0) > (old.revision ?? 0)) held.scores[i] = score;
    else this.verify(score);
  }

  /** @param {Score} score If it contradicts the timeline, the graph was rebuilt or an event was missed. */
  verify(score) {
    const scores = this.#held.get(score.graph)?.scores ?? [];
    const old = scores[seek(scores, score.sequence)];
    if (old?.sequence === score.sequence && !sameScore(old, score)) this.forget(score.graph);
  }

  /** @param {string} graph */
  forget(graph) {
    this.#held.delete(graph);
  }

  forgetAll() {
    this.#held.clear();
  }
}
