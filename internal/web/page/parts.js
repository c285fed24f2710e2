// Small pieces that several pages share. A state is always told by a shape and a word, not by colour alone.
import { el } from "./dom.js";
import { capitalized, counted, visible } from "./format.js";
import { accountText, nameOf } from "./names.js";
import { accountLink, overviewLink } from "./routes.js";
import { momentText } from "./times.js";

/**
 * @param {string} kind
 * @param {string} label
 */
export function chip(kind, label) {
  return el("span", { class: `chip ${kind}` }, el("i", { class: `mark ${kind}` }), label);
}

/** @param {Score | null} score */
export function stateChip(score) {
  if (!score) return chip("idle", "No window yet");
  if (score.alert) return chip(score.severity ?? "warning", capitalized(score.severity ?? "warning"));
  if (score.silent_since != null) return chip("silent", "Silent");
  if (score.state === "gap") return chip("idle", "Gap");
  if (score.state === "failed") return chip("failed", "Failed");
  if (score.rows === 0 && score.expected_rows == null) return chip("idle", "No rows");
  if (score.state === "warming") return chip("warming", "Warming up");
  return chip("normal", "Normal");
}

/** @type {Record<GraphState, [string, string]>} The mark and the words of each state, the most urgent first. */
export const graphStates = {
  critical: ["critical", "Critical"],
  late: ["silent", "Only late rows"],
  silent: ["silent", "Silent"],
  warning: ["warning", "Warning"],
  cases: ["warning", "Open cases"],
  failed: ["failed", "Failed"],
  empty: ["idle", "No rows"],
  resumed: ["normal", "Rows are back"],
  warming: ["warming", "Warming up"],
  waiting: ["idle", "No window yet"],
  normal: ["normal", "Normal"],
};

/** @param {Status} status A server names the state. Without one, it is that of the last window. */
export function statusChip({ state, last }) {
  return state ? chip(...graphStates[state]) : stateChip(last);
}

/**
 * @param {string} graph
 * @param {string} id
 * @param {string} [label] A short form of the id.
 */
export function accountName(graph, id, label) {
  const name = nameOf(graph, id);
  return el(
    "a",
    { href: accountLink(graph, id), title: accountText(graph, id) },
    name && [el("bdi", { class: "name" }, visible(name)), " "],
    el("bdi", { class: "account" }, label ?? visible(id)),
  );
}

/**
 * A link that looks like a button, to a neighbouring page.
 * @param {string} id Also its name for a screen reader.
 * @param {string} label
 * @param {string | undefined} href It is disabled without one.
 * @param {string} [key] Its shortcut.
 */
export function stepLink(id, label, href, key) {
  return el(
    "a",
    {
      id,
      href,
      class: "button",
      role: "link",
      title: key && `Key: ${key}`,
      "aria-label": id.replace("-", " "),
      "aria-disabled": !href && "true",
      "aria-keyshortcuts": key,
    },
    label,
  );
}

/** @param {Score} score One that is warming up. */
export function warmUpText(score) {
  return score.warm_up
    ? `${counted(score.warm_up, "more window")} with rows before the first score`
    : "the next window gets the first score";
}

/** @param {Score} score Says in one line what the window is. */
export function scoreSentence(score) {
  if (score.alert) return visible(score.summary ?? "This window is unusual.");
  if (score.silent_since != null) return `The feed has been silent since ${momentText(score.silent_since)}.`;
  if (score.state === "warming") return `Still learning what is normal: ${warmUpText(score)}.`;
  if (score.state === "gap") return `No rows for ${counted(score.gap ?? 1, "window")} in a row.`;
  if (score.state === "failed")
    return `This window could not be measured: ${visible(score.error ?? "no reason was given")}`;
  if (score.rows === 0 && score.expected_rows == null)
    return "No rows in this window. This time of the week has not been seen before, so that may or may not be usual.";
  if (passesThreshold(score))
    return "The shape score is above the threshold, but windows like this one have come before, so it raised no alert.";
  return score.rows ? "Nothing here is unusual enough to alert." : "No rows in this window. It raised no alert.";
}

/** @param {Score} score The detector excuses some that do, such as a rush at the same hour each week. */
export function passesThreshold({ score, threshold }) {
  return score != null && threshold != null && score > threshold;
}

/** How the sentences of trainer/internal/explain begin. A full stop alone may be part of an id or a name. */
const findingOpeners = [
  "A (?:fan-out:|fan-in:|burst:|scatter and gather:|(?:chain|ring|dense web|cluster|batch) of )",
  "And [\\d,]+ more groups? of",
  "The (?:busiest:|rows look repeated|accounts are linked|window is unlike)",
  "No (?:single pattern:|rows at all;)",
  "(?:Only )?[\\d,]+ rows?(?: in all|, apart from)",
];
const findingStart = new RegExp(`(?<=\\. )(?=${findingOpeners.join("|")})`);

/** @param {Score} score Returns its sentence with the first finding set apart from those that support it. */
export function findings(score) {
  const [first, ...rest] = scoreSentence(score).split(findingStart);
  return [first, rest.map((finding) => el("span", { class: "support" }, finding))];
}

/** @param {Score} alert */
export function causeText(alert) {
  return alert.cause === "both" ? "shape and volume" : (alert.cause ?? "");
}

/**
 * A designed empty state.
 * @param {string} title
 * @param {Child[]} advice
 */
export function blank(title, ...advice) {
  return el(
    "div",
    { class: "blank" },
    el("h2", {}, title),
    advice.map((line) => el("p", {}, line)),
  );
}

/**
 * @param {{id?: string, title: string, tools?: Child}} head The tools stand opposite the title.
 * @param {Child[]} body
 */
export function titledCard({ id, title, tools }, ...body) {
  return el("section", { class: "card", id }, el("div", { class: "card-head" }, el("h2", {}, title), tools), body);
}

/** @param {Store} store */
export function noSuchGraph(store) {
  return blank(
    "There is no such graph",
    store.live && "It may have been deleted. If its rows arrive, it appears here.",
    el("a", { href: overviewLink }, "See all graphs"),
  );
}

/**
 * @param {string} label
 * @param {string} value
 * @param {Child} [note]
 */
export function fact(label, value, note) {
  return el("div", {}, el("dt", {}, label), el("dd", {}, el("b", {}, value), note && el("span", {}, note)));
}

/** @param {[string, string][]} entries The class of each mark, and its meaning. */
export function legend(entries) {
  return el(
    "ul",
    { class: "legend" },
    entries.map(([kind, label]) => el("li", {}, el("i", { class: `mark ${kind}` }), label)),
  );
}

/** @param {string[]} labels One that begins with # heads a column of numbers. */
export function tableHead(...labels) {
  const heads = labels.map((label) =>
    el("th", { scope: "col", class: label.startsWith("#") && "number" }, label.replace(/^#/, "")),
  );
  return el("thead", {}, el("tr", {}, heads));
}

/** @param {Store} store Returns a report's notes, and what it left out. */
export function reportNotes(store) {
  return [
    store.notes.length > 0 &&
      el(
        "p",
        { class: "note notes" },
        store.notes.map((note) => el("span", {}, visible(note), " ")),
      ),
    store.omissions.length > 0 &&
      el(
        "p",
        { class: "notice" },
        "This report is kept under 5 MB, and keeps alerts first. ",
        store.omissions.join(" "),
      ),
  ];
}
