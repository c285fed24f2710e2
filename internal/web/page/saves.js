// Saves verdicts and remarks in the order in which they were given, and tells of failures whatever page is on show.
import { button, byId, el, fill } from "./dom.js";
import { counted, visible, whole } from "./format.js";
import { accountLink, caseLink } from "./routes.js";

/** @typedef {{graph: string, case?: string, account?: string}} Topic */
/** @typedef {Topic & {rows?: number, standing: VerdictValue, latest: number}} Sight What the reader has seen of it. */

/** @type {Promise<unknown>} */
let lastSave = Promise.resolve();
/** @type {Set<{key: string}>} */
const pendingSaves = new Set();
/** @type {Map<string, number>} The number of the reader's last verdict on each topic. */
const ownVerdicts = new Map();
/** @type {Map<string, Child>} */
const unsaved = new Map();

addEventListener("beforeunload", (event) => pendingSaves.size > 0 && event.preventDefault());

/** @param {Topic} topic */
export function topicKey(topic) {
  return JSON.stringify([topic.graph, topic.case, topic.account]);
}

/**
 * @param {Case} found
 * @returns {Sight}
 */
export function sightOf({ graph, id, rows, standing, latest = 0 }) {
  return { graph, case: id, rows, standing: standing.verdict, latest };
}

/** @param {Topic} topic */
export function isSaving(topic) {
  return [...pendingSaves].some(({ key }) => key === topicKey(topic));
}

/** @param {Sight} seen Returns what must still hold. The reader knows of their own verdicts before they show. */
function conditionOf(seen) {
  const own = ownVerdicts.get(topicKey(seen)) ?? 0;
  const { rows, standing, latest } = seen;
  return own > latest ? { rows, latest: own } : { rows, standing, latest };
}

/**
 * Says what others have changed since the reader looked, or returns "".
 * @param {Sight} seen
 * @param {Sight} now
 */
export function changeSince(seen, now) {
  const rows = now.rows ?? 0;
  if (now.case !== seen.case) {
    return `It has become part of case ${visible(now.case ?? "")}, which has ${counted(rows, "transfer")}.`;
  }
  if (now.rows !== seen.rows) return `It had ${counted(seen.rows ?? 0, "transfer")}, and now has ${whole(rows)}.`;
  const { latest, standing = now.standing } = conditionOf(seen);
  const isJudged = now.latest > latest || now.standing !== standing;
  return isJudged && !isSaving(seen) ? `It has been judged meanwhile, and is now ${now.standing}.` : "";
}

/**
 * @param {string} key It takes the place of an earlier report with this key.
 * @param {Child} report Nothing removes that.
 */
export function reportUnsaved(key, report) {
  if (report) unsaved.set(key, report);
  else unsaved.delete(key);
  fill(
    byId("unsaved"),
    [...unsaved].map(([other, text]) =>
      el(
        "div",
        { class: "toast" },
        el("p", { class: "refused" }, text),
        button("×", () => reportUnsaved(other, null), { class: "quiet", "aria-label": "Close" }),
      ),
    ),
  );
}

/**
 * @param {Topic} topic
 * @param {string} what
 * @param {Error & {status?: number}} error
 */
function failureText({ graph, case: id, account = "" }, what, { message, status = 0 }) {
  const link = id ? caseLink({ graph, id }) : accountLink(graph, account);
  const isRefusal = status >= 400 && status < 500;
  return [
    el("b", {}, `${isRefusal ? "Not saved" : "Perhaps not saved"}. Your ${what} on `),
    el("a", { href: link }, id ? "case " : "account ", el("bdi", {}, visible(id ?? account))),
    `: ${visible(message)}`,
  ];
}

/**
 * @template T
 * @param {Topic} topic
 * @param {string} what
 * @param {() => Promise<T>} send Called after the saves before it.
 * @returns {Promise<T | null>} Null if it failed, which the reader has been told.
 */
export function enqueueSave(topic, what, send) {
  const entry = { key: topicKey(topic) };
  pendingSaves.add(entry);
  const saving = lastSave.then(async () => {
    try {
      const saved = await send();
      reportUnsaved(entry.key + what, null);
      return saved;
    } catch (error) {
      reportUnsaved(entry.key + what, failureText(topic, what, /** @type {Error} */ (error)));
      return null;
    } finally {
      pendingSaves.delete(entry);
    }
  });
  lastSave = saving;
  return saving;
}

/**
 * @param {Store} store
 * @param {Topic} topic
 * @param {Omit<Proposal, "case" | "account">} proposal
 */
async function propose(store, topic, proposal) {
  const given = await store.giveVerdict(topic.graph, { case: topic.case, account: topic.account, ...proposal });
  ownVerdicts.set(topicKey(topic), given.number ?? 0);
  return given;
}

/**
 * The server refuses it if what was seen no longer holds.
 * @param {Store} store
 * @param {Sight} seen
 * @param {Pick<Verdict, "verdict" | "note" | "by">} verdict
 */
export function saveVerdict(store, seen, verdict) {
  return enqueueSave(seen, "verdict", () => propose(store, seen, { ...verdict, if: conditionOf(seen) }));
}

/**
 * @param {Store} store
 * @param {Topic} topic
 * @param {Promise<Verdict | null>} earlier What saveVerdict returned.
 * @param {string} by
 */
export function saveUndo(store, topic, earlier, by) {
  return enqueueSave(topic, "undo", async () => {
    const given = await earlier;
    return given && propose(store, topic, { verdict: "open", undoes: given.number, by, if: {} });
  });
}
