// The timeline's x is the window's sequence number, so that a gap of years takes one slot and not
// the whole chart. Its ticks go on the windows that begin a round time.
import { whole } from "./format.js";
import { clockText, dayMillis, dayText, monthName, wallClock } from "./times.js";

/** @param {Date} date */
const monthCount = (date) => date.getUTCFullYear() * 12 + date.getUTCMonth();

/** @type {((date: Date) => number)[]} Each numbers the periods of one length, from the shortest. */
const calendarUnits = [
  ...[1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 43200, 86400].map(
    (seconds) => (/** @type {Date} */ date) => Math.floor(+date / (1000 * seconds)),
  ),
  (date) => monthCount(date) * 4 + Math.min(Math.floor((date.getUTCDate() - 1) / 7), 3),
  (date) => monthCount(date) * 2 + Number(date.getUTCDate() >= 15),
  ...[1, 3, 6, 12, 60, 120, 600].map((months) => (/** @type {Date} */ date) => Math.floor(monthCount(date) / months)),
];

const stepUnits = Array.from({ length: 32 }, (_, i) => (i % 2 ? 5 : 1) * 10 ** (i >> 1));

/** @type {WeakMap<Score, number>} */
const knownRoundness = new WeakMap();

/**
 * Returns the longest unit that begins with window i, or -1.
 * @param {Score[]} scores
 * @param {number} i
 */
function roundness(scores, i) {
  let level = knownRoundness.get(scores[i]);
  if (level === undefined) {
    const [now, before] = [scores[i].start, scores[i - 1]?.start];
    if (typeof now === "number") {
      level = stepUnits.findLastIndex(
        (unit) => Math.floor(now / unit) !== Math.floor(Number(before ?? now - 1) / unit),
      );
    } else {
      const date = wallClock(now);
      const earlier = before ? wallClock(String(before)) : new Date(+date - 1);
      level = calendarUnits.findLastIndex((unit) => unit(date) !== unit(earlier));
    }
    knownRoundness.set(scores[i], level);
  }
  return level;
}

/**
 * Chooses and labels about `room` ticks among the windows first to last.
 * @param {Score[]} scores
 * @param {number} first
 * @param {number} last
 * @param {number} room
 * @returns {Map<number, string>} Labels of up to two lines, by sequence number.
 */
export function timeTicks(scores, first, last, room) {
  const apart = (scores[last].sequence - scores[first].sequence) / room;
  /** @type {number[][]} The windows of each roundness, from -1. */
  const levels = [];
  for (let i = first; i <= last; i++) (levels[roundness(scores, i) + 1] ??= []).push(i);
  /** @type {number[]} */
  const chosen = [];
  let offered = 0;
  for (const level of levels.filter(Boolean).reverse()) {
    // A level with far too many would give ticks at odd times.
    offered += level.length;
    if (chosen.length > 0 && offered > (chosen.length < 3 ? 3 : 1.25) * room) break;
    for (const i of level) {
      if (chosen.every((j) => Math.abs(scores[i].sequence - scores[j].sequence) >= apart)) chosen.push(i);
    }
  }
  const ticked = chosen.sort((a, b) => a - b).map((i) => scores[i]);
  const labels = tickLabels(
    ticked.map((score) => score.start),
    scores[last].start,
  );
  return new Map(ticked.map((score, i) => [score.sequence, labels[i]]));
}

/**
 * A label's second line gives the day or the year, where that has changed.
 * @param {Time[]} times
 * @param {Time} end
 */
function tickLabels(times, end) {
  if (typeof end === "number") return times.map((step) => whole(Number(step)));
  const dates = times.map((time) => wallClock(String(time)));
  const days = (+wallClock(end) - +dates[0]) / dayMillis;
  const hourly = days < dates.length && dates.some((date) => +date % dayMillis !== 0);
  let previous = "";
  return dates.map((date) => {
    const context = `${hourly ? `${dayText(date)} ` : ""}${date.getUTCFullYear()}`;
    const label = hourly ? clockText(date) : days > 30 * dates.length ? monthName(date) : dayText(date);
    const changed = context !== previous;
    previous = context;
    return changed ? `${label}\n${context}` : label;
  });
}
