// Who an account is and what it usually does: its tags, its weeks and its main partners.
import { el } from "./dom.js";
import { shareText, shortWeight, visible, whole } from "./format.js";
import { noteNames } from "./names.js";
import { accountName, tableHead, titledCard } from "./parts.js";
import { spanText } from "./times.js";
import { hasAmounts } from "./transfers.js";

/** A week stands out from this many times the usual one. */
const strikingRatio = 3;

/** @param {string[]} [tags] */
export function tagChips(tags = []) {
  return tags.map((tag) => el("bdi", { class: tag === "watch" ? "tag watch" : "tag" }, visible(tag)));
}

/** @param {AccountLookup} lookup Returns its tags and other columns, and how much it had from watched accounts. */
export function accountInfo({ info, watched_share = 0, watched_directly = 0 }) {
  const columns = Object.entries(info?.columns ?? {});
  return [
    watched_share > 0 &&
      el(
        "p",
        { class: "notice feed" },
        `${shareText(watched_share)} of its receipts came from watched accounts, `,
        `and ${shareText(watched_directly)} did so directly.`,
      ),
    info?.tags && el("p", { class: "tags" }, tagChips(info.tags)),
    columns.length > 0 &&
      el(
        "dl",
        { class: "columns" },
        columns.map(([name, value]) => el("div", {}, el("dt", {}, visible(name)), el("dd", {}, visible(value)))),
      ),
  ];
}

/** @param {AccountLookup} lookup */
export function accountMatches({ graph, matches = [] }) {
  noteNames(graph, Object.fromEntries(matches.map(({ id, name = "" }) => [id, name])));
  return [
    el("h2", {}, "Accounts with this in their name or tags"),
    el(
      "ul",
      { class: "findings", id: "matches" },
      matches.map(({ id, tags }) => el("li", {}, accountName(graph, id), tagChips(tags))),
    ),
  ];
}

/** @param {AccountLookup} lookup */
export function accountHabits(lookup) {
  return Boolean(lookup.weeks) && el("div", { class: "split even" }, weeksCard(lookup), partnersCard(lookup));
}

/**
 * Returns a cell for what was received, and one for what was sent.
 * @param {AccountLookup} lookup
 * @param {Traffic} traffic
 * @param {Traffic} [usual]
 */
function trafficCells({ transfers }, traffic, usual) {
  const withAmounts = hasAmounts(transfers);
  return /** @type {const} */ (["received", "sent"]).map((side) => {
    const measure = withAmounts ? /** @type {const} */ (`${side}_amount`) : side;
    const isStriking = usual && traffic[measure] > strikingRatio * usual[measure];
    const figure = traffic[side] === 0 ? "–" : shortWeight(traffic[measure]);
    return el(
      "td",
      { class: "number" },
      isStriking ? el("b", {}, `▲ ${figure}`) : figure,
      withAmounts && traffic[side] > 0 && el("span", { class: "muted in-transfers" }, ` in ${whole(traffic[side])}`),
    );
  });
}

/** @param {AccountLookup} lookup */
function weeksCard(lookup) {
  const { weeks = [], usual_week: usual, currency } = lookup;
  /**
   * @param {Child} label
   * @param {Week} week
   */
  const row = (label, week) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, label),
      trafficCells(lookup, week, usual),
      el("td", { class: "number" }, whole(week.partners)),
    );
  return titledCard(
    { id: "weeks", title: "Its weeks" },
    el(
      "div",
      { class: "card-body" },
      el(
        "table",
        { class: "list tight" },
        tableHead("Week", "#Received", "#Sent", "#Partners"),
        el(
          "tbody",
          {},
          usual && row(el("b", {}, "Usual week"), usual),
          weeks.map((week) => row(spanText(week.start, week.end), week)),
        ),
      ),
      el(
        "p",
        { class: "caption" },
        currency && visible(`Amounts are in ${currency}. `),
        usual
          ? `The usual week has the medians of ${spanText(usual.start, usual.end)}. ▲ marks over ${strikingRatio} times that.`
          : "The history is too short to tell its usual week.",
      ),
    ),
  );
}

/** @param {AccountLookup} lookup */
function partnersCard(lookup) {
  const { graph, partners = [] } = lookup;
  noteNames(graph, Object.fromEntries(partners.map(({ id, name = "" }) => [id, name])));
  const rows = partners.map((partner) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, accountName(graph, partner.id), tagChips(partner.tags)),
      trafficCells(lookup, partner),
    ),
  );
  return titledCard(
    { id: "partners", title: "Main partners" },
    el(
      "div",
      { class: "card-body" },
      el("table", { class: "list tight" }, tableHead("Account", "#Received from", "#Sent to"), el("tbody", {}, rows)),
    ),
  );
}
