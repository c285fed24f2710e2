// Reads a server's API. Events bring news at once, and a slow poll repairs whatever they missed.
import { usualWindows } from "./scores.js";

const pollMillis = 5000;
export const retryMillis = 2000;
const requestMillis = 60_000;
/** A backfill scores thousands of windows a second. Pages redraw at most this often. */
const redrawMillis = 250;
const heldTimelines = 200;

/**
 * @typedef {object} Listener
 * @property {(problem: string | null) => void} connection Null means that all is well.
 * @property {(alert: Score) => void} alert
 */

/**
 * @param {string} path
 * @returns {Promise<any>} Null if there is no such thing.
 */
async function request(path) {
  const response = await fetch(`api/${path}`, { signal: AbortSignal.timeout(requestMillis) }).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.ok) return response.json();
  if (response.status === 404) return null;
  if (response.status === 401) throw new Error("The server wants its token. Reload the page to sign in.");
  const type = response.headers.get("Content-Type") ?? "";
  const reason = type.includes("json") ? (await response.json()).error : type.includes("text/plain") ? (await response.text()).trim() : "";
  throw new Error(`The server reports: ${reason || `status ${response.status}`}.`);
}

/**
 * @param {Score | null | undefined} a
 * @param {Score | null | undefined} b
 */
function isAfter(a, b) {
  return (a?.sequence ?? 0) > (b?.sequence ?? 0);
}

/** @implements {Store} */
export class LiveStore {
  live = true;
  title = "graphsaw";
  /** @type {string[]} */ notes = [];
  /** @type {string[]} */ omissions = [];

  /** @type {Map<string, Status> | undefined} */ #statuses;
  /** @type {Map<string, {last: number, scores: Score[]}>} */ #timelines = new Map();
  /** @type {Map<string, Status>} The last poll's answer, without what events have added. */ #polled = new Map();
  /** @type {EventSource | undefined} */ #stream;
  /** @type {Promise<void> | undefined} */ #polling;
  #changes = new EventTarget();
  #redrawDue = false;
  #listener;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    // A browser allows six connections to a server, so a hidden tab gives up its stream.
    document.addEventListener("visibilitychange", () => this.#listen());
    setInterval(() => document.hidden || this.#check(), pollMillis);
    this.#listen();
  }

  async graphs() {
    if (!this.#statuses) await this.#poll();
    return [...(this.#statuses?.values() ?? [])];
  }

  /**
   * @param {string} graph
   * @param {number} last
   */
  async timeline(graph, last) {
    /** @type {(count: number) => Promise<Score[]>} */
    const read = (count) => request(`graphs/${encodeURIComponent(graph)}/windows?last=${count}`);
    let held = this.#timelines.get(graph);
    if (held && held.last >= last) {
      const tail = held.scores.at(-1)?.sequence ?? 0;
      const behind = (this.#statuses?.get(graph)?.last?.sequence ?? 0) - tail;
      if (behind <= 0) return held.scores.slice(-last);
      // Twice as many, since more may be scored meanwhile.
      const fresh = await read(Math.min(2 * behind + 16, held.last));
      if (fresh[0]?.sequence <= tail + 1) {
        held.scores = [...held.scores.filter((score) => isAfter(fresh[0], score)), ...fresh].slice(-held.last);
        return held.scores.slice(-last);
      }
    }
    held = { last, scores: await read(last) };
    for (const [name, other] of this.#timelines) {
      if (this.#timelines.size > heldTimelines || Math.min(last, other.last) >= usualWindows) this.#timelines.delete(name);
    }
    this.#timelines.set(graph, held);
    return held.scores.slice();
  }

  /**
   * @param {string} graph
   * @param {number} sequence
   */
  window(graph, sequence) {
    return request(`graphs/${encodeURIComponent(graph)}/windows/${sequence}`);
  }

  /**
   * @param {() => Promise<void>} refresh
   * @param {AbortSignal} signal
   */
  watch(refresh, signal) {
    let busy = false;
    const run = async () => {
      if (busy) return this.#changed();
      busy = true;
      await refresh().catch((error) => this.#listener.connection(error.message));
      busy = false;
    };
    this.#changes.addEventListener("change", run, { signal });
    this.#changed(); // For what happened while the page was loading.
  }

  #listen() {
    this.#stream?.close();
    if (document.hidden) return;
    const stream = (this.#stream = new EventSource("api/events"));
    let problem = "The server does not answer.";
    stream.addEventListener("open", () => this.#check());
    stream.addEventListener("score", (event) => this.#receive(JSON.parse(event.data)));
    stream.addEventListener("failure", (event) => (problem = `The server reports: ${JSON.parse(event.data).error}.`));
    // The browser would give up for good after a proxy's error page, so the retry is ours.
    stream.addEventListener("error", () => {
      const refused = stream.readyState === EventSource.CLOSED;
      stream.close();
      if (refused) this.#poll().then(() => this.#listener.connection(problem), (error) => this.#listener.connection(error.message));
      else this.#listener.connection(problem);
      setTimeout(() => this.#stream === stream && this.#listen(), retryMillis);
    });
  }

  async #check() {
    try {
      await this.#poll();
      if (this.#stream?.readyState === EventSource.OPEN) this.#listener.connection(null);
    } catch (error) {
      this.#listener.connection(/** @type {Error} */ (error).message);
    }
  }

  #poll() {
    return (this.#polling ??= this.#readStatuses().finally(() => (this.#polling = undefined)));
  }

  async #readStatuses() {
    /** @type {Status[]} */
    const fresh = await request("graphs");
    const [polledBefore, first] = [this.#polled, !this.#statuses];
    const statuses = (this.#statuses ??= new Map());
    this.#polled = new Map(fresh.map((status) => [status.graph, status]));
    for (const [graph, old] of polledBefore) {
      const status = this.#polled.get(graph);
      if (status && !isAfter(old.last, status.last)) continue;
      // The graph was deleted, and perhaps begun again.
      statuses.delete(graph);
      this.#timelines.delete(graph);
    }
    for (const status of fresh) {
      // Events may be ahead of this answer.
      const known = statuses.get(status.graph) ?? { last: null, last_alert: null };
      const missed = isAfter(status.last_alert, known.last_alert) ? status.last_alert : null;
      statuses.set(status.graph, { ...status, last: isAfter(known.last, status.last) ? known.last : status.last, last_alert: missed ?? known.last_alert });
      if (missed && !first) this.#listener.alert(missed);
    }
    this.#changed();
  }

  /** @param {Score} score */
  #receive(score) {
    const { graph } = score;
    const held = this.#timelines.get(graph);
    if (held && score.sequence === (held.scores.at(-1)?.sequence ?? 0) + 1) {
      if (held.scores.push(score) > 2 * held.last) held.scores = held.scores.slice(-held.last);
    }
    const status = this.#statuses?.get(graph) ?? { graph, last: null, last_alert: null };
    if (!isAfter(score, status.last)) return;
    this.#statuses?.set(graph, { ...status, last: score, last_alert: score.alert ? score : status.last_alert });
    if (score.alert) this.#listener.alert(score);
    this.#changed();
  }

  #changed() {
    if (this.#redrawDue) return;
    this.#redrawDue = true;
    setTimeout(() => {
      this.#redrawDue = false;
      this.#changes.dispatchEvent(new Event("change"));
    }, redrawMillis);
  }
}
