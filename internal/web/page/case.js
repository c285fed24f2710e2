// One case's page: what happened, its verdict, its flow, its transfers and accounts, and its shape.
import { accountVerdicts, caseAccounts } from "./case_accounts.js";
import { severityChip } from "./case_table.js";
import { el, fill, patch } from "./dom.js";
import { copyButton, downloadButton } from "./export.js";
import { flowCard } from "./flow.js";
import { counted, scoreText, visible, whole } from "./format.js";
import { hasStanding, inboxFilter, matchingCases } from "./inbox_filter.js";
import { onKeys } from "./keys.js";
import { noteNames } from "./names.js";
import { blank, chip, fact, stepLink, titledCard } from "./parts.js";
import { pictureCard } from "./pictures.js";
import { reasonsCard } from "./reasons.js";
import { caseLink, inboxLink, redrawPage } from "./routes.js";
import { durationText, rangeText, zoneName } from "./times.js";
import { traceAnchor } from "./trace_link.js";
import { shownText, transferTable, transfersCSV } from "./transfers.js";
import { verdictCard } from "./verdicts.js";

const recheckMillis = 4000;

/**
 * @param {Store} store
 * @param {string} graph
 * @param {string} id
 * @param {AbortSignal} signal
 */
export async function casePage(store, graph, id, signal) {
  const first = await store.fullCase(graph, id);
  if (!first) return missingCase(store, graph, id, signal);

  const title = el("div", { class: "title spread" });
  const story = el("section", { class: "card finding" });
  const details = el("div", { class: "contents" });
  const verdict = await verdictCard(store, graph, refresh, signal);
  let shown = first;
  let drawn = "";
  let drawing = new AbortController();
  signal.addEventListener("abort", () => drawing.abort());

  /** @param {Case[]} cases */
  function draw(cases) {
    patch(title, caseTitle(shown, cases));
    patch(story, caseStory(shown, id));
    story.className = `card finding ${shown.severity ?? ""}`;
    verdict.show({ case: shown.id, rows: shown.rows }, shown.standing, shown.verdicts ?? []);
    // The pictures and tables keep their place unless what they show has changed.
    const content = JSON.stringify([shown.id, shown.revision, shown.transfers, [...accountVerdicts(shown)]]);
    if (content === drawn) return;
    drawn = content;
    drawing.abort();
    drawing = new AbortController();
    fill(details, caseDetails(shown, drawing.signal));
  }

  let listed = await store.cases(graph);
  let checked = Date.now();
  async function refresh() {
    listed = await store.cases(graph);
    checked = Date.now();
    const fresh = await store.fullCase(graph, id);
    if (signal.aborted) return;
    if (!fresh) return redrawPage();
    shown = fresh;
    draw(listed);
  }

  draw(listed);
  inboxFilter(graph).visited = first.id;
  // A verdict on one of its accounts may leave the list as it was, so the case is also read again now and then.
  store.watch(async () => {
    if ((await store.cases(graph)) !== listed || Date.now() - checked > recheckMillis) await refresh();
  }, signal);
  /** @param {string} link */
  const follow = (link) => () => document.getElementById(link)?.click();
  onKeys({ j: follow("next-case"), k: follow("previous-case"), u: follow("all-cases") }, signal);
  return [title, el("div", { class: "split" }, story, verdict.element), details];
}

/**
 * @param {Store} store
 * @param {string} graph
 * @param {string} id
 * @param {AbortSignal} signal
 */
function missingCase(store, graph, id, signal) {
  store.watch(async () => {
    const listed = (await store.cases(graph)).some((found) => found.id === id || found.merged?.includes(id));
    if (listed && (await store.fullCase(graph, id)) && !signal.aborted) redrawPage();
  }, signal);
  return el(
    "section",
    { class: "card" },
    blank(
      store.live ? "This case is not stored" : "This case is not in the report",
      store.live
        ? "It is older than the server keeps, or its graph was deleted or rebuilt."
        : "A report keeps the highest-ranked cases.",
      el("a", { href: inboxLink(graph) }, "See all cases"),
    ),
  );
}

/**
 * The steps follow the inbox as it is filtered. The case keeps its place there even after a verdict has moved it out.
 * @param {Case} found
 * @param {Case[]} cases
 */
function caseTitle(found, cases) {
  const filter = inboxFilter(found.graph);
  const queue = matchingCases(cases, filter).filter(
    (other) => other.id === found.id || hasStanding(other, filter.standing),
  );
  const place = queue.findIndex((other) => other.id === found.id);
  const [previous, next] = [queue[place - 1], queue[place + 1]];
  return [
    el(
      "div",
      { class: "row" },
      el("h1", {}, rangeText(found.start, found.end)),
      el("span", { class: "muted" }, zoneName(found.start)),
    ),
    el(
      "nav",
      { class: "row steps", "aria-label": "Other cases" },
      stepLink("all-cases", "All cases", inboxLink(found.graph), "u"),
      stepLink("previous-case", "‹ Previous", previous && caseLink(previous), "k"),
      stepLink("next-case", "Next ›", next && caseLink(next), "j"),
    ),
  ];
}

/**
 * @param {Case} found
 * @param {string} asked The id in the address.
 */
function caseStory(found, asked) {
  const merged = found.merged ?? [];
  return [
    el(
      "div",
      { class: "row" },
      severityChip(found) || chip("idle", "No alert"),
      el("span", { class: "muted" }, `Case ${visible(found.id)}`),
    ),
    asked !== found.id && el("p", { class: "notice" }, `Case ${visible(asked)} has become part of this one.`),
    el("p", { class: "summary" }, visible(found.summary)),
    el(
      "dl",
      { class: "facts" },
      fact("Score", scoreText(found.score)),
      found.kind && fact("Kind", visible(found.kind)),
      fact("Accounts", whole(found.accounts.length)),
      fact("Transfers", whole(found.rows)),
      fact("Lasted", durationText(found.start, found.end)),
    ),
    el("div", { class: "row" }, traceAnchor(found.graph, caseTraceQuery(found), "Trace the money")),
    merged.length > 0 &&
      el(
        "details",
        { class: "merged" },
        el("summary", {}, `It absorbed ${counted(merged.length, "other case")}`),
        el("p", { class: "caption" }, merged.map(visible).join(", ")),
      ),
  ];
}

/**
 * @param {Case} found
 * @param {AbortSignal} signal
 */
function caseDetails(found, signal) {
  const { graph, id } = found;
  const transfers = found.transfers ?? [];
  const views = found.views ?? [];
  noteNames(graph, found.names);
  const stem = `${graph}-case-${id}`;
  return [
    reasonsCard(found),
    transfers.length > 0 && flowCard(graph, transfers, signal),
    el(
      "div",
      { class: "split" },
      titledCard(
        {
          id: "transfers",
          title: "Transfers",
          tools:
            transfers.length > 0 &&
            downloadButton("Transfers CSV", `${stem}-transfers.csv`, () => transfersCSV(transfers, graph)),
        },
        el(
          "div",
          { class: "card-body" },
          transfers.length > 0 && transferTable(graph, transfers),
          el("p", { class: "caption" }, shownText({ transfers, total: found.rows }, "first")),
        ),
      ),
      caseAccounts(found),
    ),
    views.length > 0 &&
      el(
        "div",
        { class: "section-head" },
        el("h2", {}, "The shape of this case"),
        el(
          "p",
          { class: "note" },
          "A ",
          el("b", {}, "group"),
          " is a set of accounts joined by the case's transfers, and a ",
          el("b", {}, "loop"),
          " is a closed path of them, in any direction. The ranker reads these counts beside the transfers.",
        ),
      ),
    views.map((view) => pictureCard(view, [], signal, "case").element),
    el(
      "footer",
      { class: "row spread" },
      el("span", { class: "caption" }, visible(`Revision ${whole(found.revision)} · model ${found.model}`)),
      el(
        "span",
        { class: "row" },
        copyButton("Copy link", () => location.href),
        downloadButton(
          "Case JSON",
          `${stem}.json`,
          () => `${JSON.stringify({ ...found, standing: undefined, verdicts: undefined })}\n`,
        ),
      ),
    ),
  ];
}

/**
 * A watched case holds receipts and onward transfers too, so its trace starts from the watched account.
 * @param {Case} found
 * @returns {Record<string, string>}
 */
function caseTraceQuery({ id, kind, accounts, start }) {
  return kind === "watched" ? { from: accounts[0], since: String(start) } : { case: id };
}
