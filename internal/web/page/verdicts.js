// Giving a verdict on a case or an account, and showing those that were given.
import { verdictChip } from "./case_table.js";
import { button, el, fill, patch } from "./dom.js";
import { visible } from "./format.js";
import { keyHelp, onKeys } from "./keys.js";
import { momentText } from "./times.js";

const analystKey = "graphsaw-analyst";

/** @typedef {{case: string, rows: number} | {account: string}} Subject */

/** Returns the name that this browser last signed a verdict with. */
function analystName() {
  try {
    return localStorage.getItem(analystKey) ?? "";
  } catch {
    return ""; // The browser's storage is turned off.
  }
}

/** @param {string} name */
function rememberAnalyst(name) {
  try {
    localStorage.setItem(analystKey, name);
  } catch {
    // The name then lasts only as long as this page.
  }
}

/**
 * @param {Store} store
 * @param {string} graph
 * @param {Subject} subject
 * @param {VerdictValue} verdict
 * @param {string} note
 * @param {string} [by]
 */
export function submitVerdict(store, graph, subject, verdict, note, by = analystName()) {
  return store.giveVerdict(graph, { ...subject, verdict, note, by });
}

/**
 * Returns a card with the form and the history. It lasts through updates, so that a half-written note does too.
 * @param {Store} store
 * @param {string} graph
 * @param {() => Promise<void>} onGiven
 * @param {AbortSignal} signal
 */
export async function verdictCard(store, graph, onGiven, signal) {
  const readOnly = await store.readOnly();
  /** @type {Subject} */
  let subject;
  /** @type {VerdictValue} */
  let current = "open";
  let saving = false;

  const standingLine = el("div", { class: "row" });
  const history = el("div");
  const problem = el("p", { class: "refused", role: "alert" });
  /** @type {HTMLTextAreaElement} */
  const note = el("textarea", {
    rows: 2,
    placeholder: "Note: why, in a few words",
    "aria-label": "Note",
    onkeydown: (event) => /** @type {KeyboardEvent} */ (event).key === "Escape" && note.blur(),
  });
  const analyst = el("input", {
    placeholder: "Your name",
    "aria-label": "Your name",
    value: analystName(),
    onchange: () => rememberAnalyst(analyst.value.trim()),
  });

  /** @param {VerdictValue} verdict The same verdict may be given again, to add a note. */
  async function give(verdict) {
    if (saving || (verdict === current && !note.value.trim())) return;
    saving = true;
    fill(problem);
    try {
      await submitVerdict(store, graph, subject, verdict, note.value.trim(), analyst.value.trim());
      note.value = "";
      await onGiven().catch(() => {}); // The banner reports a lost connection.
    } catch (error) {
      fill(problem, `Not saved. ${visible(/** @type {Error} */ (error).message)}`);
    }
    saving = false;
  }

  const reopen = button("Reopen", () => give("open"));
  const form = [
    note,
    el(
      "div",
      { class: "row" },
      button("Confirm", () => give("confirmed"), { title: "It is suspicious" }),
      button("Dismiss", () => give("dismissed"), { title: "It is harmless" }),
      reopen,
      analyst,
    ),
    problem,
    keyHelp([
      ["n", "note"],
      ["c", "confirm"],
      ["d", "dismiss"],
      ["o", "reopen"],
    ]),
  ];
  if (!readOnly) {
    onKeys(
      { n: () => note.focus(), c: () => give("confirmed"), d: () => give("dismissed"), o: () => give("open") },
      signal,
    );
  }
  const why = store.live
    ? "This server is read-only."
    : "A report is read-only. Give verdicts in the live page, or with --labels.";
  return {
    element: el(
      "section",
      { class: readOnly ? "card judgement read-only" : "card judgement", id: "verdict" },
      standingLine,
      !readOnly && form,
      history,
    ),
    /**
     * @param {Subject} about
     * @param {Standing} standing
     * @param {Verdict[]} verdicts Oldest first.
     */
    show(about, standing, verdicts) {
      subject = about;
      current = standing.verdict;
      reopen.hidden = current === "open";
      patch(
        standingLine,
        el("h2", {}, "Verdict"),
        el("span", { role: "status" }, verdictChip(current)),
        standing.reason && el("span", { class: "caption" }, visible(standing.reason)),
        readOnly && el("span", { class: "caption" }, why),
      );
      const entries = verdicts.toReversed().map((verdict) => historyEntry(verdict, about));
      patch(
        history,
        entries.length > 0 && el("ol", { class: "history", "aria-label": "History", tabindex: 0 }, entries),
      );
    },
  };
}

/**
 * @param {Verdict} given
 * @param {Subject} subject
 */
function historyEntry(given, subject) {
  const own = "account" in subject || given.case === subject.case;
  const action = { open: "Reopened", confirmed: "Confirmed", dismissed: "Dismissed" }[given.verdict];
  const when = given.received
    ? `${momentText(new Date(given.received).toISOString().slice(0, 16) + ":00Z")} UTC`
    : given.time != null && momentText(given.time);
  return el(
    "li",
    {},
    el("b", {}, action),
    !own && [
      given.case ? " case " : " account ",
      el("bdi", { class: "account" }, visible(given.case ?? given.account ?? "")),
    ],
    el("span", { class: "muted" }, given.by && [" by ", el("bdi", {}, visible(given.by))], when && ` · ${when}`),
    given.note && el("p", {}, given.note.split(/\r?\n/).map(visible).join("\n")),
  );
}
