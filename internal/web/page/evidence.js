// An alert's accounts: a drawing beside a table, to copy or download.
import { el } from "./dom.js";
import { evidenceDrawing } from "./drawing.js";
import { copyButton, csvText, downloadButton } from "./export.js";
import { amount, counted, sumText, visible, whole } from "./format.js";
import { nameOf } from "./names.js";
import { accountName, blank, legend, tableHead, titledCard } from "./parts.js";
import { evidenceAccounts, lastSeenText } from "./words.js";

/**
 * @param {Score} alert
 * @param {boolean} live
 */
export function evidenceCard(alert, live) {
  const ids = alert.accounts ?? [];
  if (ids.length === 0) return el("section", { class: "card" }, noAccounts(alert, live));
  const accounts = evidenceAccounts(alert);
  const edges = alert.evidence?.edges ?? [];
  const otherUnits = alert.evidence?.other_units ?? [];
  /** @param {Edge} edge */
  const describe = (edge) => {
    const sums = sumsOfEdge(edge, otherUnits).map(({ weight, unit = "" }) => `${sumText(weight)} ${visible(unit)}`);
    return `${counted(edge.rows, "row")}, in all ${sums.join(" and ")}`;
  };
  const known = new Map(accounts.map((account) => [account.id, account]));

  /** @param {string | undefined} id */
  const point = (id) => {
    drawing?.highlight(id);
    rows.forEach((row, i) => row.classList.toggle("lit", ids[i] === id));
  };
  const drawing =
    edges.length > 0 ? evidenceDrawing(alert.graph, accounts, edges, describe, ids.length, point) : undefined;
  const rows = ids.map((id, i) => {
    const account = known.get(id);
    const counts = account
      ? [whole(account.sent), whole(account.received), amount(account.usual), lastSeenText(account)]
      : ["–", "–", "–", "–"];
    return el(
      "tr",
      { onpointerenter: () => point(id), onpointerleave: () => point(undefined) },
      el("td", { class: "number muted" }, String(i + 1)),
      el("th", { scope: "row" }, accountName(alert.graph, id)),
      counts.map((text) => el("td", { class: "number" }, text)),
    );
  });

  const stem = `${alert.graph}-${alert.sequence}`;
  return titledCard(
    {
      id: "accounts",
      title: `${counted(ids.length, "account")} to look at`,
      tools: el(
        "div",
        { class: "row" },
        copyButton("Copy accounts", () => csvText(ids.map((id) => [id])), { class: "primary" }),
        downloadButton("Accounts CSV", `${stem}-accounts.csv`, () => accountsCSV(alert.graph, ids, known)),
        edges.length > 0 && downloadButton("Links CSV", `${stem}-links.csv`, () => linksCSV(edges, otherUnits)),
      ),
    },
    el(
      "div",
      { class: "evidence" },
      drawing &&
        el(
          "figure",
          {},
          drawing.element,
          legend([
            ["named", "In the alert"],
            ["partner", "Partner"],
            ["fresh", "Square: new"],
          ]),
          el(
            "figcaption",
            { class: "caption" },
            drawingCaption(ids, edges, alert.evidence?.total_edges ?? 0, drawing.missing),
          ),
        ),
      el(
        "div",
        {},
        el(
          "div",
          { class: "scroll", tabindex: 0, role: "region", "aria-label": "Accounts" },
          el(
            "table",
            { class: "list tight" },
            tableHead("#No.", "Account", "#Sent", "#Received", "#Usual", "#Last seen"),
            el("tbody", {}, rows),
          ),
        ),
        el(
          "p",
          { class: "caption" },
          "Most involved first. Sent and received count rows in this window, ",
          "and usual is their sum in an ordinary one. Last seen is in windows.",
        ),
      ),
    ),
  );
}

/**
 * @param {Score} alert
 * @param {boolean} live
 */
function noAccounts(alert, live) {
  if (alert.rows === 0)
    return blank(
      "No accounts: the window is empty",
      "Check that the feed is running before looking for another cause.",
    );
  // An alert that names nobody has an empty list. One whose list was left out has none.
  return !live && !alert.accounts
    ? blank(
        "This report has no accounts for this alert",
        "A long run keeps them for its strongest alerts. `graphsaw run --json` prints them all.",
      )
    : blank("This alert names no accounts", "No account stands out from the rest of the window.");
}

/**
 * @param {string[]} ids
 * @param {Edge[]} edges
 * @param {number} total
 * @param {number} missing
 */
function drawingCaption(ids, edges, total, missing) {
  const named = new Set(ids);
  const among = edges.filter((edge) => named.has(edge.src) && named.has(edge.dst)).length;
  const share = among < total ? `${whole(among)} of the ${counted(total, "link")}` : "every link";
  return (
    "An arrow points from sender to receiver, and is thicker for more rows. Larger accounts are more involved. " +
    `It shows ${share} between numbered accounts, and may leave out their links to others.` +
    (missing > 0 ? ` Not drawn, for lack of a link in this sample: ${counted(missing, "account")}.` : "")
  );
}

/**
 * @param {string} graph
 * @param {string[]} ids
 * @param {Map<string, Account>} known
 */
function accountsCSV(graph, ids, known) {
  const columns = /** @type {const} */ (["involvement", "sent", "received", "usual", "recency"]);
  return csvText([
    ["account", ...columns, "name"],
    ...ids.map((id) => [id, ...columns.map((column) => known.get(id)?.[column] ?? ""), nameOf(graph, id)]),
  ]);
}

/**
 * Returns an edge's sum in each of its currencies, which are never added together.
 * @param {Edge} edge
 * @param {Omit<Edge, "rows">[]} otherUnits
 */
function sumsOfEdge(edge, otherUnits) {
  return [edge, ...otherUnits.filter(({ src, dst }) => src === edge.src && dst === edge.dst)];
}

/**
 * A link in several currencies has a line for each, and counts its rows on the first.
 * @param {Edge[]} edges
 * @param {Omit<Edge, "rows">[]} otherUnits
 */
function linksCSV(edges, otherUnits) {
  const lines = edges.flatMap((edge) =>
    sumsOfEdge(edge, otherUnits).map(({ src, dst, weight, unit = "" }, i) => [
      src,
      dst,
      i ? "" : edge.rows,
      weight,
      unit,
    ]),
  );
  return csvText([["src", "dst", "rows", "weight", "currency"], ...lines]);
}
