// What the live page says outside any one view: whether it is connected, and that an alert has come.
import { severityChip } from "./case_table.js";
import { button, byId, el, fill, patch } from "./dom.js";
import { counted, visible } from "./format.js";
import { chip, findings, stateChip } from "./parts.js";
import { caseLink, windowLink } from "./routes.js";
import { rangeText, windowText } from "./times.js";

let lostAt = "";
let unseenAlerts = 0;

/** @param {string | null} problem */
export function showConnection(problem) {
  lostAt = problem ? lostAt || new Date().toLocaleTimeString() : "";
  document.body.classList.toggle("disconnected", Boolean(problem));
  patch(byId("connection"), problem ? chip("failed", "Disconnected") : chip("live", "Live"));
  patch(
    byId("banner"),
    problem &&
      el(
        "p",
        {},
        el("b", {}, `Disconnected since ${lostAt}. `),
        visible(problem),
        " What you see may be out of date. The page keeps trying.",
      ),
  );
}

/** @param {Score} alert */
export function announceWindow(alert) {
  showToast(windowLink(alert), stateChip(alert), alert.graph, windowText(alert), findings(alert));
}

/** @param {Case} alert */
export function announceCase(alert) {
  const when = `Case, ${rangeText(alert.start, alert.end)}`;
  showToast(caseLink(alert), severityChip(alert), alert.graph, when, visible(alert.summary));
}

/**
 * A toast takes the place of the one before, so that a backfill cannot bury the page.
 * @param {string} href
 * @param {Child} severity
 * @param {string} graph
 * @param {string} when
 * @param {Child} summary
 */
function showToast(href, severity, graph, when, summary) {
  const earlier = unseenAlerts++;
  patch(
    byId("toasts"),
    el(
      "div",
      { class: "toast" },
      el(
        "a",
        { href, onclick: dismissAlerts },
        el("span", { class: "row" }, severity, el("b", {}, visible(graph)), el("span", { class: "muted" }, when)),
        el("span", {}, summary),
        earlier > 0 && el("small", {}, `and ${counted(earlier, "earlier alert")}`),
      ),
      button("×", dismissAlerts, { class: "quiet", "aria-label": "Close" }),
    ),
  );
}

export function dismissAlerts() {
  unseenAlerts = 0;
  fill(byId("toasts"));
}
