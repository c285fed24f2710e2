// What the live page says outside any one view: whether it is connected, and that an alert has come.
import { button, byId, el, fill, patch } from "./dom.js";
import { counted, visible } from "./format.js";
import { chip, findings, stateChip } from "./parts.js";
import { windowLink } from "./routes.js";
import { windowText } from "./times.js";

let lostAt = "";
let unseenAlerts = 0;

/** @param {string | null} problem */
export function showConnection(problem) {
  lostAt = problem ? lostAt || new Date().toLocaleTimeString() : "";
  document.body.classList.toggle("disconnected", Boolean(problem));
  patch(byId("connection"), problem ? chip("failed", "Disconnected") : chip("live", "Live"));
  patch(
    byId("banner"),
    problem && el("p", {}, el("b", {}, `Disconnected since ${lostAt}. `), visible(problem), " What you see may be out of date. The page keeps trying."),
  );
}

/** @param {Score} alert It takes the place of the one before, so that a backfill cannot bury the page. */
export function announce(alert) {
  const earlier = unseenAlerts++;
  patch(
    byId("toasts"),
    el("div", { class: "toast" },
      el("a", { href: windowLink(alert), onclick: dismissAlerts },
        el("span", { class: "row" }, stateChip(alert), el("b", {}, visible(alert.graph)), el("span", { class: "muted" }, windowText(alert))),
        el("span", {}, findings(alert)),
        earlier > 0 && el("small", {}, `and ${counted(earlier, "earlier alert")}`),
      ),
      button("×", dismissAlerts, { class: "quiet", "aria-label": "Dismiss" }),
    ),
  );
}

export function dismissAlerts() {
  unseenAlerts = 0;
  fill(byId("toasts"));
}
