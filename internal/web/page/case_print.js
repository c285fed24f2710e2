// A case as one file to print or to pass on. It has no script, loads nothing, and spells every id in full.
import { verdictChip } from "./case_table.js";
import { el } from "./dom.js";
import { flowCard } from "./flow.js";
import { counted, scoreText, visible, weightText, whole } from "./format.js";
import { historyList } from "./history.js";
import { accountText } from "./names.js";
import { fact, tableHead } from "./parts.js";
import { ownName } from "./people.js";
import { sightOf } from "./saves.js";
import { momentText, rangeText, zoneName } from "./times.js";
import { graphTitle } from "./titles.js";
import { hasAmounts, hasCents } from "./transfers.js";

/** In pixels. They fit A4 and Letter, and cases.css has the same for the page. */
const printedWidths = { figure: 680, plot: 440 };

/**
 * @param {Case} found
 * @param {Access} access
 */
export function printableCase(found, access) {
  const { graph, id, standing, transfers = [] } = found;
  const title = `Case ${visible(id)} of ${graphTitle(graph)}`;
  const now = `${momentText(new Date().toISOString().slice(0, 16) + ":00Z")} UTC`;
  const history = historyList(sightOf(found), found.verdicts ?? [], found.remarks ?? []);
  const body = el(
    "body",
    { class: "printed" },
    el("h1", {}, title),
    el("p", { class: "caption" }, `Exported ${now}`, ownName(access) && ` by ${visible(ownName(access))}`),
    el("p", { class: "summary" }, visible(found.summary)),
    el("p", { class: "row" }, verdictChip(standing.verdict), standing.reason && visible(standing.reason)),
    printedFacts(found),
    printedReasons(found),
    transfers?.length
      ? [flowCard(graph, transfers, AbortSignal.abort(), printedWidths), printedTransfers(found)]
      : null,
    el("h2", {}, "History"),
    history || el("p", {}, "Nobody has judged it or commented on it."),
  );
  for (const link of body.querySelectorAll("a")) link.removeAttribute("href");
  for (const control of body.querySelectorAll(".toggle")) control.remove();
  const head = el(
    "head",
    {},
    el("meta", { charset: "utf-8" }),
    el("meta", { "http-equiv": "Content-Security-Policy", content: "default-src 'none'; style-src 'unsafe-inline'" }),
    el("title", {}, title),
    el("style", {}, document.querySelector("style")?.textContent),
  );
  return `<!doctype html>\n${el("html", { lang: "en", class: "paper" }, head, body).outerHTML}\n`;
}

/** @param {Case} found */
function printedFacts(found) {
  return el(
    "dl",
    { class: "facts" },
    fact("When", rangeText(found.start, found.end), zoneName(found.start)),
    found.kind && fact("Kind", visible(found.kind)),
    fact("Score", scoreText(found.score), visible(`model ${found.model}`)),
    fact("Accounts", whole(found.accounts.length)),
    fact("Transfers", whole(found.rows)),
    found.assignee && fact("Assigned to", visible(found.assignee)),
  );
}

/** @param {Case} found */
function printedReasons({ reasons = [], reason_transfers }) {
  const items = reasons.map((reason, i) => {
    const numbers = (reason_transfers?.[i] ?? []).map((place) => place + 1);
    const caption = `${numbers.length === 1 ? "Transfer" : "Transfers"} ${numbers.join(", ")}`;
    return el("li", {}, el("p", {}, visible(reason)), numbers.length > 0 && el("p", { class: "caption" }, caption));
  });
  return items.length > 0 && [el("h2", {}, "Why it was raised"), el("ol", { class: "reasons" }, items)];
}

/** @param {Case} found */
function printedTransfers({ graph, rows: total, transfers }) {
  const all = transfers ?? [];
  const [amounts, withCents] = [hasAmounts(all), hasCents(all)];
  /**
   * @param {string} label
   * @param {string} text
   */
  const line = (label, text) => el("div", {}, el("span", { class: "muted" }, label), el("bdi", {}, text));
  const rows = all.map(({ time, src, dst, weight, currency, id }, i) =>
    el(
      "tr",
      {},
      el("td", { class: "number" }, String(i + 1)),
      el("td", { class: "when" }, momentText(time, true)),
      el(
        "td",
        { class: "parties" },
        line("From", accountText(graph, src)),
        line("To", accountText(graph, dst)),
        id && line("Id", visible(id)),
        currency && line("In", visible(currency)),
      ),
      amounts && el("td", { class: "number" }, weight === null ? "unknown" : weightText(weight, withCents)),
    ),
  );
  const heads = tableHead("#No.", "Time", "Transfer", ...(amounts ? ["#Amount"] : []));
  return [
    el("h2", {}, "Transfers"),
    all.length < total &&
      el("p", { class: "caption" }, `The first ${whole(all.length)} of ${counted(total, "transfer")}.`),
    el("table", { class: "list tight" }, heads, el("tbody", {}, rows)),
  ];
}
