// A trace's page: where some money went or came from, as a drawing and as a table of its ends.
import { tagChips } from "./account_profile.js";
import { button, el, fill } from "./dom.js";
import { copyButton, csvText, downloadButton } from "./export.js";
import { computedText, counted, shareText, visible, whole } from "./format.js";
import { nameOf, noteNames } from "./names.js";
import { accountName, blank, fact, tableHead, titledCard } from "./parts.js";
import { graphPath, request } from "./request.js";
import { caseLink, traceLink } from "./routes.js";
import { momentText } from "./times.js";
import { endText, traceFlowCard } from "./trace_flow.js";

/** A longer table of ends is in the download. */
const mostEnds = 200;
/** The page has a trace read fewer transfers than a command does, so that it answers soon. */
const pageTransfers = 100_000;

/**
 * @param {Store} store
 * @param {string} graph
 * @param {URLSearchParams} query The parameters of the API.
 * @param {AbortSignal} signal
 */
export async function tracePage(store, graph, query, signal) {
  if (!store.live) {
    const advice = ["A report has too few of the transfers. Run ", el("code", {}, "graphsaw trace"), " on its files."];
    return el("section", { class: "card" }, blank("A trace needs a server", advice));
  }
  const asked = new URLSearchParams(query);
  if (!asked.has("max_transfers")) asked.set("max_transfers", String(pageTransfers));
  let problem = "Its graph or its case is not stored.";
  /** @type {Trace | null} */
  const trace = await request(`${graphPath(graph)}/trace?${asked}`).catch((error) => {
    problem = error.message;
    return null;
  });
  noteNames(graph, Object.fromEntries((trace?.accounts ?? []).map(({ account, name = "" }) => [account, name])));
  const head = [el("div", { class: "title" }, traceTitle(graph, query)), traceControls(graph, query, trace)];
  if (!trace) return [head, el("section", { class: "card" }, blank("This could not be traced", visible(problem)))];

  const details = el("div", { class: "contents" });
  let drawing = new AbortController();
  signal.addEventListener("abort", () => drawing.abort());
  /** @param {TraceTotal | undefined} total */
  const show = (total) => {
    drawing.abort();
    drawing = new AbortController();
    const choice = trace.totals.length > 1 && currencyChoice(trace, total, show);
    fill(
      details,
      traceStory(trace, total, choice),
      total && [traceFlowCard(trace, total, drawing.signal), endsCard(trace, total)],
    );
  };
  show(trace.totals[0]);
  return [head, details];
}

/**
 * @param {string} graph
 * @param {URLSearchParams} query
 */
function traceTitle(graph, query) {
  const [from, id, src, dst] = [query.getAll("from"), query.get("case"), query.get("src"), query.get("dst")];
  /** @type {Child} */
  let start = from.length === 1 ? accountName(graph, from[0]) : counted(from.length, "account");
  if (id) start = el("a", { href: caseLink({ graph, id }) }, `case ${visible(id)}`);
  else if (src && dst) start = ["a transfer from ", accountName(graph, src), " to ", accountName(graph, dst)];
  else if (from.length === 0) start = `transfer ${visible(query.get("id") ?? "")}`;
  return el(
    "h1",
    { class: "trace-title" },
    query.get("backward") === "true" ? "Trace back from " : "Trace from ",
    start,
  );
}

/**
 * Each choice has a link of its own.
 * @param {string} graph
 * @param {URLSearchParams} query
 * @param {Trace | null} trace
 */
function traceControls(graph, query, trace) {
  /** @type {(name: string, value: string) => void} */
  const choose = (name, value) => {
    const next = new URLSearchParams(query);
    if (value) next.set(name, value);
    else next.delete(name);
    location.hash = traceLink(graph, next);
  };
  /** @type {(name: string, label: string, choices: Record<string, string>) => Child} */
  const toggle = (name, label, choices) =>
    el(
      "div",
      { class: "toggle", role: "group", "aria-label": label },
      Object.entries(choices).map(([text, value]) =>
        button(text, () => choose(name, value), { "aria-pressed": String((query.get(name) ?? "") === value) }),
      ),
    );
  /** @param {Event} event */
  const fieldOf = (event) => /** @type {HTMLInputElement} */ (event.target);
  const shares = Object.entries({ "1%": "0.01", "0.1%": "", "0.01%": "0.0001", "any share": "0" }).map(
    ([text, value]) => el("option", { value, selected: (query.get("min_share") ?? "") === value }, text),
  );
  const isInSteps = typeof trace?.transfers[0]?.transfer.time === "number";
  const since = el("input", {
    type: isInSteps ? "number" : "date",
    value: query.get("since")?.replace(/T.*/, ""),
    // A date changes with each digit that is typed, so it counts once its year is whole.
    onchange: (event) => {
      const { value } = fieldOf(event);
      if (isInSteps || !value.startsWith("0")) choose("since", isInSteps || !value ? value : `${value}T00:00:00Z`);
    },
  });
  const hubs = el("input", {
    type: "checkbox",
    checked: query.get("through_hubs") === "true",
    onchange: (event) => choose("through_hubs", fieldOf(event).checked ? "true" : ""),
  });
  const share = el("select", { onchange: (event) => choose("min_share", fieldOf(event).value) }, shares);
  return el(
    "div",
    { class: "row trace-controls" },
    toggle("backward", "Direction", { "Where it went": "", "Where it came from": "true" }),
    toggle("rule", "Rule", { "First in, first out": "", "Pro rata": "pro-rata" }),
    el("label", { class: "check" }, "Since", since),
    el("label", { class: "check" }, "Down to", share),
    el("label", { class: "check" }, hubs, "Through hubs"),
  );
}

/**
 * @param {Trace} trace
 * @param {TraceTotal | undefined} shown
 * @param {(total: TraceTotal) => void} show
 */
function currencyChoice({ totals }, shown, show) {
  const options = totals.map((total) =>
    el("option", { selected: total === shown }, visible(total.currency || "no currency")),
  );
  const choice = el("select", { onchange: () => show(totals[choice.selectedIndex]) }, options);
  return el("label", { class: "check" }, "Currency", choice);
}

/**
 * @param {Trace} trace
 * @param {TraceTotal | undefined} total
 * @param {Child} choice
 */
function traceStory(trace, total, choice) {
  const { service = 0, rests = 0, hub = 0, small = 0, limit = 0 } = total?.ends ?? {};
  /** @type {(label: string, amount: number) => Child} */
  const part = (label, amount) =>
    amount > 0 && fact(label, roundedSum(amount), shareText(amount / (total?.traced ?? 1)));
  return el(
    "section",
    { class: "card finding" },
    el("p", { class: "summary" }, `${visible(trace.summary)}.`),
    choice,
    total &&
      el(
        "dl",
        { class: "facts" },
        fact("Traced", roundedSum(total.traced), visible(total.currency ?? "")),
        part(trace.backward ? "From services" : "At services", service),
        part(trace.backward ? "Began in accounts" : "Rests in accounts", rests),
        part(trace.backward ? "From hubs" : "At hubs", hub),
        part("Not followed", small + limit),
      ),
    trace.notes.length > 0 &&
      el(
        "ul",
        { class: "trace-notes caption" },
        trace.notes.map((note) => el("li", {}, visible(withControls(note)))),
      ),
  );
}

/** @param {string} note It names a command's flags, where the page has controls. */
function withControls(note) {
  return note.replace("Give --through-hubs", "Tick “Through hubs”").replace("Lower --min-share", "Lower “Down to”");
}

/** @param {number} amount Cents only clutter a large sum. */
function roundedSum(amount) {
  return computedText(amount >= 1000 ? Math.round(amount) : amount);
}

/**
 * @param {Trace} trace
 * @param {TraceTotal} total
 */
function endsCard(trace, total) {
  const { graph } = trace;
  const ends = trace.accounts.filter(({ currency, held }) => currency === total.currency && held > 0);
  const listed = ends.filter(({ end }, i) => i < mostEnds || end === "service");
  const rows = listed.flatMap((end) => endRows(trace, total, end));
  return titledCard(
    {
      id: "trace-ends",
      title: trace.backward ? "Where it came from" : "Where it is now",
      tools: el(
        "div",
        { class: "row" },
        copyButton("Copy link", () => location.href),
        downloadButton("Transfers CSV", `${graph}-trace.csv`, () => traceCSV(trace)),
        downloadButton("Trace JSON", `${graph}-trace.json`, () => `${JSON.stringify(trace)}\n`),
      ),
    },
    el(
      "div",
      { class: "card-body" },
      el(
        "div",
        { class: "scroll", tabindex: 0, role: "region", "aria-label": "Ends" },
        el(
          "table",
          { class: "list tight" },
          tableHead("Account", "#Amount", "#Share", "End", "Main way"),
          el("tbody", {}, rows),
        ),
      ),
      el(
        "p",
        { class: "caption" },
        listed.length < ends.length && `The largest ${whole(listed.length)} of `,
        `${counted(ends.length, "account")}. The downloads have all ${counted(trace.transfers.length, "transfer")}.`,
      ),
    ),
  );
}

/**
 * Returns an end's row, and a hidden one for the transfers that brought the most there.
 * @param {Trace} trace
 * @param {TraceTotal} total
 * @param {TracedAccount} end
 */
function endRows(trace, total, end) {
  /** @type {TracedTransfer[]} */
  const path = [];
  for (let step = end.via; step >= 0; step = trace.transfers[step].after) path.push(trace.transfers[step]);
  if (!trace.backward) path.reverse();
  const proof = el("tr", { class: "proof", hidden: true });
  const opener = button(
    counted(path.length, "transfer"),
    () => {
      proof.hidden = !proof.hidden;
      opener.ariaExpanded = String(!proof.hidden);
      fill(proof, el("td", { colspan: 5 }, pathTable(trace.graph, path)));
    },
    { class: "quiet", "aria-expanded": "false" },
  );
  const row = el(
    "tr",
    {},
    el(
      "th",
      { scope: "row" },
      accountName(trace.graph, end.account),
      tagChips(end.tags?.filter((tag) => tag !== end.end)),
    ),
    el("td", { class: "number" }, computedText(end.held, true)),
    el("td", { class: "number" }, shareText(end.held / total.traced)),
    el("td", {}, end.end === "service" ? el("b", {}, "service") : endText(trace, end.end)),
    el("td", {}, path.length > 0 && opener),
  );
  return [row, proof];
}

/**
 * @param {string} graph
 * @param {TracedTransfer[]} path
 */
function pathTable(graph, path) {
  const withIDs = path.some(({ transfer }) => transfer.id);
  const rows = path.map(({ transfer: { time, src, dst, weight, id = "" }, traced }) =>
    el(
      "tr",
      {},
      el("td", { class: "when" }, momentText(time)),
      [src, dst].map((party) => el("td", {}, accountName(graph, party))),
      [weight ?? 0, traced].map((amount) => el("td", { class: "number" }, computedText(amount, true))),
      withIDs && el("td", {}, el("bdi", { class: "transfer-id", title: visible(id) }, visible(id))),
    ),
  );
  const head = tableHead("Time", "From", "To", "#Amount", "#Traced", ...(withIDs ? ["Id"] : []));
  return el("table", { class: "list tight transfers" }, head, el("tbody", {}, rows));
}

/** @param {Trace} trace Returns the columns that graphsaw trace --csv writes. */
function traceCSV({ graph, transfers }) {
  const rows = transfers.map(({ transfer: { time, src, dst, weight, currency = "", id = "" }, traced }) => [
    time,
    src,
    dst,
    weight ?? "",
    traced,
    currency,
    id,
    nameOf(graph, src),
    nameOf(graph, dst),
  ]);
  return csvText([["time", "src", "dst", "weight", "traced", "currency", "id", "src_name", "dst_name"], ...rows]);
}
