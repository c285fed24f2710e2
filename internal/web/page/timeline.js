// One graph's page: its totals, its timeline and its incidents.
import { caseTable } from "./case_table.js";
import { button, el, patch } from "./dom.js";
import { counted, visible, whole } from "./format.js";
import { feedNotices, graphTabs } from "./graph_head.js";
import { incidentList } from "./incidents.js";
import { blank, fact, noSuchGraph, reportNotes, statusChip, warmUpText, titledCard } from "./parts.js";
import { inboxLink, timelineLink } from "./routes.js";
import { incidentsOf, mostWindows, totalsOf, usualWindows } from "./scores.js";
import { TimelineChart } from "./timeline_chart.js";
import { spanText, zoneName } from "./times.js";
import { graphTitle } from "./titles.js";

/**
 * @param {Store} store
 * @param {string} graph
 * @param {Span | undefined} zoom
 * @param {AbortSignal} signal
 */
export async function timelinePage(store, graph, zoom, signal) {
  const alone = !store.live && (await store.graphs()).length === 1;
  let wanted = store.live ? usualWindows : Infinity;
  /** @type {Score[]} */
  let scores = [];
  /** @type {import("./scores.js").Incident[]} */
  let incidents = [];

  const head = el("div", { class: "head" });
  const tabs = graphTabs(graph, "timeline");
  const waiting = el("section", { class: "card" });
  const topCases = el("div", { class: "contents" });
  const list = incidentList(store.live);
  const chart = new TimelineChart(
    zoom,
    (span) => {
      listIncidents();
      rememberZoom(timelineLink(graph, span));
    },
    signal,
  );
  const older = button(`Load up to ${whole(mostWindows)}`, () => {
    wanted = mostWindows;
    refresh().catch(() => {}); // The banner reports a lost connection.
  });
  const cut = el("p", { class: "notice" });

  function listIncidents() {
    const { from, to } = chart.span;
    const zoomed = from > scores[0].sequence || to < scores[scores.length - 1].sequence;
    const shown = incidents.filter(({ first, last }) => last.sequence >= from && first.sequence <= to);
    const judged = scores.some((score) => score.state === "scored");
    list.show(
      zoomed ? "Incidents in the zoomed range" : "Incidents",
      shown,
      !judged
        ? ["Nothing has been judged yet", "Alerts can begin once the warm-up is over."]
        : zoomed
          ? ["No alerts in this range", "Zoom out to see more."]
          : ["No alerts", "No window was unusual enough to raise one."],
    );
  }

  async function refresh() {
    const status = (await store.graphs()).find((other) => other.graph === graph);
    const fresh = status ? await store.timeline(graph, wanted) : [];
    if (signal.aborted) return;
    const changed = fresh.length !== scores.length || fresh.some((score, i) => score !== scores[i]);
    scores = fresh;
    patch(
      head,
      timelineHead(store, alone ? visible(store.title) : graphTitle(graph), status, scores, alone),
      status && feedNotices(status),
    );
    tabs.element.hidden = !status;
    waiting.hidden = scores.length > 0;
    chart.element.hidden = list.element.hidden = scores.length === 0;
    cut.hidden = scores.length < wanted || scores[0].sequence === 1;
    patch(cut, `These are the latest ${counted(wanted, "window")}. `, wanted < mostWindows && older);
    if (scores.length === 0) return patch(waiting, noWindows(store, status));
    if (!changed) return;
    incidents = incidentsOf(scores);
    chart.show(scores, incidents);
    listIncidents();
  }

  async function refreshCases() {
    const { cases, totals } = await store.inbox(graph, { standing: "open", limit: 5 });
    tabs.show(totals);
    patch(topCases, topCasesCard(graph, cases));
  }

  // A live timeline does not wait for the cases. Watching loads them.
  if (!store.live) await refreshCases();
  await refresh();
  store.watch(refresh, signal);
  store.watch(refreshCases, signal);
  return [head, tabs.element, cut, waiting, chart.element, list.element, topCases];
}

/**
 * @param {string} graph
 * @param {Case[]} open
 */
function topCasesCard(graph, open) {
  return (
    open.length > 0 &&
    titledCard(
      {
        title: "Highest-ranked open cases",
        tools: el("a", { class: "button", href: inboxLink(graph) }, "See all cases"),
      },
      caseTable(open),
    )
  );
}

/** @param {string} link Puts the zoom in the address, so that it can be shared and survives Back. */
function rememberZoom(link) {
  try {
    history.replaceState(null, "", link);
  } catch {
    // Safari refuses when a held key makes too many calls. The next zoom catches up.
  }
}

/**
 * @param {Store} store
 * @param {Status | undefined} status
 */
function noWindows(store, status) {
  if (status)
    return blank(
      "No window has closed yet",
      "Rows have arrived. The timeline starts by itself when the first window ends.",
    );
  return noSuchGraph(store);
}

/**
 * @param {Store} store
 * @param {string} title
 * @param {Status | undefined} status
 * @param {Score[]} scores
 * @param {boolean} alone The report has no other graph, so this page is its front.
 */
function timelineHead(store, title, status, scores, alone) {
  const last = scores.at(-1);
  const heading = el("div", { class: "title" }, el("h1", {}, title), store.live && status && statusChip(status));
  if (!last) return heading;
  const totals = status?.totals ?? totalsOf(scores);
  const about = [
    spanText(scores[0].start, last.end),
    zoneName(last.start),
    status?.settings?.window && `windows of ${status.settings.window}`,
  ];
  return [
    el(
      "div",
      { class: "masthead" },
      el("div", {}, heading, el("p", { class: "note" }, about.filter(Boolean).join(" · "))),
      el(
        "dl",
        { class: "facts" },
        fact("Windows", whole(totals.windows), counted(totals.rows, "row")),
        fact("Alerts", whole(totals.alerts), `${whole(totals.critical)} critical`),
        fact("Incidents", whole(totals.incidents), `of ${counted(totals.alerts, "alert")}`),
        store.live && fact("Lag", whole(status?.lag ?? 0), "windows"),
      ),
    ),
    alone
      ? reportNotes(store)
      : totals.records > scores.length &&
        el(
          "p",
          { class: "notice" },
          "To keep the report small, this timeline shows ",
          `the most unusual ${whole(scores.length)} of its ${counted(totals.records, "window")}.`,
        ),
    last.state === "warming" && warmUpNotice(store, scores, last),
  ];
}

/**
 * @param {Store} store
 * @param {Score[]} scores
 * @param {Score} last
 */
function warmUpNotice(store, scores, last) {
  const learned = scores
    .slice(scores.findLastIndex((score) => score.state === "scored") + 1)
    .filter((score) => score.rows > 0).length;
  return el(
    "div",
    { class: "notice warm-up" },
    el(
      "p",
      {},
      store.live
        ? [el("b", {}, "Learning what is normal: "), `${warmUpText(last)}.`]
        : [
            el("b", {}, "The data ended during the warm-up: "),
            `${warmUpText(last)}. Use a narrower --window, or more history.`,
          ],
    ),
    el("progress", { value: learned, max: learned + (last.warm_up ?? 0), "aria-label": "Warm-up" }),
  );
}
