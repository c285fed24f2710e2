// The inbox's list. Only the reader moves its focus: a case that has it stays, whatever becomes of the case.
import { caseTable } from "./case_table.js";
import { button, el, patch } from "./dom.js";
import { counted, visible, whole } from "./format.js";
import { inboxFilter, mostCases } from "./inbox_filter.js";
import { countOfStanding } from "./inbox_tools.js";
import { blank } from "./parts.js";
import { changeSince, sightOf } from "./saves.js";

export class InboxList {
  #filter;
  #reload;
  /** @type {CasePage | undefined} */
  #page;
  /** @type {Child} */
  #whenEmpty;
  /** @type {Case[]} The rows on show. */
  #shown = [];
  /** @type {Case | undefined} The focused case, as it was when the reader came to it. */
  #seen;
  /** @type {{id: string, now: Case | null} | undefined} What has become of a focused case that the page lacks. */
  #strayed;
  /** @type {Map<string, VerdictValue>} The verdicts that are being saved. */
  #judged = new Map();

  #body = el("div");
  #position = el("span", { class: "muted" });
  #more = button("Show more", () => this.#showMore());
  #foot = el("div", { class: "card-foot" }, this.#position, this.#more);

  /**
   * @param {string} graph
   * @param {() => Promise<void>} reload It calls show.
   */
  constructor(graph, reload) {
    this.#filter = inboxFilter(graph);
    this.#reload = reload;
    this.elements = [this.#body, this.#foot];
    this.#body.addEventListener("keydown", (event) => {
      if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
      event.preventDefault();
      this.moveFocus(event.key === "ArrowDown" ? 1 : -1);
    });
    this.#body.addEventListener("focusin", () => {
      const id = this.#focusedID();
      if (id !== this.#seen?.id) this.#seen = this.#shown.find((found) => found.id === id);
    });
  }

  #focusedID() {
    return document.activeElement?.closest("[data-case]")?.getAttribute("data-case");
  }

  /** Returns the focused case as the reader has seen it. */
  focusedCase() {
    return this.#seen?.id === this.#focusedID() ? this.#seen : undefined;
  }

  /**
   * @param {CasePage} page
   * @param {Child} whenEmpty
   * @param {{id: string, now: Case | null}} [strayed]
   */
  show(page, whenEmpty, strayed) {
    this.#page = page;
    this.#whenEmpty = whenEmpty;
    this.#strayed = strayed;
    this.#draw();
  }

  /** @param {Case} seen Returns null if it is no longer stored, and otherwise what it is or is part of. */
  #present(seen) {
    const listed = this.#page?.cases.find(({ id }) => id === seen.id);
    return listed ?? (this.#strayed?.id === seen.id ? this.#strayed.now : seen);
  }

  /** @param {Case} seen */
  #changeOf(seen) {
    const now = this.#present(seen);
    return now ? changeSince(sightOf(seen), sightOf(now)) : "It is no longer stored.";
  }

  /**
   * Shows the focused case as judged at once, and moves on if it then leaves the list. One that has changed stays,
   * since the server will refuse the verdict.
   * @param {Case} seen
   * @param {VerdictValue} verdict
   */
  beginVerdict(seen, verdict) {
    if (this.#changeOf(seen)) return;
    const place = this.#shown.findIndex(({ id }) => id === seen.id);
    this.#judged.set(seen.id, verdict);
    this.#draw();
    if (!this.#shown.some(({ id }) => id === seen.id)) this.#focusRow(place);
  }

  /**
   * @param {Case} seen
   * @param {VerdictValue} verdict
   * @param {boolean} isSaved If not, the reader has been told what changed.
   */
  endVerdict(seen, verdict, isSaved) {
    if (this.#judged.get(seen.id) === verdict) this.#judged.delete(seen.id);
    const now = this.#present(seen);
    if (!isSaved && this.#seen?.id === seen.id && now?.id === seen.id) this.#seen = now;
    this.#draw();
  }

  /** @param {number} step */
  async moveFocus(step) {
    const next = () => {
      const place = this.#shown.findIndex(({ id }) => id === this.#focusedID());
      return place < 0 ? 0 : place + step;
    };
    if (next() >= this.#shown.length && this.#page?.next) await this.#showMore();
    this.#focusRow(next());
    this.#draw();
  }

  /** @param {number} place */
  #focusRow(place) {
    const links = this.#body.querySelectorAll("a");
    links[Math.max(0, Math.min(place, links.length - 1))]?.focus();
  }

  #showMore() {
    this.#filter.limit = Math.min(3 * this.#filter.limit, mostCases);
    return this.#reload();
  }

  /**
   * @param {Case[]} cases
   * @param {Case | undefined} focused
   */
  #rowsOf(cases, focused) {
    const rows = [...cases];
    if (focused && !rows.some(({ id }) => id === focused.id)) {
      const now = this.#present(focused);
      const place = this.#shown.findIndex(({ id }) => id === focused.id);
      rows.splice(Math.max(place, 0), 0, now?.id === focused.id ? now : focused);
    }
    return rows.flatMap((found) => {
      const verdict = this.#judged.get(found.id);
      if (!verdict) return found;
      return ["all", verdict].includes(this.#filter.standing) ? { ...found, standing: { verdict } } : [];
    });
  }

  #draw() {
    const page = this.#page;
    if (!page) return;
    const focused = this.focusedCase();
    const change = focused && this.#changeOf(focused);
    this.#shown = this.#rowsOf(page.cases, focused);
    const total = countOfStanding(page, this.#filter.standing);
    this.#foot.hidden = !page.next;
    this.#more.hidden = this.#filter.limit >= mostCases;
    const advice = this.#more.hidden && ". Narrow the filter to see the rest.";
    patch(this.#position, `${whole(page.cases.length)} of ${counted(total, "case")}`, advice);
    const table = caseTable(this.#shown, this.#filter.visited, change ? { [focused.id]: change } : {});
    patch(
      this.#body,
      el("div", {}, page.notice && el("p", { class: "notice" }, visible(page.notice))),
      this.#shown.length > 0 ? table : this.#emptyState(page),
    );
    const place = this.#shown.findIndex(({ id }) => id === focused?.id);
    if (place >= 0 && this.#focusedID() !== focused?.id) this.#focusRow(place);
  }

  /** @param {CasePage} page */
  #emptyState(page) {
    if (page.totals.cases === 0) return this.#whenEmpty;
    if (countOfStanding(page, "all") === 0) {
      const ofMine = "Mine are the cases that are assigned to your name. A case's page assigns it.";
      return blank("No case matches", this.#filter.mine ? ofMine : "Try fewer letters, or fewer filters.");
    }
    const { standing } = this.#filter;
    return blank(`No ${standing} cases`, standing === "open" && "Every case that matches has a verdict.");
  }
}
