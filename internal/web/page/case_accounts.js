// A case's accounts, with what each received and sent within it.
import { verdictChip } from "./case_table.js";
import { el } from "./dom.js";
import { copyButton, csvText } from "./export.js";
import { lanesByAccount, receiptsFirst } from "./flow_layout.js";
import { accountKey, sumText, whole } from "./format.js";
import { verdictsInForce } from "./history.js";
import { accountName, tableHead, titledCard } from "./parts.js";
import { hasAmounts, hasCents, unitLabels, unitName } from "./transfers.js";

/** @param {Case} found Returns the latest verdict on each of its accounts that has one. */
export function accountVerdicts(found) {
  return new Map(
    verdictsInForce(found.verdicts ?? []).flatMap(({ account, verdict }) =>
      account ? [[accountKey(account), verdict]] : [],
    ),
  );
}

/** @param {Case} found */
export function caseAccounts(found) {
  const transfers = found.transfers ?? [];
  const amounts = hasAmounts(transfers);
  const withCents = hasCents(transfers);
  const units = unitLabels(transfers);
  const sent = Map.groupBy(transfers, ({ src }) => src);
  const received = Map.groupBy(transfers, ({ dst }) => dst);
  const verdicts = accountVerdicts(found);
  // In the order of the drawing's lanes.
  const ids = [
    ...new Set([...lanesByAccount(receiptsFirst(transfers)).flatMap((lane) => lane.accounts), ...found.accounts]),
  ];
  const rows = ids.map((id) => {
    const verdict = verdicts.get(accountKey(id)) ?? "open";
    return el(
      "tr",
      {},
      el("th", { scope: "row" }, accountName(found.graph, id), verdict !== "open" && verdictChip(verdict)),
      [received, sent].map((side) =>
        el("td", { class: "number" }, sumsOf(side.get(id) ?? [], amounts, withCents, units)),
      ),
    );
  });
  return titledCard(
    { id: "accounts", title: "Accounts", tools: copyButton("Copy accounts", () => csvText(ids.map((id) => [id]))) },
    el(
      "div",
      { class: "card-body" },
      el(
        "div",
        { class: "scroll", tabindex: 0, role: "region", "aria-label": "Accounts" },
        el("table", { class: "list tight" }, tableHead("Account", "#Received", "#Sent"), el("tbody", {}, rows)),
      ),
      el("p", { class: "caption" }, amounts ? "Amounts within this case." : "Numbers of transfers within this case."),
    ),
  );
}

/**
 * Returns a line for each currency, or the number of transfers where there are no amounts.
 * @param {Transfer[]} transfers
 * @param {boolean} amounts
 * @param {boolean} withCents
 * @param {Map<string, string>} units
 */
function sumsOf(transfers, amounts, withCents, units) {
  if (transfers.length === 0) return el("span", { class: "muted" }, "–");
  if (!amounts) return whole(transfers.length);
  return [...Map.groupBy(transfers, ({ currency }) => currency ?? "")].map(([currency, group]) => {
    const sum = group.reduce((total, { weight }) => total + (weight ?? 0), 0);
    return el("div", {}, sumText(sum, withCents), currency && unitName(currency, units));
  });
}
