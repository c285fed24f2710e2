// What a graph's pages share: its tabs, the lookup of an account, and notices about its feed.
import { el, patch } from "./dom.js";
import { counted, visible, whole } from "./format.js";
import { accountLink, inboxLink, timelineLink } from "./routes.js";
import { momentText } from "./times.js";

/**
 * @param {string} graph
 * @param {"timeline" | "inbox"} current
 */
export function graphTabs(graph, current) {
  const count = el("span", { class: "count", hidden: true });
  return {
    element: el(
      "div",
      { class: "tabs" },
      el(
        "nav",
        { "aria-label": "Views of this graph" },
        el("a", { href: timelineLink(graph), "aria-current": current === "timeline" && "page" }, "Windows"),
        el("a", { href: inboxLink(graph), "aria-current": current === "inbox" && "page" }, "Cases", count),
      ),
      accountSearch(graph),
    ),
    /** @param {CaseTotals} totals */
    show({ open_alerts: waiting }) {
      count.hidden = waiting === 0;
      patch(count, counted(waiting, "open alert"));
    },
  };
}

/** @param {string} graph It is no form, since the page's policy forbids forms. */
export function accountSearch(graph) {
  const lookUp = () => {
    const id = field.value.trim().toWellFormed();
    if (id) location.hash = accountLink(graph, id);
  };
  const field = el("input", {
    type: "search",
    placeholder: "Account id or name",
    "aria-label": "Account to look up",
    spellcheck: "false",
    onkeydown: (event) => /** @type {KeyboardEvent} */ (event).key === "Enter" && lookUp(),
  });
  return el(
    "div",
    { class: "lookup", role: "search" },
    field,
    el("button", { type: "button", onclick: lookUp }, "Look up"),
  );
}

/** @param {Status} status Returns a few words for each kind of row that is in no window, and for each limit. */
export function intakeWords({ rejected, held, limits = [] }) {
  return [
    rejected && `${counted(rejected, "row")} rejected`,
    held && `${counted(held, "row")} held`,
    ...limits.map(({ flag }) => `limited by ${visible(flag)}`),
  ].filter((words) => typeof words === "string");
}

/** @param {Status} status */
export function feedNotices(status) {
  const {
    graph,
    silent_since,
    only_late_since,
    rejected,
    late,
    needed_lateness,
    held,
    held_from,
    limits = [],
  } = status;
  /** @param {Child[]} text */
  const notice = (...text) => el("p", { class: "notice feed" }, text);
  return [
    only_late_since != null &&
      notice(
        el("b", {}, `Only late rows since ${momentText(only_late_since)}. `),
        "Their windows had closed, so none of them is scored. Check the producer's clock.",
      ),
    only_late_since == null &&
      silent_since != null &&
      notice(
        el("b", {}, `Silent since ${momentText(silent_since)}. `),
        "No rows have come, although some were expected. Check the feed.",
      ),
    Boolean(rejected) &&
      notice(
        el("b", {}, `${counted(rejected ?? 0, "row")} rejected. `),
        Boolean(late) && `${whole(late ?? 0)} came after the window had closed`,
        Boolean(late) &&
          (needed_lateness
            ? ["; ", el("code", {}, `--lateness ${visible(needed_lateness)}`), " would have kept them. "]
            : ". "),
        el("code", {}, `graphsaw rejected --graph ${graph}`),
        " lists them",
        late ? [", and ", el("code", {}, "graphsaw rebuild"), " takes the late ones in."] : ".",
      ),
    Boolean(held) &&
      notice(
        el("b", {}, `${counted(held ?? 0, "row")} held. `),
        held_from != null && `The earliest is dated ${momentText(held_from)}, far ahead of the other rows. `,
        "Held rows count once more rows confirm their date.",
      ),
    limits.map(({ message }) => notice(el("b", {}, "Not all is seen: "), `${visible(message)}.`)),
  ];
}
