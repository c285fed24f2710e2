// Opens the report's data or the server, and shows the page that the address names.
import { accountPage } from "./account.js";
import { casePage } from "./case.js";
import { announceCase, announceWindow, dismissAlerts, showConnection, withdrawWindow } from "./connection.js";
import { byId, el, fill, patch } from "./dom.js";
import { visible } from "./format.js";
import { inboxPage } from "./inbox.js";
import { overviewPage } from "./overview.js";
import { blank } from "./parts.js";
import { showPerson } from "./people.js";
import { inboxLink, overviewLink, parseRoute, timelineLink } from "./routes.js";
import { LiveStore, retryMillis } from "./store_live.js";
import { openReport } from "./store_report.js";
import { startTheme } from "./theme.js";
import { timelinePage } from "./timeline.js";
import { graphTitle } from "./titles.js";
import { tracePage } from "./trace.js";
import { windowPage } from "./window.js";

/** @typedef {import("./routes.js").Route} PageRoute */

/** Ends when the reader leaves the page on show. */
let visit = new AbortController();

/**
 * @param {Store} store
 * @param {boolean} [inPlace] It neither dims the page nor moves the focus.
 */
async function navigate(store, inPlace = false) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const main = byId("main");
  // A report of one graph needs no overview.
  const graphs = store.live ? [] : await store.graphs();
  const only = graphs.length === 1 ? graphs[0].graph : undefined;
  let route = parseRoute(location.hash);
  if (route.page === "start" && only) route = { page: "timeline", graph: only };

  main.ariaBusy = String(!inPlace);
  const content = await pageOf(store, route, signal).catch((error) => {
    if (store.live) setTimeout(() => signal.aborted || navigate(store, true), retryMillis);
    return failure(error, store.live);
  });
  if (signal.aborted) return;

  const focused = document.activeElement?.id;
  const moved = main.dataset.shown && !inPlace;
  fill(main, content);
  const showCrumbs = () => signal.aborted || patch(byId("crumbs"), crumbs(route, !only));
  showCrumbs();
  store.graphs().then(showCrumbs, () => {}); // The graph's title may come later. The banner reports a failure.
  const titles = [main.querySelector("h1")?.textContent, "graph" in route && graphTitle(route.graph), store.title];
  document.title = [...new Set(titles.filter(Boolean))].join(" · ");
  main.ariaBusy = "false";
  main.dataset.shown = "yes";
  if (moved) moveFocus(main, focused);
}

/**
 * @param {Store} store
 * @param {PageRoute} route
 * @param {AbortSignal} signal
 * @returns {Promise<Child>}
 */
function pageOf(store, route, signal) {
  switch (route.page) {
    case "timeline":
      return timelinePage(store, route.graph, route.span, signal);
    case "window":
      return windowPage(store, route, signal);
    case "inbox":
      return inboxPage(store, route.graph, route.query, signal);
    case "case":
      return casePage(store, route, signal);
    case "account":
      return accountPage(store, route.graph, route.id, signal);
    case "trace":
      return tracePage(store, route.graph, route.query, signal);
    default:
      return overviewPage(store, signal);
  }
}

/**
 * @param {PageRoute} route
 * @param {boolean} withOverview
 */
function crumbs(route, withOverview) {
  if (!("graph" in route)) return null;
  const { graph, page } = route;
  /** @param {string} text */
  const here = (text) => el("span", { "aria-current": "page" }, text);
  return [
    withOverview && el("a", { href: overviewLink }, "Graphs"),
    el("a", { href: timelineLink(graph), "aria-current": page === "timeline" && "page" }, graphTitle(graph)),
    route.page === "window" && here("Window"),
    page === "inbox" && here("Cases"),
    route.page === "case" && [el("a", { href: inboxLink(graph) }, "Cases"), here(visible(route.id))],
    page === "account" && here("Account"),
    page === "trace" && here("Trace"),
  ];
}

/**
 * Stepping from one window or case to the next keeps the focus on the link that steps. A page may name another
 * place to resume.
 * @param {HTMLElement} main
 * @param {string | undefined} focused The id of the element that had the focus on the page before.
 */
function moveFocus(main, focused) {
  scrollTo(0, 0);
  const again = focused ? document.getElementById(focused) : null;
  const resume = main.querySelector("[data-resume]");
  if (again?.hasAttribute("href")) again.focus({ preventScroll: true });
  else if (resume instanceof HTMLElement) resume.focus();
  else main.focus({ preventScroll: true });
}

/**
 * @param {Error} error
 * @param {boolean} live
 */
function failure(error, live) {
  const advice = live
    ? "It loads by itself when the server answers again."
    : "The file may have been cut short, or this browser may be too old.";
  return el("section", { class: "card" }, blank("This page could not be loaded", visible(error.message), advice));
}

/** @param {Demo | null} demo */
function showDemo(demo) {
  if (!demo) return;
  const planted = demo.planted.map((line) => el("li", {}, line));
  fill(
    byId("demo"),
    el("summary", {}, "This is a demo, and its data is made up. See what was planted"),
    el("ul", {}, planted),
  );
  byId("demo").hidden = false;
}

async function start() {
  document.getElementById("cut-short")?.remove();
  startTheme();
  const report = document.getElementById("report");
  const listener = {
    connection: showConnection,
    alert: announceWindow,
    withdrawn: withdrawWindow,
    caseAlert: announceCase,
  };
  const store = report ? await openReport(report.textContent) : new LiveStore(listener);
  addEventListener("hashchange", () => navigate(store));
  addEventListener("redraw", () => navigate(store, true));
  addEventListener("keydown", (event) => event.key === "Escape" && dismissAlerts());
  store.demo().then(showDemo, () => {}); // The banner reports a lost connection.
  store.access().then(showPerson, () => {});
  await navigate(store);
}

start().catch((error) => fill(byId("main"), failure(error, false)));
