// A graph's cases as an inbox: ranked, filtered, and worked through by keyboard.
import { button, el, fill, patch } from "./dom.js";
import { capitalized, visible, whole } from "./format.js";
import { feedNotices, graphTabs } from "./graph_head.js";
import { InboxList } from "./inbox_list.js";
import { keyHelp, onKeys } from "./keys.js";
import { blank, fact, noSuchGraph, reportNotes, statusChip } from "./parts.js";
import { submitVerdict } from "./verdicts.js";

/**
 * @param {Store} store
 * @param {string} graph
 * @param {AbortSignal} signal
 */
export async function inboxPage(store, graph, signal) {
  const readOnly = await store.readOnly();
  const alone = !store.live && (await store.graphs()).length === 1;
  const head = el("div", { class: "head" });
  const tabs = graphTabs(graph, "inbox");
  const list = new InboxList(graph, inboxHelp(readOnly));
  const outcome = el("p", { class: "outcome", role: "status" });

  async function refresh() {
    const status = (await store.graphs()).find((other) => other.graph === graph);
    const cases = await store.cases(graph);
    patch(
      head,
      inboxMasthead(store, alone ? store.title : graph, status, cases),
      alone && reportNotes(store),
      status && feedNotices(status),
    );
    tabs.show(cases);
    list.show(cases, status ? noCases(status) : noSuchGraph(store));
  }

  /** @type {(() => void) | undefined} */
  let undo;
  // Until the list has moved on, a second key would judge the same case again.
  let saving = false;
  /**
   * @param {Case | undefined} found
   * @param {VerdictValue} verdict
   * @param {boolean} [undoing]
   */
  async function judge(found, verdict, undoing = false) {
    if (saving || !found || (found.standing.verdict === verdict && !undoing)) return;
    undo = undefined;
    saving = true;
    try {
      await submitVerdict(store, graph, { case: found.id, rows: found.rows }, verdict, "");
    } catch (error) {
      saving = false;
      return fill(outcome, el("b", { class: "refused" }, "Not saved. "), visible(/** @type {Error} */ (error).message));
    }
    if (!undoing) undo = () => judge(found, found.standing.verdict, true);
    const done = verdict === "open" ? "Reopened" : capitalized(verdict);
    fill(outcome, el("span", {}, el("b", {}, `${done}: `), visible(found.summary)), undo && button("Undo", undo));
    await refresh().catch(() => {}); // The banner reports a lost connection.
    saving = false;
  }

  onKeys(
    {
      j: () => list.moveFocus(1),
      k: () => list.moveFocus(-1),
      "/": () => list.search.focus(),
      c: !readOnly && (() => judge(list.focusedCase(), "confirmed")),
      d: !readOnly && (() => judge(list.focusedCase(), "dismissed")),
      o: !readOnly && (() => judge(list.focusedCase(), "open")),
      z: !readOnly && (() => undo?.()),
    },
    signal,
  );
  await refresh();
  store.watch(refresh, signal);
  return [head, tabs.element, list.element, outcome];
}

/** @param {boolean} readOnly */
function inboxHelp(readOnly) {
  /** @type {[string, string][]} */
  const verdictKeys = [
    ["c", "confirm"],
    ["d", "dismiss"],
    ["o", "reopen"],
    ["z", "undo"],
  ];
  return keyHelp([["j k", "move"], ["Enter", "open"], ["/", "filter"], ...(readOnly ? [] : verdictKeys)]);
}

/**
 * @param {Store} store
 * @param {string} title
 * @param {Status | undefined} status
 * @param {Case[]} cases
 */
function inboxMasthead(store, title, status, cases) {
  const alerts = cases.filter((found) => found.alert);
  const critical = alerts.filter((found) => found.severity === "critical");
  const model = status?.case_model;
  return el(
    "div",
    { class: "masthead" },
    el(
      "div",
      {},
      el("div", { class: "title" }, el("h1", {}, visible(title)), store.live && status && statusChip(status)),
      el("p", { class: "note" }, "Small sets of connected transfers, over any number of windows"),
    ),
    el(
      "dl",
      { class: "facts" },
      fact("Cases", whole(cases.length), "ranked"),
      fact("Alerts", whole(alerts.length), `${whole(critical.length)} critical`),
      model && fact("Verdicts", whole(model.confirmed + model.dismissed), "learned so far"),
    ),
  );
}

/** @param {Status} status */
function noCases(status) {
  if (status.settings?.cases === "off") {
    return blank("Cases are off for this graph", [
      "None were looked for. Turn them on with ",
      el("code", {}, "--cases on"),
      ".",
    ]);
  }
  return blank("No cases", "A case is a small set of connected transfers that looks like money being passed on.");
}
