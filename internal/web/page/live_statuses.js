// Where each graph stands, from two sources: a slow poll that is complete, and events that are ahead of it.

/** @param {Score | null | undefined} score */
function sequenceOf(score) {
  return score?.sequence ?? 0;
}

/**
 * @param {Score | null} a
 * @param {Score | null} b
 */
function isLater(a, b) {
  return (sequenceOf(a) - sequenceOf(b) || (a?.revision ?? 0) - (b?.revision ?? 0)) > 0;
}

export class LiveStatuses {
  /** Whether a poll has answered. */
  loaded = false;
  /** @type {Map<string, Status>} */
  #statuses = new Map();
  /** @type {Map<string, Status>} The last poll's answer, without what events have added. */
  #polled = new Map();
  /** @type {Map<string, number>} The latest alert of each graph that the reader knows of. */
  #announced = new Map();

  all() {
    return [...this.#statuses.values()];
  }

  /** @param {string} graph Returns the sequence number of its latest window, or 0. */
  newest(graph) {
    return sequenceOf(this.#statuses.get(graph)?.last);
  }

  /** @param {Score} score Tells whether an event may have changed its graph's state, which only a poll gives. */
  mayChangeState(score) {
    const last = this.#statuses.get(score.graph)?.last;
    /** @param {Score} of */
    const kind = (of) => [of.state, of.severity, of.silent_since, of.rows > 0].join();
    return !last || Boolean(score.revision) || kind(last) !== kind(score);
  }

  /**
   * Takes a poll's answer. Returns the graphs that were deleted or begun again, and the alerts that events missed.
   * @param {Status[]} fresh
   */
  replace(fresh) {
    const polled = new Map(fresh.map((status) => [status.graph, status]));
    const restarted = [...this.#statuses.keys()].filter((graph) => {
      const [before, now] = [this.#polled.get(graph), polled.get(graph)];
      if (!now) return true;
      if (!before) return false;
      // A revision may be of an earlier window than the one before it.
      const wentBack = sequenceOf(now.last) < sequenceOf(before.last) && !now.last?.revision;
      return wentBack || now.rebuild !== before.rebuild || now.settings?.window !== before.settings?.window;
    });
    for (const graph of restarted) {
      this.#statuses.delete(graph);
      this.#announced.delete(graph);
    }
    /** @type {Score[]} */
    const missed = [];
    for (const status of fresh) {
      this.#statuses.set(status.graph, this.#withEvents(status));
      const alert = status.last_alert;
      const isPast = !this.loaded || status.last_alert_backfill || restarted.includes(status.graph);
      if (alert && this.#isNews(alert) && !isPast) missed.push(alert);
    }
    this.#polled = polled;
    this.loaded = true;
    return { restarted, missed };
  }

  /** @param {Score} score Takes an event. Returns whether it is an alert to announce. */
  receive(score) {
    const { graph } = score;
    const status = { ...(this.#statuses.get(graph) ?? { graph, last: null, last_alert: null }) };
    if (isLater(score, status.last)) status.last = score;
    if (score.alert && isLater(score, status.last_alert)) status.last_alert = score;
    if (!score.alert && score.sequence === sequenceOf(status.last_alert)) status.last_alert = null;
    this.#statuses.set(graph, status);
    return score.alert && (this.#isNews(score) || Boolean(score.revision));
  }

  /** @param {Status} status Returns it with the windows that events brought after it was made. */
  #withEvents(status) {
    const known = this.#statuses.get(status.graph);
    if (!known || !isLater(known.last, status.last)) return status;
    const alert = isLater(known.last_alert, status.last) ? known.last_alert : status.last_alert;
    return { ...status, last: known.last, last_alert: alert };
  }

  /** @param {Score} alert It is news only once. */
  #isNews(alert) {
    if (alert.sequence <= (this.#announced.get(alert.graph) ?? 0)) return false;
    this.#announced.set(alert.graph, alert.sequence);
    return true;
  }
}
