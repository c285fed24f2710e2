// Times are shown on the graph's own clock, which their offsets carry, and never on the reader's.
import { whole } from "./format.js";

export const dayMillis = 86_400_000;
const monthNames = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const dayNames = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const offsetPattern = /(Z|[+-]\d\d:\d\d)$/;

/**
 * Returns a date whose UTC fields read as the time's own clock.
 * @param {string} time
 */
export function wallClock(time) {
  return new Date(time.replace(offsetPattern, "Z"));
}

/** @param {Time} time Returns nothing for a step. */
export function zoneName(time) {
  return typeof time === "number" ? "" : `UTC${time.match(offsetPattern)?.[0].replace("Z", "") ?? ""}`;
}

/** @param {Date} date */
export function monthName(date) {
  return monthNames[date.getUTCMonth()];
}

/** @param {Date} date */
export function dayText(date) {
  return `${date.getUTCDate()} ${monthName(date)}`;
}

/** @param {Date} date */
export function clockText(date) {
  return date.toISOString().slice(-13, -1).replace(/(:00)?\.000$/, "");
}

/** @param {Date} date */
function dateText(date) {
  return `${dayText(date)} ${date.getUTCFullYear()}`;
}

/**
 * Names a stretch of time as briefly as is exact.
 * @param {Time} start
 * @param {Time} end The first time after it.
 */
export function spanText(start, end) {
  if (typeof start === "number" || typeof end === "number") {
    const [first, last] = [Number(start), Number(end) - 1];
    return last > first ? `Steps ${whole(first)} to ${whole(last)}` : `Step ${whole(first)}`;
  }
  const [from, to] = [wallClock(start), wallClock(end)];
  const last = new Date(+to - 1);
  const oneDay = dateText(from) === dateText(last);
  const weekday = dayNames[from.getUTCDay()];
  if (+from % dayMillis === 0 && +to % dayMillis === 0) {
    if (oneDay) return `${weekday} ${dateText(from)}`;
    return `${from.getUTCFullYear() === last.getUTCFullYear() ? dayText(from) : dateText(from)} – ${dateText(last)}`;
  }
  if (oneDay) return `${weekday} ${dateText(from)}, ${clockText(from)}–${+to % dayMillis === 0 ? "24:00" : clockText(to)}`;
  return `${dateText(from)}, ${clockText(from)} – ${dateText(to)}, ${clockText(to)}`;
}

/** @param {Score} score */
export function windowText(score) {
  return spanText(score.start, score.end);
}
