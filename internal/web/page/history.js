// What people have said of a case or an account, newest first.
import { el } from "./dom.js";
import { counted, visible } from "./format.js";
import { caseLink } from "./routes.js";
import { momentText } from "./times.js";

/** @param {Verdict[]} verdicts Returns those that neither undo another nor have been undone. */
export function verdictsInForce(verdicts) {
  const undone = new Set(verdicts.flatMap(({ undoes }) => undoes ?? []));
  return verdicts.filter(({ undoes, number = 0 }) => !undoes && !undone.has(number));
}

/**
 * @param {import("./saves.js").Sight} sight
 * @param {Verdict[]} verdicts
 * @param {Remark[]} remarks
 */
export function historyList(sight, verdicts, remarks) {
  const inForce = new Set(verdictsInForce(verdicts));
  const entries = [...verdicts, ...remarks]
    .sort((a, b) => (a.number ?? 0) - (b.number ?? 0))
    .reverse()
    .map((entry) =>
      "verdict" in entry
        ? historyEntry(sight, entry, verdictAction(entry, inForce.has(entry)), entry.note, judgedLink(sight, entry))
        : historyEntry(sight, entry, remarkAction(entry), entry.comment),
    );
  return entries.length > 0 && el("ol", { class: "history", "aria-label": "History", tabindex: 0 }, entries);
}

/**
 * @param {Verdict} given
 * @param {boolean} isInForce
 */
function verdictAction({ verdict, undoes }, isInForce) {
  if (undoes) return el("b", {}, "Verdict undone");
  const action = el("b", {}, { open: "Reopened", confirmed: "Confirmed", dismissed: "Dismissed" }[verdict]);
  return isInForce ? action : el("s", {}, action);
}

/** @param {Remark} remark */
function remarkAction({ assignee }) {
  if (assignee === undefined) return el("b", {}, "Comment");
  return el("b", {}, assignee ? ["Assigned to ", el("bdi", {}, visible(assignee))] : "Unassigned");
}

/**
 * @param {import("./saves.js").Sight} sight
 * @param {Verdict} given
 */
function judgedLink({ graph, case: id, rows }, given) {
  if (!given.case || !given.rows || !given.received || (given.case === id && given.rows === rows)) return null;
  const href = `${caseLink({ graph, id: given.case })}?verdict=${given.number}`;
  return [" · ", el("a", { href }, `on ${counted(given.rows, "transfer")}`)];
}

/**
 * @param {import("./saves.js").Sight} sight
 * @param {Pick<Verdict, "case" | "account" | "by" | "time" | "received">} entry
 * @param {Child} action
 * @param {string} [text]
 * @param {Child} [link]
 */
function historyEntry(sight, entry, action, text, link) {
  const isOwn = !sight.case || entry.case === sight.case;
  const when = entry.received
    ? `${momentText(new Date(entry.received).toISOString().slice(0, 16) + ":00Z")} UTC`
    : entry.time != null && momentText(entry.time);
  const topic = el("bdi", { class: "account" }, visible(entry.case ?? entry.account ?? ""));
  return el(
    "li",
    {},
    action,
    !isOwn && [entry.case ? " case " : " account ", topic],
    el("span", { class: "muted" }, entry.by && [" by ", el("bdi", {}, visible(entry.by))], when && ` · ${when}`),
    link,
    text && el("p", {}, text.split(/\r?\n/).map(visible).join("\n")),
  );
}
