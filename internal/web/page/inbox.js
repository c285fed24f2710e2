// A graph's cases as an inbox: ranked, filtered, and worked through by keyboard.
import { button, el, fill, patch } from "./dom.js";
import { visible, whole } from "./format.js";
import { feedNotices, graphTabs } from "./graph_head.js";
import { adoptFilter, caseQueryOf, inboxFilter } from "./inbox_filter.js";
import { InboxList } from "./inbox_list.js";
import { inboxTools } from "./inbox_tools.js";
import { keyHelp, onKeys } from "./keys.js";
import { blank, fact, noSuchGraph, reportNotes, statusChip } from "./parts.js";
import { ownName } from "./people.js";
import { saveUndo, saveVerdict, sightOf } from "./saves.js";
import { graphTitle } from "./titles.js";

/**
 * @param {Store} store
 * @param {string} graph
 * @param {URLSearchParams | undefined} query Without one, the filter stays as it was.
 * @param {AbortSignal} signal
 */
export async function inboxPage(store, graph, query, signal) {
  const access = await store.access();
  const alone = !store.live && (await store.graphs()).length === 1;
  signal.throwIfAborted(); // The filter must not go into another page's link.
  if (query) adoptFilter(graph, query);
  const reload = () => refresh().catch(() => {}); // The banner reports a lost connection.
  const head = el("div", { class: "head" });
  const tabs = graphTabs(graph, "inbox");
  const tools = inboxTools(graph, store.live, reload);
  const help = inboxHelp(access.read_only);
  const list = new InboxList(graph, reload);
  const outcome = el("p", { class: "outcome", role: "status" });
  const hint = el("p", { class: "notice", role: "status", hidden: true });

  /** @type {Promise<void>} */
  let lastRefresh;
  /** An answer that a later question has overtaken is dropped, and its caller waits for the later one. */
  function refresh() {
    /** @type {Promise<void>} */
    const own = load().then((show) => (own === lastRefresh ? show() : lastRefresh));
    return (lastRefresh = own);
  }

  async function load() {
    const status = (await store.graphs()).find((other) => other.graph === graph);
    const page = await store.inbox(graph, caseQueryOf(inboxFilter(graph), access));
    const id = list.focusedCase()?.id;
    const hasStrayed = id && !page.cases.some((found) => found.id === id);
    const strayed = hasStrayed ? { id, now: await store.fullCase(graph, id) } : undefined;
    return () => {
      patch(
        head,
        inboxMasthead(store, alone ? store.title : graphTitle(graph), status, page.totals),
        alone && reportNotes(store),
        status && feedNotices(status),
      );
      tabs.show(page.totals);
      tools.show(page);
      tools.element.hidden = page.totals.cases === 0;
      help.hidden = page.cases.length === 0;
      list.show(page, status ? noCases(status) : noSuchGraph(store), strayed);
    };
  }

  /** @type {(() => void) | undefined} */
  let undo;
  /**
   * @param {string} done
   * @param {Case} found
   */
  const tell = (done, found) =>
    fill(outcome, el("span", {}, el("b", {}, `${done}: `), visible(found.summary)), undo && button("Undo", undo));

  /** @param {VerdictValue} verdict */
  async function judge(verdict) {
    const seen = list.focusedCase();
    if (!seen) return;
    hint.hidden = true;
    list.beginVerdict(seen, verdict);
    const saving = saveVerdict(store, sightOf(seen), { verdict, by: ownName(access) });
    const undoThis = async () => {
      undo = undefined;
      tell("Undoing", seen);
      const undone = await saveUndo(store, sightOf(seen), saving, ownName(access));
      if (!undo) tell(undone ? "Undone" : "Not undone", seen);
      await reload();
    };
    undo = undoThis;
    tell("Saving", seen);
    const given = await saving;
    await reload();
    list.endVerdict(seen, verdict, Boolean(given));
    if (undo !== undoThis) return;
    if (!given) undo = undefined;
    tell(given ? { open: "Reopened", confirmed: "Confirmed", dismissed: "Dismissed" }[verdict] : "Not saved", seen);
  }

  const verdictKeys = { c: () => judge("confirmed"), d: () => judge("dismissed"), o: () => judge("open") };
  const keys = { j: () => list.moveFocus(1), k: () => list.moveFocus(-1), "/": () => tools.search.focus() };
  onKeys(access.read_only ? keys : { ...keys, ...verdictKeys, z: () => undo?.() }, signal, (reason) => {
    fill(hint, reason);
    hint.hidden = false;
  });
  tools.search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== "ArrowDown") return;
    event.preventDefault();
    lastRefresh.then(() => list.moveFocus(1)).catch(() => {});
  });
  await refresh();
  store.watch(refresh, signal);
  const card = el("section", { class: "card inbox" }, tools.element, help, list.elements);
  return [head, tabs.element, card, el("div", { class: "outcomes" }, hint, outcome)];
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
 * @param {CaseTotals} totals
 */
function inboxMasthead(store, title, status, totals) {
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
      fact("Cases", whole(totals.cases), "ranked"),
      fact("Alerts", whole(totals.alerts), `${whole(totals.critical)} critical`),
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
