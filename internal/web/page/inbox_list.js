// The inbox's list with its filters. It keeps the focus on the same case while the list changes.
import { caseTable } from "./case_table.js";
import { button, el, patch } from "./dom.js";
import { capitalized, counted, whole } from "./format.js";
import { caseOrders, hasStanding, inboxFilter, matchingCases } from "./inbox_filter.js";
import { blank } from "./parts.js";

const casesPerPage = 50;
const standings = /** @type {const} */ (["open", "confirmed", "dismissed", "all"]);

export class InboxList {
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
  #foot = el(
    "div",
    { class: "card-foot" },
    this.#position,
    button("Show more", () => this.#showMore()),
  );
  #toggles = standings.map((standing) => button("", () => this.#refilter({ standing })));
  #tools;
  #help;

  /**
   * @param {string} graph
   * @param {HTMLElement} help
   */
  constructor(graph, help) {
    this.#filter = inboxFilter(graph);
    this.#help = help;
    this.search = el("input", {
      type: "search",
      placeholder: "Account or words",
      "aria-label": "Filter the cases",
      value: this.#filter.text,
      oninput: () => this.#refilter({ text: this.search.value }),
      onkeydown: (event) => {
        if (!["Enter", "ArrowDown"].includes(/** @type {KeyboardEvent} */ (event).key)) return;
        event.preventDefault();
        this.moveFocus(1);
      },
    });
    const alertsOnly = el("input", {
      type: "checkbox",
      checked: this.#filter.alertsOnly,
      onchange: () => this.#refilter({ alertsOnly: alertsOnly.checked }),
    });
    const order = el(
      "select",
      { "aria-label": "Order of cases", onchange: () => this.#refilter({ order: order.value }) },
      Object.entries(caseOrders).map(([value, { label }]) =>
        el("option", { value, selected: value === this.#filter.order }, label),
      ),
    );
    this.#tools = el(
      "div",
      { class: "card-head" },
      el("div", { class: "toggle", role: "group", "aria-label": "Standing" }, this.#toggles),
      el("div", { class: "row" }, el("label", { class: "check" }, alertsOnly, "Alerts only"), this.search, order),
    );
    this.element = el("section", { class: "card inbox" }, this.#tools, help, this.#body, this.#foot);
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
    this.#help.hidden = listed.length === 0;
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
