// The controls that filter the inbox.
import { button, el, patch } from "./dom.js";
import { capitalized, whole } from "./format.js";
import { caseKinds, caseOrders, casesPerPage, filteredInboxLink, inboxFilter, inboxStandings } from "./inbox_filter.js";

/**
 * @param {string} graph
 * @param {boolean} isLive Only then are cases assigned.
 * @param {() => void} onChange
 */
export function inboxTools(graph, isLive, onChange) {
  const filter = inboxFilter(graph);
  const showInLink = () => history.replaceState(null, "", filteredInboxLink(graph));

  /** @param {Partial<import("./inbox_filter.js").InboxFilter>} change */
  function refilter(change) {
    Object.assign(filter, change, { visited: undefined, limit: casesPerPage });
    showInLink();
    onChange();
  }

  /**
   * @param {"alerts" | "mine"} name
   * @param {string} label
   */
  function checkbox(name, label) {
    const onchange = () => refilter({ [name]: box.checked ? "true" : "" });
    const box = el("input", { type: "checkbox", checked: Boolean(filter[name]), onchange });
    return el("label", { class: "check" }, box, label);
  }

  /**
   * @param {"kind" | "order"} name
   * @param {string[][]} options The value and the label of each.
   */
  function menu(name, options) {
    const select = el(
      "select",
      { "aria-label": `${capitalized(name)} of cases`, onchange: () => refilter({ [name]: select.value }) },
      options.map(([value, label]) => el("option", { value, selected: value === filter[name] }, label)),
    );
    return select;
  }

  const search = el("input", {
    type: "search",
    placeholder: "Account, id or words",
    "aria-label": "Filter the cases",
    value: filter.q,
    oninput: () => refilter({ q: search.value }),
  });
  const toggles = inboxStandings.map((standing) => button("", () => refilter({ standing })));
  const kinds = [["", "Any kind"], ...caseKinds.map((kind) => [kind, capitalized(kind)])];
  const orders = Object.entries(caseOrders).map(([value, { label }]) => [value, label]);
  const others = [
    isLive && checkbox("mine", "Mine"),
    checkbox("alerts", "Alerts only"),
    search,
    menu("kind", kinds),
    menu("order", orders),
  ];
  showInLink();
  return {
    search,
    element: el(
      "div",
      { class: "card-head" },
      el("div", { class: "toggle", role: "group", "aria-label": "Standing" }, toggles),
      el("div", { class: "row" }, others),
    ),
    /** @param {CasePage} page */
    show(page) {
      inboxStandings.forEach((standing, i) => {
        const count = el("span", { class: "muted" }, ` ${whole(countOfStanding(page, standing))}`);
        toggles[i].ariaPressed = String(standing === filter.standing);
        patch(toggles[i], capitalized(standing), count);
      });
    },
  };
}

/**
 * @param {CasePage} page
 * @param {string} standing
 */
export function countOfStanding({ matching }, standing) {
  const counts = Object.entries(matching).filter(([verdict]) => standing === "all" || verdict === standing);
  return counts.reduce((sum, [, count]) => sum + count, 0);
}
