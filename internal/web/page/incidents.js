// The list of incidents under a timeline.
import { button, el, patch } from "./dom.js";
import { capitalized, counted, odds, whole } from "./format.js";
import { blank, causeText, findings, stateChip, tableHead } from "./parts.js";
import { windowLink } from "./routes.js";
import { rarestFirst } from "./scores.js";
import { spanText } from "./times.js";

const incidentsPerPage = 20;

/** @param {boolean} live A live list starts with the newest, and a report's with the most unusual. */
export function incidentList(live) {
  /** @type {import("./scores.js").Incident[]} */
  let incidents = [];
  /** @type {[string, string]} */
  let whenNone = ["", ""];
  let limit = incidentsPerPage;
  const heading = el("h2");
  const list = el("div");
  const position = el("span", { class: "muted" });
  const order = el(
    "select",
    { "aria-label": "Order of incidents", onchange: draw },
    el("option", { value: "rarest" }, "Most unusual first"),
    el("option", { value: "newest", selected: live }, "Newest first"),
  );
  const more = button("Show more", () => {
    limit *= 3;
    draw();
  });
  const foot = el("div", { class: "card-foot" }, position, more);

  function draw() {
    const sorted =
      order.value === "newest" ? incidents.toReversed() : incidents.toSorted((a, b) => rarestFirst(a.worst, b.worst));
    order.hidden = incidents.length < 2;
    foot.hidden = incidents.length <= limit;
    patch(position, `${whole(limit)} of ${counted(incidents.length, "incident")}`);
    patch(
      list,
      incidents.length === 0
        ? blank(...whenNone)
        : el(
            "table",
            { class: "list stacks incidents" },
            tableHead("Severity", "When", "What happened", "Raised by", "#Rarity"),
            el("tbody", {}, sorted.slice(0, limit).map(incidentRow)),
          ),
    );
  }
  return {
    element: el("section", { class: "card" }, el("div", { class: "card-head" }, heading, order), list, foot),
    /**
     * @param {string} title
     * @param {import("./scores.js").Incident[]} shown
     * @param {[string, string]} otherwise A title and a sentence, for when there is none.
     */
    show(title, shown, otherwise) {
      incidents = shown;
      whenNone = otherwise;
      patch(heading, title);
      draw();
    },
  };
}

/** @param {import("./scores.js").Incident} incident */
function incidentRow({ alerts, first, last, worst }) {
  return el(
    "tr",
    {},
    el("td", {}, stateChip(worst)),
    el(
      "td",
      { class: "when" },
      spanText(first.start, last.end),
      alerts.length > 1 && el("small", {}, counted(alerts.length, "alert")),
    ),
    el("td", { class: "wide" }, el("a", { href: windowLink(worst) }, findings(worst))),
    el("td", { "data-label": "Raised by" }, capitalized(causeText(worst))),
    el("td", { class: "number", "data-label": "Rarity" }, worst.probability == null ? "–" : odds(worst.probability)),
  );
}
