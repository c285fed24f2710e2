// The list of cases that the live page has loaded. Any window may change it, so it is fetched again, but not too often.
import { graphPath, requestIfChanged } from "./request.js";

const restMillis = 2000;

export class LiveCases {
  #graph = "";
  /** @type {Promise<Tagged<Case[]>> | undefined} */
  #loading;
  #stale = false;
  /** @type {number | undefined} */
  #timer;
  #onStale;

  /** @param {() => void} onStale Called when the list is worth reading again. */
  constructor(onStale) {
    this.#onStale = onStale;
  }

  /** @param {string} graph Returns the same array for as long as nothing in it has changed. */
  async read(graph) {
    const held = graph === this.#graph ? this.#loading : undefined;
    if (held && !this.#stale) return (await held).value;
    this.#graph = graph;
    this.#stale = false;
    const earlier = held?.catch(() => undefined) ?? Promise.resolve(undefined);
    this.#loading = earlier.then((tagged) => requestIfChanged(`${graphPath(graph)}/cases`, tagged));
    try {
      return (await this.#loading).value;
    } catch (error) {
      this.#stale = true;
      throw error;
    }
  }

  /** Makes the next read ask the server. */
  expire() {
    this.#stale = true;
    this.#onStale();
  }

  /** @param {string} graph One whose cases may have changed, as they do many times a second in a backfill. */
  expireSoon(graph) {
    if (graph !== this.#graph) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.expire();
    }, restMillis);
  }
}
