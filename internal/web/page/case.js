// One case's page: what happened, its verdict, its flow, its transfers and accounts, and its shape.
import { accountVerdicts, caseAccounts } from "./case_accounts.js";
import { printableCase } from "./case_print.js";
import { severityChip } from "./case_table.js";
import { button, el, fill, patch } from "./dom.js";
import { copyButton, downloadButton } from "./export.js";
import { flowCard } from "./flow.js";
import { counted, scoreText, visible, whole } from "./format.js";
import { caseQueryOf, comesAfter, inboxFilter, placeOfCase } from "./inbox_filter.js";
import { noteNames } from "./names.js";
import { blank, chip, fact, stepLink, titledCard } from "./parts.js";
import { pictureCard } from "./pictures.js";
import { reasonsCard } from "./reasons.js";
import { caseLink, inboxLink, redrawPage } from "./routes.js";
import { changeSince, sightOf } from "./saves.js";
import { durationText, rangeText, zoneName } from "./times.js";
import { traceAnchor } from "./trace_link.js";
import { shownText, transferTable, transfersCSV } from "./transfers.js";
import { VerdictCard } from "./verdicts.js";

const recheckMillis = 4000;

/**
 * The case stays as the reader first saw it until they ask for more, so that a verdict is on what they have read.
 * @param {Store} store
 * @param {{graph: string, id: string, verdict?: number}} route With a verdict, it shows the case as that one saw it.
 * @param {AbortSignal} signal
 */
export async function casePage(store, { graph, id, verdict: judgedBy }, signal) {
  const [first, access] = await Promise.all([store.fullCase(graph, id, judgedBy), store.access()]);
  if (!first) return missingCase(store, graph, id, signal);

  const title = el("div", { class: "title spread" });
  const news = el("div", { class: "contents", role: "alert" });
  const story = el("section", { class: "card finding" });
  const details = el("div", { class: "contents" });
  const verdict = new VerdictCard(store, access, refresh);
  let [shown, latest] = [first, first];
  let steps = await stepsFrom(store, access, first);
  let checked = Date.now();
  let drawn = "";
  let drawing = new AbortController();
  signal.addEventListener("abort", () => drawing.abort());

  function showLatest() {
    shown = latest;
    draw();
  }

  function draw() {
    const change = shown !== latest && changeSince(sightOf(shown), sightOf(latest));
    const print = downloadButton("Export", `${graph}-case-${id}.html`, () => printableCase(shown, access));
    patch(title, caseTitle(shown, steps, print));
    patch(
      news,
      change &&
        el(
          "p",
          { class: "notice feed row" },
          `This case has changed. ${change}`,
          button("Show it as it is now", showLatest),
        ),
      shown.kept &&
        el(
          "p",
          { class: "notice" },
          "This is the case as it was judged, from the record. ",
          Boolean(judgedBy) && el("a", { href: caseLink(shown) }, "See it as it is now"),
        ),
    );
    patch(story, caseStory(shown, id));
    story.className = `card finding ${shown.severity ?? ""}`;
    verdict.show({
      sight: sightOf(shown),
      reason: shown.standing.reason,
      verdicts: shown.verdicts ?? [],
      remarks: shown.remarks,
      assignee: shown.assignee,
      obstacle: change || judgedBy ? "See the case as it is now before you judge it." : undefined,
    });
    // The pictures and tables keep their place unless what they show has changed.
    const content = JSON.stringify([shown.id, shown.revision, shown.transfers, [...accountVerdicts(shown)]]);
    if (content === drawn) return;
    drawn = content;
    drawing.abort();
    drawing = new AbortController();
    fill(details, caseDetails(shown, drawing.signal));
  }

  let [turn, answered] = [0, 0];
  async function refresh() {
    const own = ++turn;
    checked = Date.now();
    const [fresh, freshSteps] = await Promise.all([
      store.fullCase(graph, id, judgedBy),
      stepsFrom(store, access, shown),
    ]);
    if (signal.aborted || own < answered) return;
    if (!fresh) return redrawPage();
    [answered, latest, steps] = [own, fresh, freshSteps];
    const { remarks, assignee } = fresh;
    shown = fresh.id === shown.id && fresh.rows === shown.rows ? fresh : { ...shown, remarks, assignee };
    draw();
  }

  draw();
  inboxFilter(graph).visited = first.id;
  // A change to this case may leave the inbox as it was, so the case is also read again now and then.
  store.watch(async () => {
    const { page } = await stepsFrom(store, access, shown);
    if (page !== steps.page || Date.now() - checked > recheckMillis) await refresh();
  }, signal);
  /** @param {string} link */
  const follow = (link) => () => document.getElementById(link)?.click();
  verdict.listen(signal, { j: follow("next-case"), k: follow("previous-case"), u: follow("all-cases") });
  return [title, news, el("div", { class: "split" }, story, verdict.element), details];
}

/**
 * The steps follow the inbox as it is filtered. The case keeps its place there even after a verdict has moved it out.
 * @param {Store} store
 * @param {Access} access
 * @param {Case} found
 */
async function stepsFrom(store, access, found) {
  const filter = inboxFilter(found.graph);
  const query = caseQueryOf(filter, access);
  const page = await store.inbox(found.graph, query);
  const place = placeOfCase(found, filter.order);
  const others = page.cases.filter((other) => other.id !== found.id);
  const previous = others.findLast((other) => !comesAfter(other, place, filter.order));
  const next = others.find((other) => comesAfter(other, place, filter.order));
  if (next || !page.next) return { page, previous, next };
  const { cases } = await store.inbox(found.graph, { ...query, after: place, limit: 1 });
  return { page, previous: others.length < page.cases.length ? previous : undefined, next: cases.at(0) };
}

/**
 * @param {Store} store
 * @param {string} graph
 * @param {string} id
 * @param {AbortSignal} signal
 */
function missingCase(store, graph, id, signal) {
  store.watch(async () => {
    const { cases } = await store.inbox(graph, { q: id, limit: 10 });
    const listed = cases.some((found) => found.id === id || found.merged?.includes(id));
    if (listed && (await store.fullCase(graph, id)) && !signal.aborted) redrawPage();
  }, signal);
  return el(
    "section",
    { class: "card" },
    blank(
      store.live ? "This case is not stored" : "This case is not in the report",
      store.live
        ? "Its graph was deleted or rebuilt, or it is older than the server keeps. Only a judged case outlasts the last two."
        : "A report keeps the highest-ranked cases.",
      el("a", { href: inboxLink(graph) }, "See all cases"),
    ),
  );
}

/**
 * @param {Case} found
 * @param {{previous?: Case, next?: Case}} steps
 * @param {Child} print
 */
function caseTitle(found, { previous, next }, print) {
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
      print,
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
    el("div", { class: "row" }, traceAnchor(found.graph, { case: found.id }, "Trace the money")),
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
          () => `${JSON.stringify({ ...found, standing: undefined, verdicts: undefined, remarks: undefined })}\n`,
        ),
      ),
    ),
  ];
}
