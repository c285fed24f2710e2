// Times are shown on the graph's own clock, which their offsets carry, and never on the reader's.
import { counted, whole } from "./format.js";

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
  return date
    .toISOString()
    .slice(-13, -1)
    .replace(/(:00)?\.000$/, "");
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
  if (oneDay)
    return `${weekday} ${dateText(from)}, ${clockText(from)}–${+to % dayMillis === 0 ? "24:00" : clockText(to)}`;
  return `${dateText(from)}, ${clockText(from)} – ${dateText(to)}, ${clockText(to)}`;
}

/** @param {Score} score */
export function windowText(score) {
  return spanText(score.start, score.end);
}

/** @param {Time} time Returns a number by which times can be ordered and subtracted. */
export function instantOf(time) {
  return typeof time === "number" ? time : Date.parse(time);
}

/**
 * @param {Time} time Midnight is shown as its date alone, since many inputs have only dates.
 * @param {boolean} [withSeconds] Always show them, so that a column lines up.
 */
export function momentText(time, withSeconds = false) {
  if (typeof time === "number") return `step ${whole(time)}`;
  const date = wallClock(time);
  if (withSeconds) return `${dateText(date)}, ${date.toISOString().slice(-13, -1).replace(".000", "")}`;
  return +date % dayMillis === 0 ? dateText(date) : `${dateText(date)}, ${clockText(date)}`;
}

/** @param {Time} time Returns the two lines of a label on an axis. The second may be empty. */
export function axisLabel(time) {
  if (typeof time === "number") return { day: `Step ${whole(time)}`, clock: "" };
  const date = wallClock(time);
  return { day: dayText(date), clock: +date % dayMillis === 0 ? "" : clockText(date).slice(0, 5) };
}

/**
 * Names the days or steps from one row to another, both included.
 * @param {Time} first
 * @param {Time} last
 */
export function rangeText(first, last) {
  if (typeof first === "number" || typeof last === "number") return spanText(first, Number(last) + 1);
  const [from, to] = [wallClock(first), wallClock(last)];
  if (dateText(from) === dateText(to)) return dateText(from);
  return `${from.getUTCFullYear() === to.getUTCFullYear() ? dayText(from) : dateText(from)} – ${dateText(to)}`;
}

/** @type {[string, number][]} */
const durationUnits = [
  ["day", dayMillis],
  ["hour", 3_600_000],
  ["minute", 60_000],
  ["second", 1000],
];

/**
 * Rounds the time between two rows to the largest unit of which it has two.
 * @param {Time} first
 * @param {Time} last
 */
export function durationText(first, last) {
  const duration = instantOf(last) - instantOf(first);
  if (typeof first === "number") return duration === 0 ? "one step" : counted(duration, "step");
  if (duration === 0) return +wallClock(first) % dayMillis === 0 ? "under a day" : "an instant";
  const [unit, millis] = durationUnits.find(([, size]) => duration >= 2 * size || duration === size) ?? [
    "millisecond",
    1,
  ];
  return counted(Math.round(duration / millis), unit);
}
