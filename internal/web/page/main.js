// Opens the report's data or the server, and shows the page that the address names.
import { announce, dismissAlerts, showConnection } from "./connection.js";
import { byId, el, fill } from "./dom.js";
import { visible, whole } from "./format.js";
import { overviewPage } from "./overview.js";
import { blank } from "./parts.js";
import { overviewLink, parseRoute, timelineLink } from "./routes.js";
import { LiveStore, retryMillis } from "./store_live.js";
import { openReport } from "./store_report.js";
import { startTheme } from "./theme.js";
import { timelinePage } from "./timeline.js";
import { windowPage } from "./window.js";

/** Ends when the reader leaves the page on show. */
let visit = new AbortController();

/**
 * @param {Store} store
 * @param {boolean} [retry] It neither dims the page nor moves the focus.
 */
async function navigate(store, retry = false) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const main = byId("main");
  const route = parseRoute(location.hash);
  // A report of one graph needs no overview.
  const graphs = store.live ? [] : await store.graphs();
  const only = graphs.length === 1 ? graphs[0].graph : undefined;
  const { graph = route.list ? undefined : only, sequence, span } = route;

  main.ariaBusy = String(!retry);
  const page = !graph ? overviewPage(store, signal) : sequence ? windowPage(store, graph, sequence, signal) : timelinePage(store, graph, span, signal);
  const content = await page.catch((error) => {
    if (store.live) setTimeout(() => signal.aborted || navigate(store, true), retryMillis);
    return failure(error, store.live);
  });
  if (signal.aborted) return;

  const [focused, moved] = [document.activeElement?.id, main.dataset.shown && !retry];
  fill(main, content);
  fill(byId("crumbs"),
    graph && !only && el("a", { href: overviewLink }, "Graphs"),
    graph && el("a", { href: timelineLink(graph), "aria-current": !sequence && "page" }, visible(graph)),
    Boolean(sequence) && el("span", { "aria-current": "page" }, `Window ${whole(sequence ?? 0)}`),
  );
  document.title = [...new Set([main.querySelector("h1")?.textContent, graph, store.title].filter(Boolean))].join(" · ");
  main.ariaBusy = "false";
  main.dataset.shown = "yes";
  if (!moved) return;
  scrollTo(0, 0);
  // Stepping from window to window keeps the focus on the link that steps.
  const again = focused ? document.getElementById(focused) : null;
  (again?.hasAttribute("href") ? again : main).focus({ preventScroll: true });
}

/**
 * @param {Error} error
 * @param {boolean} live
 */
function failure(error, live) {
  const advice = live ? "It loads by itself when the server answers again." : "The file may have been cut short, or this browser may be too old.";
  return el("section", { class: "card" }, blank("This page could not be loaded", visible(error.message), advice));
}

async function start() {
  startTheme();
  const report = document.getElementById("report");
  const store = report ? await openReport(report.textContent) : new LiveStore({ connection: showConnection, alert: announce });
  addEventListener("hashchange", () => navigate(store));
  addEventListener("keydown", (event) => event.key === "Escape" && dismissAlerts());
  await navigate(store);
}

start().catch((error) => fill(byId("main"), failure(error, false)));
