// A graph's cases as an inbox: ranked, filtered, and worked through by keyboard.
import { caseTable } from "./case_table.js";
import { button, el, fill, patch } from "./dom.js";
import { capitalized, counted, visible, whole } from "./format.js";
import { feedNotices, graphTabs } from "./graph_head.js";
import { caseOrders, hasStanding, inboxFilter, matchingCases } from "./inbox_filter.js";
import { keyHelp, onKeys } from "./keys.js";
import { blank, noSuchGraph, reportNotes, statusChip } from "./parts.js";
import { submitVerdict } from "./verdicts.js";

const casesPerPage = 50;
const standings = /** @type {const} */ (["open", "confirmed", "dismissed", "all"]);

/**
 * @param {Store} store
 * @param {string} graph
 * @param {AbortSignal} signal
 */
export async function inboxPage(store, graph, signal) {
  const readOnly = await store.readOnly();
  const alone = !store.live && (await store.graphs()).length === 1;
  const head = el("div", { class: "head" });
  const tabs = graphTabs(graph, "inbox");
  const list = new InboxList(graph);
  const outcome = el("p", { class: "outcome", role: "status" });

  async function refresh() {
    const status = (await store.graphs()).find((other) => other.graph === graph);
    const cases = await store.cases(graph);
    patch(head,
      el("div", { class: "title" }, el("h1", {}, visible(alone ? store.title : graph)), store.live && status && statusChip(status)),
      alone && reportNotes(store),
      status && feedNotices(status),
    );
    tabs.show(cases);
    list.show(cases, status ? noCases(status) : noSuchGraph(store));
  }

  /** @type {(() => void) | undefined} */
  let undo;
  /**
   * @param {Case | undefined} found
   * @param {VerdictValue} verdict
   * @param {boolean} [undoing]
   */
  async function judge(found, verdict, undoing = false) {
    if (!found || (found.standing.verdict === verdict && !undoing)) return;
    undo = undefined;
    try {
      await submitVerdict(store, graph, { case: found.id, rows: found.rows }, verdict, "");
    } catch (error) {
      return fill(outcome, el("b", { class: "refused" }, "Not saved. "), visible(/** @type {Error} */ (error).message));
    }
    if (!undoing) undo = () => judge(found, found.standing.verdict, true);
    const done = verdict === "open" ? "Reopened" : capitalized(verdict);
    fill(outcome, el("span", {}, el("b", {}, `${done}: `), visible(found.summary)), undo && button("Undo", undo));
    await refresh().catch(() => {}); // The banner reports a lost connection.
  }

  onKeys({
    j: () => list.moveFocus(1),
    k: () => list.moveFocus(-1),
    "/": () => list.search.focus(),
    c: !readOnly && (() => judge(list.focusedCase(), "confirmed")),
    d: !readOnly && (() => judge(list.focusedCase(), "dismissed")),
    o: !readOnly && (() => judge(list.focusedCase(), "open")),
    z: !readOnly && (() => undo?.()),
  }, signal);
  await refresh();
  store.watch(refresh, signal);
  const help = keyHelp([
    ["j k", "move"], ["Enter", "open"], ["/", "filter"],
    !readOnly && ["c", "confirm"], !readOnly && ["d", "dismiss"], !readOnly && ["o", "reopen"], !readOnly && ["z", "undo"],
  ]);
  return [head, tabs.element, help, list.element, outcome];
}

/** @param {Status} status */
function noCases(status) {
  if (status.settings?.cases === "off") {
    return blank("Cases are off for this graph", ["Turn them on with ", el("code", {}, "--cases on"), "."]);
  }
  return blank("No cases", "A case is a small set of connected transfers that looks like money being passed on.");
}

/** The list with its filters. */
class InboxList {
  #filter;
  /** @type {Case[]} */
  #cases = [];
  /** @type {Case[]} Those on show. */
  #shown = [];
  /** @type {Child} */
  #whenEmpty;
  #limit = casesPerPage;
  #body = el("div");
  #position = el("span", { class: "muted" });
  #foot = el("div", { class: "card-foot" }, this.#position, button("Show more", () => this.#showMore()));
  #toggles = standings.map((standing) => button("", () => this.#refilter({ standing })));
  #tools;

  /** @param {string} graph */
  constructor(graph) {
    this.#filter = inboxFilter(graph);
    this.search = el("input", {
      type: "search", placeholder: "Filter by account or words", "aria-label": "Filter the cases", value: this.#filter.text,
      oninput: () => this.#refilter({ text: this.search.value }),
      onkeydown: (event) => {
        if (!["Enter", "ArrowDown"].includes(/** @type {KeyboardEvent} */ (event).key)) return;
        event.preventDefault();
        this.moveFocus(1);
      },
    });
    const alertsOnly = el("input", {
      type: "checkbox", checked: this.#filter.alertsOnly, onchange: () => this.#refilter({ alertsOnly: alertsOnly.checked }),
    });
    const order = el("select", { "aria-label": "Order of cases", onchange: () => this.#refilter({ order: order.value }) },
      Object.entries(caseOrders).map(([value, { label }]) => el("option", { value, selected: value === this.#filter.order }, label)),
    );
    this.#tools = el("div", { class: "card-head" },
      el("div", { class: "toggle", role: "group", "aria-label": "Standing" }, this.#toggles),
      el("div", { class: "row" }, el("label", { class: "check" }, alertsOnly, "Alerts only"), this.search, order),
    );
    this.element = el("section", { class: "card inbox" }, this.#tools, this.#body, this.#foot);
    this.#body.addEventListener("keydown", (event) => {
      if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
      event.preventDefault();
      this.moveFocus(event.key === "ArrowDown" ? 1 : -1);
    });
  }

  /**
   * @param {Case[]} cases
   * @param {Child} whenEmpty
   */
  show(cases, whenEmpty) {
    this.#cases = cases;
    this.#whenEmpty = whenEmpty;
    this.#draw();
  }

  focusedCase() {
    const id = document.activeElement?.closest("[data-case]")?.getAttribute("data-case");
    return this.#shown.find((found) => found.id === id);
  }

  /** @param {number} step */
  moveFocus(step) {
    const focused = this.focusedCase();
    const place = focused ? this.#shown.indexOf(focused) + step : 0;
    if (place >= this.#limit) this.#showMore();
    this.#focusRow(place);
  }

  /** @param {number} place */
  #focusRow(place) {
    const links = this.#body.querySelectorAll("a");
    links[Math.max(0, Math.min(place, links.length - 1))]?.focus();
  }

  #showMore() {
    this.#limit *= 3;
    this.#draw();
  }

  /** @param {Partial<import("./inbox_filter.js").InboxFilter>} change */
  #refilter(change) {
    Object.assign(this.#filter, change, { visited: undefined });
    this.#limit = casesPerPage;
    this.#draw();
  }

  #draw() {
    const { standing, visited } = this.#filter;
    const matching = matchingCases(this.#cases, this.#filter);
    const listed = matching.filter((found) => hasStanding(found, standing));
    standings.forEach((value, i) => {
      const count = matching.filter((found) => hasStanding(found, value)).length;
      this.#toggles[i].ariaPressed = String(value === standing);
      patch(this.#toggles[i], capitalized(value), el("span", { class: "muted" }, ` ${whole(count)}`));
    });

    const focused = this.focusedCase();
    const oldPlace = focused ? this.#shown.indexOf(focused) : -1;
    this.#limit = Math.max(this.#limit, listed.findIndex(({ id }) => id === (focused?.id ?? visited)) + 1);
    this.#shown = listed.slice(0, this.#limit);
    this.#tools.hidden = this.#cases.length === 0;
    this.#foot.hidden = listed.length <= this.#limit;
    patch(this.#position, `${whole(this.#shown.length)} of ${counted(listed.length, "case")}`);
    patch(this.#body, listed.length > 0 ? caseTable(this.#shown, visited) : this.#emptyState(matching.length));
    // The focus stays with its case if that has moved, and passes to the next one if it has left the list.
    if (focused && this.focusedCase()?.id !== focused.id) {
      const newPlace = this.#shown.findIndex(({ id }) => id === focused.id);
      this.#focusRow(newPlace >= 0 ? newPlace : oldPlace);
    }
  }

  /** @param {number} matching How many cases of any standing pass the other filters. */
  #emptyState(matching) {
    if (this.#cases.length === 0) return this.#whenEmpty;
    if (matching === 0) return blank("No case matches", "Try fewer letters, or include the cases that are not alerts.");
    const { standing } = this.#filter;
    return blank(`No ${standing} cases`, standing === "open" && "Every case that matches has a verdict.");
  }
}
