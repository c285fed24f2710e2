// What the live page says outside any one view: whether it is connected, and that an alert has come.
import { severityChip } from "./case_table.js";
import { button, byId, el, fill, patch } from "./dom.js";
import { counted, visible } from "./format.js";
import { chip, findings, stateChip } from "./parts.js";
import { caseLink, windowLink } from "./routes.js";
import { rangeText, windowText } from "./times.js";
import { graphTitle } from "./titles.js";

let lostAt = "";
/** @type {Set<string>} The links of the alerts since the reader last closed a toast. A revision is no other alert. */
const unseenAlerts = new Set();
let shownAlert = "";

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

/** @param {Score} score A window that was scored again, and is no alert. */
export function withdrawWindow(score) {
  const href = windowLink(score);
  if (!unseenAlerts.delete(href)) return;
  if (href === shownAlert) fill(byId("toasts"));
  else countEarlier();
}

/** @param {Case} alert */
export function announceCase(alert) {
  const when = `Case, ${rangeText(alert.start, alert.end)}`;
  for (const id of alert.merged ?? []) unseenAlerts.delete(caseLink({ graph: alert.graph, id }));
  showToast(caseLink(alert), severityChip(alert), alert.graph, when, visible(alert.summary));
}

/**
 * A toast takes the place of the one before, so that a burst of alerts cannot bury the page.
 * @param {string} href
 * @param {Child} severity
 * @param {string} graph
 * @param {string} when
 * @param {Child} summary
 */
function showToast(href, severity, graph, when, summary) {
  unseenAlerts.add(href);
  shownAlert = href;
  patch(
    byId("toasts"),
    el(
      "div",
      { class: "toast" },
      el(
        "a",
        { href, onclick: dismissAlerts },
        el("span", { class: "row" }, severity, el("b", {}, graphTitle(graph)), el("span", { class: "muted" }, when)),
        el("span", {}, summary),
        el("small"),
      ),
      button("×", dismissAlerts, { class: "quiet", "aria-label": "Close" }),
    ),
  );
  countEarlier();
}

function countEarlier() {
  const note = byId("toasts").querySelector("small");
  const earlier = unseenAlerts.size - 1;
  if (note) patch(note, earlier > 0 && `and ${counted(earlier, "earlier alert")}`);
}

export function dismissAlerts() {
  unseenAlerts.clear();
  fill(byId("toasts"));
}
