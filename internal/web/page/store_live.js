// Reads a server's API. Events bring news at once, and a slow poll repairs whatever they missed.
import { LiveCases } from "./live_cases.js";
import { LiveStatuses } from "./live_statuses.js";
import { LiveTimelines } from "./live_timelines.js";
import { graphPath, post, request } from "./request.js";
import { rememberTitles } from "./titles.js";

const pollMillis = 5000;
/** A poll that news calls for waits this long for more, and one that takes hangMillis counts as a lost connection. */
const gatherMillis = 500;
const hangMillis = 4000;
export const retryMillis = 2000;
/** A backfill scores thousands of windows a second. Pages redraw at most this often. */
const redrawMillis = 250;

/**
 * @typedef {object} Listener
 * @property {(problem: string | null) => void} connection Null means that all is well.
 * @property {(alert: Score) => void} alert
 * @property {(score: Score) => void} withdrawn
 * @property {(alert: Case) => void} caseAlert
 */

/** @implements {Store} */
export class LiveStore {
  live = true;
  title = "graphsaw";
  /** @type {string[]} */
  notes = [];
  /** @type {string[]} */
  omissions = [];

  #statuses = new LiveStatuses();
  #timelines = new LiveTimelines();
  #cases = new LiveCases(() => this.#changed());
  /** @type {EventSource | undefined} */
  #stream;
  /** @type {Promise<void> | undefined} */
  #polling;
  #changes = new EventTarget();
  #redrawDue = false;
  #checkDue = false;
  #listener;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    // A browser allows six connections to a server, so a hidden tab gives up its stream.
    document.addEventListener("visibilitychange", () => this.#listen());
    setInterval(() => document.hidden || this.#check(), pollMillis);
    this.#listen();
  }

  demo() {
    return request("demo");
  }

  async graphs() {
    if (!this.#statuses.loaded) await this.#poll();
    return this.#statuses.all();
  }

  /** @type {Store["timeline"]} */
  timeline(graph, last) {
    return this.#timelines.read(graph, last, this.#statuses.newest(graph));
  }

  /** @type {Store["window"]} */
  window(graph, sequence) {
    return request(`${graphPath(graph)}/windows/${sequence}`);
  }

  /** @type {Store["transfers"]} */
  async transfers({ graph, sequence }, scope) {
    const list = await request(`${graphPath(graph)}/windows/${sequence}/transfers?of=${scope}`);
    return list ?? { transfers: [], total: 0, notice: "This window is no longer stored." };
  }

  /** @type {Store["inbox"]} */
  inbox(graph, query) {
    return this.#cases.read(graph, query);
  }

  /** @type {Store["fullCase"]} */
  fullCase(graph, id, verdict) {
    return request(`${graphPath(graph)}/cases/${encodeURIComponent(id)}${verdict ? `?verdict=${verdict}` : ""}`);
  }

  /** @type {Store["account"]} */
  account(graph, id) {
    return request(`${graphPath(graph)}/accounts?id=${encodeURIComponent(id)}`);
  }

  access() {
    return request("access");
  }

  /** @type {Store["giveVerdict"]} */
  giveVerdict(graph, verdict) {
    return post(`${graphPath(graph)}/verdicts`, verdict).finally(() => this.#cases.expire());
  }

  /** @type {Store["addRemark"]} */
  addRemark(graph, id, remark) {
    const path = `${graphPath(graph)}/cases/${encodeURIComponent(id)}/remarks`;
    return post(path, remark).finally(() => this.#cases.expire());
  }

  /** @type {Store["watch"]} */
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
    const resumed = Boolean(this.#stream);
    this.#stream?.close();
    if (document.hidden) return;
    const stream = new EventSource("api/events");
    this.#stream = stream;
    let problem = "The server does not answer.";
    stream.addEventListener("open", () => {
      if (resumed) this.#timelines.forgetAll(); // Any window may have been scored again meanwhile.
      this.#check();
    });
    stream.addEventListener("score", (event) => this.#receiveScore(JSON.parse(event.data)));
    stream.addEventListener("case", (event) => this.#receiveCase(JSON.parse(event.data)));
    stream.addEventListener("verdict", () => this.#cases.expire());
    stream.addEventListener("remark", () => this.#cases.expire());
    stream.addEventListener("failure", (event) => (problem = `The server reports: ${JSON.parse(event.data).error}.`));
    // The browser would give up for good after a proxy's error page, so the retry is ours.
    stream.addEventListener("error", async () => {
      const refused = stream.readyState === EventSource.CLOSED;
      stream.close();
      setTimeout(() => this.#stream === stream && this.#listen(), retryMillis);
      // A refused stream does not say why, and a poll does.
      if (refused) await this.#poll().catch((error) => (problem = error.message));
      this.#listener.connection(problem);
    });
  }

  #checkSoon() {
    if (this.#checkDue) return;
    this.#checkDue = true;
    setTimeout(async () => {
      await this.#polling?.catch(() => {}); // Its answer may be older than the news.
      this.#checkDue = false;
      this.#check();
    }, gatherMillis);
  }

  async #check() {
    const hang = setTimeout(() => this.#listener.connection("The server does not answer in time."), hangMillis);
    try {
      await this.#poll().finally(() => clearTimeout(hang));
      if (this.#stream?.readyState === EventSource.OPEN) this.#listener.connection(null);
    } catch (error) {
      this.#listener.connection(/** @type {Error} */ (error).message);
    }
  }

  #poll() {
    this.#polling ??= this.#readStatuses().finally(() => (this.#polling = undefined));
    return this.#polling;
  }

  async #readStatuses() {
    const { restarted, missed } = this.#statuses.replace(await request("graphs"));
    rememberTitles(this.#statuses.all());
    for (const graph of restarted) this.#timelines.forget(graph);
    for (const { last } of this.#statuses.all()) if (last) this.#timelines.verify(last);
    for (const alert of missed) this.#listener.alert(alert);
    this.#cases.expire();
  }

  /** @param {Streamed<Score>} event */
  #receiveScore({ backfill, ...score }) {
    this.#timelines.receive(score);
    if (this.#statuses.mayChangeState(score)) this.#checkSoon();
    if (this.#statuses.receive(score) && !backfill) this.#listener.alert(score);
    if (!score.alert && score.revision) this.#listener.withdrawn(score);
    this.#cases.expireSoon(score.graph);
    this.#changed();
  }

  /** @param {Streamed<Case>} event */
  #receiveCase({ backfill, ...alert }) {
    if (!backfill) this.#listener.caseAlert(alert);
    this.#checkSoon();
    this.#cases.expireSoon(alert.graph);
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
