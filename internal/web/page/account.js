// One account's page: who it is, its verdict, its cases, its alerts, its habits and its recent transfers.
import { accountHabits, accountInfo, accountMatches } from "./account_profile.js";
import { accountTransfers } from "./account_transfers.js";
import { caseTable } from "./case_table.js";
import { button, el, fill, patch } from "./dom.js";
import { accountKey, counted, visible, whole } from "./format.js";
import { accountSearch } from "./graph_head.js";
import { nameOf, noteNames } from "./names.js";
import { blank, fact, findings, noSuchGraph, stateChip, tableHead, titledCard } from "./parts.js";
import { redrawPage, windowLink } from "./routes.js";
import { rangeText, windowText } from "./times.js";
import { traceAnchor } from "./trace_link.js";
import { transferTable } from "./transfers.js";
import { VerdictCard } from "./verdicts.js";

/**
 * New rows and alerts show only on request, so that the tables keep still while they are read.
 * @param {Store} store
 * @param {string} graph
 * @param {string} id
 * @param {AbortSignal} signal
 */
export async function accountPage(store, graph, id, signal) {
  const graphExists = async () => (await store.graphs()).some((status) => status.graph === graph);
  const existed = await graphExists();
  store.watch(async () => {
    if ((await graphExists()) !== existed) redrawPage();
  }, signal);
  if (!existed) return el("section", { class: "card" }, noSuchGraph(store));

  const facts = el("section", { class: "card finding" });
  const heading = el("h1", { class: "account-title" });
  const lists = el("div", { class: "contents" });
  const verdict = new VerdictCard(store, await store.access(), refresh);
  async function refresh() {
    const lookup = await store.account(graph, id);
    noteNames(graph, lookup.names);
    if (lookup.info) noteNames(graph, { [lookup.account]: lookup.info.name ?? "" });
    fill(heading, accountTitle(lookup));
    verdict.element.hidden = Boolean(lookup.matches || lookup.cited);
    const { account, verdict: standing, verdicts } = lookup;
    verdict.show({ sight: { graph, account, standing, latest: verdicts.at(-1)?.number ?? 0 }, verdicts });
    patch(facts, accountFacts(lookup));
    fill(
      lists,
      accountCases(lookup.cases),
      accountAlerts(lookup.alerts),
      accountHabits(lookup),
      accountTransfers(store, lookup),
    );
  }
  await refresh();
  verdict.listen(signal);
  const again = button("Refresh", () => refresh().catch(() => {})); // The banner reports a lost connection.
  return [
    el(
      "div",
      { class: "title spread" },
      heading,
      el("div", { class: "row" }, accountSearch(graph), store.live && again),
    ),
    el("div", { class: "split" }, facts, verdict.element),
    lists,
  ];
}

/** @param {AccountLookup} lookup */
function accountTitle({ graph, account, matches, cited }) {
  const name = nameOf(graph, account);
  const kind = el("span", { class: "muted" }, matches || cited ? "Search " : "Account ");
  return [name ? el("span", { dir: "auto" }, visible(name), " ") : kind, el("bdi", {}, visible(account))];
}

/** @param {AccountLookup} lookup */
function accountFacts(lookup) {
  const { account, cases, alerts, transfers, total } = lookup;
  if (lookup.cited) return [el("h2", {}, "Transfers with this id"), transferTable(lookup.graph, lookup.cited)];
  if (lookup.matches) return accountMatches(lookup);
  if (cases.length + alerts.length + total === 0 && !lookup.info) {
    return blank(
      "Nothing was found",
      "No case, alert or held transfer has this id. Give the whole id, as the input spells it, or a part of a name.",
    );
  }
  const open = cases.filter((found) => found.standing.verdict === "open").length;
  const partners = new Set(transfers.flatMap(({ src, dst }) => [src, dst].map(accountKey)));
  partners.delete(accountKey(account));
  return [
    accountInfo(lookup),
    el(
      "dl",
      { class: "facts" },
      fact("Cases", whole(cases.length), cases.length > 0 && `${whole(open)} open`),
      fact("Window alerts", whole(alerts.length)),
      fact("Transfers", whole(total), "found"),
      fact(
        "Partners",
        whole(partners.size),
        transfers.length < total && `in the latest ${counted(transfers.length, "transfer")}`,
      ),
    ),
    transfers.length > 0 &&
      el(
        "p",
        { class: "note" },
        `The transfers below are from ${rangeText(transfers[0].time, transfers[transfers.length - 1].time)}.`,
      ),
    total > 0 &&
      el(
        "div",
        { class: "row" },
        traceAnchor(lookup.graph, { from: account }, "Trace its money"),
        traceAnchor(lookup.graph, { from: account, backward: "true" }, "Trace back its receipts"),
      ),
  ];
}

/** @param {Case[]} cases */
function accountCases(cases) {
  return cases.length > 0 && titledCard({ title: "Cases" }, caseTable(cases));
}

/** @param {Score[]} alerts */
function accountAlerts(alerts) {
  const rows = alerts.map((alert) =>
    el(
      "tr",
      {},
      el("td", {}, stateChip(alert)),
      el("td", { class: "when" }, windowText(alert)),
      el("td", { class: "wide" }, el("a", { href: windowLink(alert) }, findings(alert))),
    ),
  );
  return (
    alerts.length > 0 &&
    titledCard(
      { title: "Window alerts" },
      el(
        "table",
        { class: "list stacks incidents" },
        tableHead("Severity", "When", "What happened"),
        el("tbody", {}, rows),
      ),
    )
  );
}
