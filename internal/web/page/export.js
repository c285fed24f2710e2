// Copying and downloading. Users' text must stay text in a spreadsheet too.
import { button, el } from "./dom.js";
import { isJoinerInWord } from "./format.js";

// The patterns of display.Cell, in Go.
const FORMULA = /^[ \t\n]*[=+\-@]/;
const NUMERIC = /^([\d.,]*\d[\d.,]*([eE][-+]?\d+)?%?|\d{1,2}([-/:]\d{1,4}){1,2})$/;
const SURVIVES = /^(0|-?[1-9]\d{0,10}|\d+(\.\d+){3})$/;
const UNPRINTABLE = /[^\p{L}\p{M}\p{N}\p{P}\p{S}\p{Zs}\t\n]/gu;
const SHORT_ESCAPES = new Map([
  [7, "a"],
  [8, "b"],
  [11, "v"],
  [12, "f"],
  [13, "r"],
]);

/**
 * @param {number} code
 * @param {number} digits
 */
const hex = (code, digits) => code.toString(16).padStart(digits, "0");

/**
 * Spells a character as Go does.
 * @param {string} character
 */
function goEscape(character) {
  const code = character.codePointAt(0) ?? 0;
  if (SHORT_ESCAPES.has(code)) return `\\${SHORT_ESCAPES.get(code)}`;
  if (code < 0x80) return `\\x${hex(code, 2)}`;
  return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
}

/**
 * Spells a character inside a JSON string, which keeps its meaning.
 * @param {string} character
 */
function jsonEscape(character) {
  return character
    .split("")
    .map((unit) => `\\u${hex(unit.charCodeAt(0), 4)}`)
    .join("");
}

/**
 * Text that a spreadsheet would run as a formula, or change by taking it for a number, gets a leading
 * apostrophe. Characters that could command a terminal are spelled out.
 * @param {string | number} value
 */
function csvCell(value) {
  if (typeof value === "number") return String(value);
  let text = value.replace(UNPRINTABLE, (found, index) => (isJoinerInWord(value, index) ? found : goEscape(found)));
  if ((FORMULA.test(text) || NUMERIC.test(text)) && !SURVIVES.test(text)) text = `'${text}`;
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {(string | number)[][]} rows */
export function csvText(rows) {
  return rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("");
}

/**
 * @param {string} label
 * @param {string} name The file's name.
 * @param {() => string} content
 */
export function downloadButton(label, name, content) {
  return button(label, () => {
    const format = name.slice(name.lastIndexOf(".") + 1);
    const text = format === "json" ? content().replace(UNPRINTABLE, jsonEscape) : content();
    const href = URL.createObjectURL(
      new Blob([text], { type: format === "json" ? "application/json" : `text/${format}` }),
    );
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

/**
 * @param {string} label
 * @param {() => string} content
 * @param {Attributes} [attributes]
 */
export function copyButton(label, content, attributes) {
  const control = button(
    label,
    async () => {
      const copied = await copyText(content());
      control.focus();
      control.style.minWidth = `${control.offsetWidth}px`;
      control.textContent = copied ? "Copied" : "Could not copy";
      setTimeout(() => (control.textContent = label), 1500);
    },
    { "aria-live": "polite", ...attributes },
  );
  return control;
}

/** @param {string} text */
async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page on plain HTTP, away from localhost, has no clipboard API.
    const field = document.body.appendChild(el("textarea", { class: "offscreen" }, text));
    field.select();
    const copied = document.execCommand("copy");
    field.remove();
    return copied;
  }
}
