// Shortcuts of one key, which a page offers and lists.
import { byId, el } from "./dom.js";

/**
 * Runs an action when its key is pressed, except while the reader is typing, or cannot see the page yet.
 * @param {Record<string, (() => void) | false>} actions
 * @param {AbortSignal} signal
 */
export function onKeys(actions, signal) {
  addEventListener(
    "keydown",
    (event) => {
      const action = Object.hasOwn(actions, event.key) && actions[event.key];
      const typing =
        event.target instanceof Element && event.target.matches("textarea, select, input:not([type=checkbox])");
      const loading = byId("main").ariaBusy === "true";
      if (!action || typing || loading || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      // A held key may move through a list, but must not give verdict after verdict.
      if (!event.repeat || "jk".includes(event.key)) action();
    },
    { signal },
  );
}

/** @param {[string, string][]} entries Keys with spaces between them, and what they do. */
export function keyHelp(entries) {
  return el(
    "p",
    { class: "caption keys shortcuts" },
    entries.map(([keys, action]) =>
      el(
        "span",
        {},
        keys.split(" ").map((key) => el("kbd", {}, key)),
        ` ${action}`,
      ),
    ),
  );
}
