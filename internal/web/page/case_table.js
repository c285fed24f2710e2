// A list of cases, as the inbox, a timeline and an account's page show it.
import { el } from "./dom.js";
import { capitalized, scoreText, visible, whole } from "./format.js";
import { chip, tableHead } from "./parts.js";
import { caseLink } from "./routes.js";
import { rangeText } from "./times.js";

/** @param {VerdictValue} verdict */
export function verdictChip(verdict) {
  return chip(verdict, capitalized(verdict));
}

/** @param {Pick<Case, "alert" | "severity">} found Returns nothing unless it is an alert. */
export function severityChip({ alert, severity = "warning" }) {
  return alert && chip(severity, capitalized(severity));
}

/**
 * @param {Case[]} cases
 * @param {string} [resumeAt] The case whose link gets the focus when the page is shown.
 * @param {Record<string, string>} [changes] What has become of some of them, by their ids.
 */
export function caseTable(cases, resumeAt, changes = {}) {
  const rows = cases.map((found) => {
    const { verdict } = found.standing;
    return el(
      "tr",
      { "data-case": found.id },
      el("td", {}, (verdict === "open" && severityChip(found)) || verdictChip(verdict)),
      el(
        "td",
        { class: "wide" },
        el("a", { href: caseLink(found), "data-resume": found.id === resumeAt }, visible(found.summary)),
        found.assignee && el("bdi", { class: "tag", title: "Assigned to" }, visible(found.assignee)),
        Object.hasOwn(changes, found.id) && el("p", { class: "notice feed", role: "alert" }, changes[found.id]),
      ),
      el("td", { class: "when" }, rangeText(found.start, found.end)),
      el("td", { class: "number", "data-label": "Accounts" }, whole(found.accounts.length)),
      el("td", { class: "number", "data-label": "Transfers" }, whole(found.rows)),
      el("td", { class: "number", "data-label": "Score" }, scoreText(found.score)),
    );
  });
  return el(
    "table",
    { class: "list stacks cases" },
    tableHead("State", "What happened", "When", "#Accounts", "#Transfers", "#Score"),
    el("tbody", {}, rows),
  );
}
