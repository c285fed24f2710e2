// The overview: a row for each graph. Only the rows on show load their recent scores.
import { button, el, patch } from "./dom.js";
import { counted, scoreText, visible, whole } from "./format.js";
import { intakeWords } from "./graph_head.js";
import { blank, fact, graphStates, reportNotes, scoreSentence, statusChip, tableHead } from "./parts.js";
import { inboxLink, timelineLink, windowLink } from "./routes.js";
import { sparkWindows, sparkline } from "./sparkline.js";
import { momentText, windowText } from "./times.js";
import { graphTitle } from "./titles.js";

const graphsPerPage = 25;

/** Outlives the page, so that coming back from a graph finds the list as it was. */
const listing = { filter: "", order: "attention", page: 0 };

/** @param {Status} status */
function urgency({ state = "waiting", totals }) {
  if (totals) return totals.critical * 1e6 + totals.alerts;
  const states = Object.keys(graphStates);
  return Math.max(states.indexOf("resumed") - states.indexOf(state), 0);
}

const byName = new Intl.Collator("en", { numeric: true });

/** @type {Record<string, (a: Status, b: Status) => number>} */
const graphOrders = {
  attention: (a, b) => urgency(b) - urgency(a) || (b.open_case_alerts ?? 0) - (a.open_case_alerts ?? 0),
  lag: (a, b) => (b.lag ?? 0) - (a.lag ?? 0),
  name: () => 0,
};

/**
 * @param {Store} store
 * @param {AbortSignal} signal
 */
export async function overviewPage(store, signal) {
  const facts = el("dl", { class: "facts" });
  const list = el("div");
  const position = el("span", { class: "muted", role: "status" });
  /** @param {Partial<typeof listing>} change */
  const relist = (change) => {
    Object.assign(listing, { page: 0 }, change);
    refresh().catch(() => {}); // The banner reports a lost connection.
  };
  const filter = el("input", {
    type: "search",
    placeholder: "Find a graph",
    "aria-label": "Find a graph",
    value: listing.filter,
    oninput: () => relist({ filter: filter.value }),
  });
  const order = el(
    "select",
    { "aria-label": "Order", onchange: () => relist({ order: order.value }) },
    el("option", { value: "attention" }, store.live ? "Most urgent first" : "Most alerts first"),
    store.live && el("option", { value: "lag" }, "Most lag first"),
    el("option", { value: "name" }, "By name"),
  );
  order.value = listing.order;
  const back = button("Previous", () => relist({ page: listing.page - 1 }));
  const forth = button("Next", () => relist({ page: listing.page + 1 }));
  const tools = el("div", { class: "card-head" }, filter, order);
  const pager = el("div", { class: "card-foot" }, position, el("span", { class: "row" }, back, forth));

  /** @type {Map<string, Score[]>} */
  let recent = new Map();
  let turn = 0;
  /** Returns the graphs on show. */
  async function drawList() {
    const all = await store.graphs();
    const found = all
      .filter(({ graph }) =>
        `${graph} ${graphTitle(graph)}`.toLowerCase().includes(listing.filter.trim().toLowerCase()),
      )
      .sort((a, b) => graphOrders[listing.order](a, b) || byName.compare(a.graph, b.graph));
    listing.page = Math.max(0, Math.min(listing.page, Math.ceil(found.length / graphsPerPage) - 1));
    const first = listing.page * graphsPerPage;
    const shown = found.slice(first, first + graphsPerPage);

    facts.hidden = all.length < 2;
    tools.hidden = all.length < 8 && !listing.filter;
    pager.hidden = found.length <= graphsPerPage;
    back.disabled = first === 0;
    forth.disabled = first + graphsPerPage >= found.length;
    patch(facts, overviewFacts(store, all));
    patch(position, `${whole(first + 1)} to ${whole(first + shown.length)} of ${counted(found.length, "graph")}`);
    patch(
      list,
      shown.length > 0
        ? graphTable(store, shown, recent)
        : all.length > 0
          ? blank("No graph has that name", "Try fewer letters.")
          : noGraphs(store),
    );
    return shown;
  }

  async function refresh() {
    const mine = ++turn;
    const shown = await drawList();
    const timelines = await Promise.all(shown.map(({ graph }) => store.timeline(graph, sparkWindows)));
    if (mine !== turn || shown.length === 0) return;
    recent = new Map(shown.map(({ graph }, i) => [graph, timelines[i]]));
    patch(list, graphTable(store, shown, recent));
  }
  // A live list does not wait for its recent scores. Watching loads them.
  await (store.live ? drawList() : refresh());
  store.watch(refresh, signal);
  return [
    el(
      "div",
      { class: "head" },
      el("div", { class: "masthead" }, el("h1", {}, store.live ? "Graphs" : visible(store.title)), facts),
      reportNotes(store),
    ),
    el("section", { class: "card" }, tools, list, pager),
  ];
}

/** @param {Store} store */
function noGraphs(store) {
  if (!store.live) return blank("Nothing was scored", "The run that wrote this report produced no window.");
  return blank(
    "Waiting for the first rows",
    "A graph appears here by itself as soon as its rows arrive. Send a file:",
    el("code", {}, "graphsaw ingest FILE --server URL --graph NAME --window 1d"),
    ["or publish rows to the NATS subject ", el("code", {}, "graphsaw.in.edges.NAME"), "."],
  );
}

/**
 * @param {Store} store
 * @param {Status[]} all
 */
function overviewFacts(store, all) {
  /** @param {(status: Status) => number | boolean | undefined} of */
  const sum = (of) => whole(all.reduce((total, status) => total + Number(of(status) ?? 0), 0));
  if (!store.live) {
    return [
      fact("Graphs", whole(all.length)),
      fact(
        "Windows",
        sum((status) => status.totals?.windows),
      ),
      fact(
        "Alerts",
        sum((status) => status.totals?.alerts),
        `${sum((status) => status.totals?.critical)} critical`,
      ),
      fact(
        "Incidents",
        sum((status) => status.totals?.incidents),
      ),
    ];
  }
  return [
    fact("Graphs", whole(all.length)),
    fact(
      "Alerting",
      sum(({ state }) => state === "critical" || state === "warning"),
      "in the latest window",
    ),
    fact(
      "Case alerts",
      sum((status) => status.open_case_alerts),
      "open",
    ),
    fact(
      "Silent",
      sum(({ state }) => state === "silent" || state === "late"),
      "rows have stopped",
    ),
    fact(
      "Warming up",
      sum((status) => status.last?.state === "warming"),
      "not yet scored",
    ),
    fact(
      "Lag",
      sum((status) => status.lag),
      "windows",
    ),
  ];
}

/**
 * @param {Store} store
 * @param {Status[]} statuses
 * @param {Map<string, Score[]>} recent
 */
function graphTable(store, statuses, recent) {
  const count = store.live ? "#Lag" : "#Alerts";
  return el(
    "table",
    { class: "list stacks graphs" },
    tableHead("Graph and latest window", "State", "Recent shape scores", "#Score", count, "Latest alert"),
    el(
      "tbody",
      {},
      statuses.map((status) => graphRow(status, recent.get(status.graph) ?? [])),
    ),
  );
}

/**
 * @param {Status} status
 * @param {Score[]} recent
 */
function graphRow(status, recent) {
  const { graph, last, last_alert: alert, lag, totals } = status;
  const hasCases = totals ? Boolean(status.cases) : status.settings?.cases !== "off";
  const lagText = lag ? counted(lag, "window") : "none";
  return el(
    "tr",
    {},
    el(
      "th",
      { scope: "row" },
      el("a", { href: timelineLink(graph) }, graphTitle(graph)),
      hasCases && el("a", { class: "tag", href: inboxLink(graph) }, "Cases"),
      el("small", {}, last ? windowText(last) : "Its first window is still open"),
    ),
    el(
      "td",
      {},
      statusChip(status),
      stateNotes(status).map((note) => el("small", {}, note)),
    ),
    el("td", { class: "wide" }, last && el("a", { href: timelineLink(graph), tabindex: -1 }, sparkline(recent))),
    el("td", { class: "number", "data-label": "Score" }, scoreText(last?.score)),
    el("td", { class: "number", "data-label": totals ? "Alerts" : "Lag" }, totals ? whole(totals.alerts) : lagText),
    el(
      "td",
      { class: "wide" },
      alert && el("a", { class: "clamp", href: windowLink(alert) }, scoreSentence(alert)),
      alert ? el("small", {}, windowText(alert)) : el("span", { class: "muted" }, "No window alerts"),
    ),
  );
}

/** @param {Status} status */
function stateNotes(status) {
  const { last, open_case_alerts: open } = status;
  const since = status.only_late_since ?? status.silent_since;
  const notes = intakeWords(status);
  if (open) notes.unshift(counted(open, "open case alert"));
  if (since != null) notes.unshift(`since ${momentText(since)}`);
  else if (last?.state === "warming" && last.warm_up) notes.unshift(`${counted(last.warm_up, "window")} to go`);
  return notes;
}
