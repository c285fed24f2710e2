// Copying and downloading. Users' text must stay text in a spreadsheet too.
import { button, el } from "./dom.js";

/**
 * A spreadsheet would run text that begins with one of =+-@, so it gets a leading apostrophe,
 * as in terminal.Cell. Plain numbers are left alone.
 * @param {string | number} value
 */
function csvCell(value) {
  let text = String(value);
  if (/^\s*[=+\-@]/.test(text) && !/^[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) text = `'${text}`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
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
    const href = URL.createObjectURL(new Blob([content()], { type: name.endsWith(".csv") ? "text/csv" : "application/json" }));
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
  const control = button(label, async () => {
    const copied = await copyText(content());
    control.focus();
    control.style.minWidth = `${control.offsetWidth}px`;
    control.textContent = copied ? "Copied" : "Could not copy";
    setTimeout(() => (control.textContent = label), 1500);
  }, { "aria-live": "polite", ...attributes });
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
