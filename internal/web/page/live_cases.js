// The pages of cases that the live page has loaded. Any window may change them, so they are fetched again, but not too often.
import { graphPath, requestIfChanged } from "./request.js";

const restMillis = 2000;
/** No view shows more pages at once. */
const heldPages = 4;

export class LiveCases {
  #graph = "";
  /** @type {Map<string, {loading: Promise<Tagged<CasePage>>, stale: boolean}>} By path, the last read at the end. */
  #pages = new Map();
  /** @type {number | undefined} */
  #timer;
  #onStale;

  /** @param {() => void} onStale Called when the pages are worth reading again. */
  constructor(onStale) {
    this.#onStale = onStale;
  }

  /**
   * Returns the same object for as long as nothing in it has changed.
   * @param {string} graph
   * @param {CaseQuery} query
   */
  async read(graph, query) {
    const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    const path = `${graphPath(graph)}/inbox?${new URLSearchParams(given)}`;
    let page = this.#pages.get(path);
    if (!page || page.stale) {
      const earlier = Promise.resolve(page?.loading).catch(() => undefined);
      page = { loading: earlier.then((tagged) => requestIfChanged(path, tagged)), stale: false };
    }
    this.#graph = graph;
    this.#pages.delete(path);
    this.#pages = new Map([...this.#pages].slice(1 - heldPages)).set(path, page);
    try {
      return (await page.loading).value;
    } catch (error) {
      page.stale = true;
      throw error;
    }
  }

  /** Makes the next read ask the server. */
  expire() {
    for (const page of this.#pages.values()) page.stale = true;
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
