// Light and dark. The system chooses until the reader does.
import { byId, el } from "./dom.js";
import { recall, remember } from "./storage.js";

const systemDark = matchMedia("(prefers-color-scheme: dark)");
const themeKey = "graphsaw-theme";

/** Fires "change". A canvas does not follow the style sheet, and must be drawn again. */
export const themeChanges = new EventTarget();

/** @type {Map<string, string>} */
const knownColours = new Map();

/** @param {string} name A colour of theme.css, without its dashes. */
export function colour(name) {
  let value = knownColours.get(name);
  if (!value) {
    const probe = document.body.appendChild(el("span"));
    probe.style.color = `var(--${name})`;
    knownColours.set(name, (value = getComputedStyle(probe).color));
    probe.remove();
  }
  return value;
}

export function startTheme() {
  const toggle = byId("theme");
  let chosen = recall("localStorage", themeKey);
  const isDark = () => (chosen ? chosen === "dark" : systemDark.matches);
  /** @param {Event} [event] Paper is light, and a canvas must be drawn for it before the print begins. */
  const apply = (event) => {
    document.documentElement.style.colorScheme = event?.type === "beforeprint" ? "light" : chosen;
    toggle.title = toggle.ariaLabel = `Switch to the ${isDark() ? "light" : "dark"} theme`;
    knownColours.clear();
    themeChanges.dispatchEvent(new Event("change"));
  };
  toggle.addEventListener("click", () => {
    const wanted = isDark() ? "light" : "dark";
    chosen = (wanted === "dark") === systemDark.matches ? "" : wanted;
    remember("localStorage", themeKey, chosen);
    apply();
  });
  systemDark.addEventListener("change", apply);
  addEventListener("beforeprint", apply);
  addEventListener("afterprint", apply);
  apply();
}
