// Transfers as a table and as a file.
import { button, el, fill } from "./dom.js";
import { csvText, downloadButton } from "./export.js";
import { accountKey, counted, distinctLabels, visible, weightText, whole } from "./format.js";
import { nameOf, noteNames } from "./names.js";
import { accountName, tableHead, titledCard } from "./parts.js";
import { graphPath } from "./request.js";
import { instantOf, momentText } from "./times.js";
import { canTrace, transferTraceAnchor } from "./trace_link.js";

/** A longer table is slow to draw, and nobody reads it. */
const mostTableRows = 1000;
/** A table whose two accounts have more characters than this needs the page's whole width. */
const narrowIDs = 40;

/** @param {Transfer[]} transfers Where the input has no amounts, every weight is 1. */
export function hasAmounts(transfers) {
  return transfers.some(({ weight, currency }) => (weight ?? 1) !== 1 || currency);
}

/** @param {Transfer[]} transfers */
export function hasCents(transfers) {
  return transfers.some(({ weight }) => !Number.isInteger(weight ?? 0));
}

/** @param {Transfer[]} transfers Returns a short form of each currency, since a token's may be its address. */
export function unitLabels(transfers) {
  const room = 13;
  return distinctLabels([...new Set(transfers.flatMap(({ currency }) => currency ?? []))], room);
}

/**
 * @param {string} currency
 * @param {Map<string, string>} labels
 */
export function unitName(currency, labels) {
  return [" ", el("bdi", { class: "muted", title: visible(currency) }, labels.get(currency))];
}

/**
 * Returns the columns that a server writes for a window.
 * @param {Transfer[]} transfers
 * @param {string} graph
 */
export function transfersCSV(transfers, graph) {
  const rows = transfers.map(({ time, src, dst, weight, currency = "", ignored = false, id = "" }) => [
    time,
    src,
    dst,
    weight ?? "",
    currency,
    String(ignored),
    id,
    nameOf(graph, src),
    nameOf(graph, dst),
  ]);
  return csvText([["time", "src", "dst", "weight", "currency", "ignored", "id", "src_name", "dst_name"], ...rows]);
}

/**
 * @param {string} graph
 * @param {Transfer[]} transfers
 * @param {string} [self] The account whose page this is. It is not a link.
 */
export function transferTable(graph, transfers, self = "") {
  const shown = transfers.slice(0, mostTableRows);
  const amounts = hasAmounts(shown);
  const withCents = hasCents(shown);
  const withIDs = shown.some(({ id }) => id);
  const withSeconds = shown.some(({ time }) => instantOf(time) % 60_000 !== 0);
  const units = unitLabels(shown);
  const isWide = withIDs || shown.some(({ src, dst }) => src.length + dst.length > narrowIDs);
  /** @param {string} id */
  const party = (id) =>
    accountKey(id) === accountKey(self) ? el("span", { class: "muted" }, "this account") : accountName(graph, id);
  const rows = shown.map(({ time, src, dst, weight, currency, ignored, id = "" }, i) =>
    el(
      "tr",
      {},
      el("td", { class: "when" }, momentText(time, withSeconds), ignored && el("span", { class: "tag" }, "ignored")),
      el("td", { class: "party", "data-label": "From" }, party(src)),
      el("td", { class: "party", "data-label": "To" }, party(dst)),
      amounts &&
        el(
          "td",
          { class: "number" },
          weight === null ? el("span", { class: "muted" }, "unknown") : weightText(weight, withCents),
          currency && unitName(currency, units),
        ),
      withIDs &&
        el(
          "td",
          { class: "party", "data-label": "Id" },
          el("bdi", { class: "transfer-id", title: visible(id) }, visible(id)),
        ),
      canTrace() && el("td", { class: "action" }, transferTraceAnchor(graph, shown[i])),
    ),
  );
  return el(
    "div",
    { class: "scroll", tabindex: 0, role: "region", "aria-label": "Transfers" },
    el(
      "table",
      { class: `list tight transfers ${isWide ? "wide" : ""}` },
      tableHead(
        "Time",
        "From",
        "To",
        ...(amounts ? ["#Amount"] : []),
        ...(withIDs ? ["Id"] : []),
        ...(canTrace() ? ["Follow"] : []),
      ),
      el("tbody", {}, rows),
    ),
  );
}

/**
 * Says how much of a list its table shows.
 * @param {TransferList} list
 * @param {"first" | "latest"} end
 */
export function shownText({ transfers, total }, end) {
  const shown = Math.min(transfers.length, mostTableRows);
  return shown < total
    ? `The ${end} ${whole(shown)} of ${counted(total, "transfer")}.`
    : `${counted(total, "transfer")}.`;
}

/**
 * Returns a card with a window's transfers. It loads them by itself, so that the page does not wait for a large window.
 * @param {Store} store
 * @param {Score} score
 */
export function windowTransfersCard(store, score) {
  const { graph, sequence } = score;
  const body = el("div", { class: "card-body" }, el("p", { class: "caption" }, "Loading…"));
  const download = el("span");
  const scopes = /** @type {const} */ ([
    ["alert", "Of these accounts"],
    ["window", "Whole window"],
  ]);
  const toggles = scopes.map(([scope, label]) => button(label, () => load(scope)));
  const named = Boolean(score.accounts?.length);
  let turn = 0;

  /** @param {TransferScope} scope */
  async function load(scope) {
    const mine = ++turn;
    toggles.forEach((toggle, i) => (toggle.ariaPressed = String(scopes[i][0] === scope)));
    try {
      const list = await store.transfers(score, scope);
      noteNames(graph, list.names);
      const link = list.transfers.length > 0 && (await downloadAll(store, score));
      if (mine !== turn) return;
      fill(download, link);
      fill(
        body,
        list.notice && el("p", { class: "notice" }, visible(list.notice)),
        list.transfers.length > 0 && transferTable(graph, list.transfers),
        (list.transfers.length > 0 || !list.notice) && el("p", { class: "caption" }, shownText(list, "first")),
      );
    } catch (error) {
      const problem = `The transfers could not be loaded. ${visible(/** @type {Error} */ (error).message)} `;
      if (mine === turn)
        fill(
          body,
          el(
            "p",
            { class: "notice" },
            problem,
            button("Try again", () => load(scope)),
          ),
        );
    }
  }

  // An ordinary window's rows are read from the history only on request.
  if (score.alert) load(named ? "alert" : "window");
  else
    fill(
      body,
      el(
        "p",
        {},
        button(`Show the transfers of window ${whole(sequence)}`, () => load("window")),
      ),
    );
  return titledCard(
    {
      id: "transfers",
      title: "Transfers",
      tools: el(
        "div",
        { class: "row" },
        named && el("div", { class: "toggle", role: "group", "aria-label": "Which transfers" }, toggles),
        download,
      ),
    },
    body,
  );
}

/**
 * A server writes the file itself, since a window may have millions of rows.
 * @param {Store} store
 * @param {Score} score
 */
async function downloadAll(store, score) {
  const { graph, sequence, rows } = score;
  const all = `Download all ${whole(rows)}`;
  if (store.live) {
    return el(
      "a",
      { class: "button", download: true, href: `api/${graphPath(graph)}/windows/${sequence}/transfers.csv` },
      all,
    );
  }
  const { transfers, names } = await store.transfers(score, "window");
  noteNames(graph, names);
  const label = transfers.length < rows ? `Download ${whole(transfers.length)} of ${whole(rows)}` : all;
  return downloadButton(label, `${graph}-${sequence}-transfers.csv`, () => transfersCSV(transfers, graph));
}
