// Questions about a timeline: brief scores, oldest first.

/** How many windows a live timeline loads at first, and at most. */
export const usualWindows = 10_000;
export const mostWindows = 50_000;

/** @typedef {{alerts: Score[], first: Score, last: Score, worst: Score}} Incident */

/**
 * Returns the index of the first window at or after a sequence number, or the length.
 * @param {Score[]} scores
 * @param {number} sequence
 */
export function seek(scores, sequence) {
  let [low, high] = [0, scores.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (scores[middle].sequence < sequence) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Tells whether two scores are the same judgement of the same window, brief or not.
 * @param {Score} a
 * @param {Score} b
 */
export function sameScore(a, b) {
  const fields = /** @type {const} */ (["revision", "start", "end", "rows", "model", "score", "alert"]);
  return fields.every((field) => a[field] === b[field]);
}

/** @param {Score} alert Returns the score that raised it. */
function strength(alert) {
  const [shape, volume] = [alert.score ?? 0, alert.volume_score ?? 0];
  return alert.cause === "shape" ? shape : alert.cause === "volume" ? volume : Math.max(shape, volume);
}

/**
 * Sorts the most unusual alert first.
 * @param {Score} a
 * @param {Score} b
 */
export function rarestFirst(a, b) {
  return (
    Number(b.severity === "critical") - Number(a.severity === "critical") ||
    (a.probability ?? 1) - (b.probability ?? 1) ||
    strength(b) - strength(a)
  );
}

/**
 * @param {Score[]} scores
 * @returns {Incident[]} Oldest first.
 */
export function incidentsOf(scores) {
  const byIncident = Map.groupBy(
    scores.filter((score) => score.alert),
    (alert) => alert.incident ?? alert.sequence,
  );
  return [...byIncident.values()].map((alerts) => {
    const worst = alerts.reduce((a, b) => (rarestFirst(b, a) < 0 ? b : a));
    return { alerts, first: alerts[0], last: alerts[alerts.length - 1], worst };
  });
}

/**
 * @param {Score[]} scores
 * @returns {Totals}
 */
export function totalsOf(scores) {
  const totals = {
    records: scores.length,
    windows: 0,
    rows: 0,
    alerts: 0,
    critical: 0,
    incidents: incidentsOf(scores).length,
  };
  for (const score of scores) {
    totals.windows += score.gap || 1;
    totals.rows += score.rows;
    totals.alerts += Number(score.alert);
    totals.critical += Number(score.severity === "critical");
  }
  return totals;
}
