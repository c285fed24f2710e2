// The card at the top of a window's page: its state, its findings and its figures.
import { el } from "./dom.js";
import { amount, capitalized, counted, odds, scoreText, visible, whole } from "./format.js";
import { accountName, causeText, fact, findings, stateChip } from "./parts.js";

/**
 * @param {Score} score
 * @param {Child} context A link to its place on the timeline.
 */
export function summaryCard(score, context) {
  return el(
    "section",
    { class: `card finding ${score.severity ?? ""}` },
    el(
      "div",
      { class: "row" },
      stateChip(score),
      score.alert && el("span", { class: "muted" }, `Raised by ${causeText(score)}`),
      context,
    ),
    score.findings?.length ? findingList(score.graph, score.findings) : el("p", { class: "summary" }, findings(score)),
    windowNotes(score).map((note) => el("p", { class: "note" }, note)),
    windowFacts(score),
  );
}

/**
 * @param {string} graph
 * @param {Finding[]} list
 */
function findingList(graph, list) {
  const mostNames = 4;
  return el(
    "ul",
    { class: "findings" },
    list.map(({ text, size = 0, accounts = [] }, i) => {
      const names = list.length > 1 ? accounts.slice(0, mostNames) : []; // One finding's accounts are the alert's.
      return el(
        "li",
        {},
        el("p", { class: i === 0 && "summary" }, `${capitalized(visible(text))}.`),
        names.length > 0 &&
          el(
            "p",
            { class: "row caption" },
            "Accounts:",
            names.map((id) => accountName(graph, id)),
            size > names.length && `and ${whole(size - names.length)} more`,
          ),
      );
    }),
  );
}

/** @param {Score} score Returns what a reader should know before weighing it. */
function windowNotes({ partial, revision, routine = [] }) {
  return [
    partial && "This window is partial: the input began or ended inside it.",
    revision && "This window was scored again, and this score replaces the earlier one.",
    ...routine.map((sentence) => `Routine, and no cause for an alert: ${visible(sentence).replace(/\.?$/, ".")}`),
  ].filter((note) => typeof note === "string");
}

/** @param {Score} score */
function windowFacts(score) {
  if (score.state === "gap") return null;
  return el(
    "dl",
    { class: "facts" },
    score.state === "scored" && [
      fact("Shape score", scoreText(score.score), score.threshold != null && `threshold ${scoreText(score.threshold)}`),
      fact("Volume score", scoreText(score.volume_score), "higher is more unusual"),
    ],
    score.probability != null && fact("Rarity", odds(score.probability), "when nothing is wrong"),
    fact("Rows", whole(score.rows), score.expected_rows != null && `about ${amount(score.expected_rows)} expected`),
    Boolean(score.ignored) && fact("Ignored", whole(score.ignored ?? 0), "rows kept out of detection"),
    fact("Accounts", whole(score.vertices), `in ${counted(score.edges, "linked pair")}`),
  );
}
