// The browser's storage, which may be turned off. What is kept then lasts only as long as the page.

/** @type {Map<string, string>} */
const unstored = new Map();

/**
 * @param {"localStorage" | "sessionStorage"} where
 * @param {string} key
 */
export function recall(where, key) {
  try {
    return unstored.get(key) ?? window[where].getItem(key) ?? "";
  } catch {
    return "";
  }
}

/**
 * @param {"localStorage" | "sessionStorage"} where
 * @param {string} key
 * @param {string} text An empty one removes the key.
 */
export function remember(where, key, text) {
  try {
    if (text) window[where].setItem(key, text);
    else window[where].removeItem(key);
  } catch {
    unstored.set(key, text);
  }
}
