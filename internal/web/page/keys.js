// Shortcuts of one key, which a page offers and lists.
import { byId, el } from "./dom.js";

/** The keys that give or undo a verdict. */
const weightyKeys = "cdoz";
/** Such a key waits this long to see whether it begins a word, such as an id that was meant for a field. */
const wordMillis = 350;
/** No key acts for this long after one that is no shortcut, and none repeats a verdict within doubleTapMillis. */
const typingMillis = 1200;
const doubleTapMillis = 600;

/** @param {KeyboardEvent} event Reports whether the key is meant for a field, for the browser, or for a page not yet seen. */
function isForOthers({ target, ctrlKey, metaKey, altKey }) {
  const inField = target instanceof Element && target.matches("textarea, select, input:not([type=checkbox])");
  return inField || ctrlKey || metaKey || altKey || byId("main").ariaBusy === "true";
}

/**
 * Runs an action when its key is pressed, unless the key seems to be part of a word.
 * @param {Record<string, (() => void) | false>} actions
 * @param {AbortSignal} signal
 * @param {(reason: string) => void} onIgnored Told when a key has given no verdict.
 */
export function onKeys(actions, signal, onIgnored) {
  const looksTyped = "That looked like typing, so it gave no verdict. Click a field first.";
  /** @type {string[]} A weighty key, and those that have followed it closely. */
  let waiting = [];
  let timer = 0;
  let typingUntil = 0;
  let last = { key: "", time: 0 };

  /** @param {string} key */
  const actionOf = (key) => Object.hasOwn(actions, key) && actions[key];

  function release() {
    const keys = waiting;
    waiting = [];
    if (/[cdo]{2}/.test(keys.join(""))) return onIgnored(looksTyped);
    for (const key of keys) /** @type {() => void} */ (actionOf(key))();
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    const { key, timeStamp: time } = event;
    if (key === "Shift") return;
    if (key.length > 1 || key === " " || isForOthers(event)) return release();
    const isWeighty = weightyKeys.includes(key);
    const isSecondTap = isWeighty && key === last.key && time - last.time < doubleTapMillis;
    const action = actionOf(key);
    last = { key, time };
    if (!action || time < typingUntil) {
      if (waiting.length > 0 || (action && isWeighty)) onIgnored(looksTyped);
      waiting = [];
      typingUntil = time + typingMillis;
      return;
    }
    event.preventDefault();
    if (event.repeat && !"jk".includes(key)) return;
    if (isSecondTap) return onIgnored("A second tap of the same key gives no verdict.");
    if (!isWeighty && waiting.length === 0) return action();
    waiting.push(key);
    clearTimeout(timer);
    timer = setTimeout(release, wordMillis);
  }

  addEventListener("keydown", press, { signal });
  addEventListener("pointerdown", release, { signal, capture: true });
  signal.addEventListener("abort", release);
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
