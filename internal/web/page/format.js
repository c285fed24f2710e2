// Numbers and users' text, as people read them.

const wholeFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compactFormat = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });
const preciseFormat = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const weightFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const centsFormat = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const shortWeightFormat = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} n */
export function whole(n) {
  return wholeFormat.format(n);
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function counted(n, noun) {
  return `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {number} x A count, or an expected one: to a tenth below 10. */
export function amount(x) {
  return Math.abs(x) < 10 ? String(Math.round(x * 10) / 10) : whole(x);
}

/** @param {number} x Shown in at most four characters. */
export function compact(x) {
  return Math.abs(x) < 999.5 ? amount(x) : compactFormat.format(x).replace("K", "k");
}

/** @param {number} x A threshold or a weight, of any size. */
export function precise(x) {
  const size = Math.abs(x);
  if (x !== 0 && (size < 1e-4 || size >= 1e9)) return x.toExponential(1);
  return size >= 1000 ? whole(x) : preciseFormat.format(x);
}

/**
 * Writes a transfer's amount. Tokens are often counted in units so small that amounts have twenty digits.
 * @param {number} x
 * @param {boolean} [withCents] Always show two decimals, so that a column lines up.
 */
export function weightText(x, withCents = false) {
  const size = Math.abs(x);
  if (x !== 0 && (size < 1e-4 || size >= 1e15)) return x.toExponential(3);
  if (size < 1 && Number(x.toFixed(2)) !== x) return preciseFormat.format(x);
  return (withCents ? centsFormat : weightFormat).format(x);
}

/** @param {number} x A transfer's amount, in about six characters. */
export function shortWeight(x) {
  const size = Math.abs(x);
  if (x !== 0 && (size < 1e-3 || size >= 1e15)) return x.toExponential(1).replace("+", "");
  return size >= 1000 && size < 1e4 ? whole(x) : shortWeightFormat.format(x).replace("K", "k");
}

/** @param {number} share It is never rounded to none or all. */
export function shareText(share) {
  if (share > 0 && share < 0.0005) return "under 0.1%";
  if (share >= 0.9995 && share < 1 - 1e-9) return "over 99.9%";
  return `${Number((100 * share).toFixed(1))}%`;
}

/** @param {number | null | undefined} score */
export function scoreText(score) {
  if (score == null) return "–";
  return Math.abs(score) < 99.95 ? (Math.round(score * 10) / 10 + 0).toFixed(1) : whole(score);
}

/** @param {number} probability */
export function odds(probability) {
  if (probability < 1e-6) return "1 in millions";
  if (probability > 0.5) return "common";
  return `1 in ${whole(Number((1 / probability).toPrecision(2)))}`;
}

/**
 * Spells out the characters that are invisible or could reorder the text around them.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** @param {string} text */
export function capitalized(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} id Hexadecimal and bech32 addresses are the same in capitals, as in account.Canonical. */
export function accountKey(id) {
  const isBech32 = id.length >= 14 && /^(BC|TB|LTC)1[AC-HJ-NP-Z02-9]*$/.test(id);
  return isBech32 || /^0x[0-9a-f]+$/i.test(id) ? id.toLowerCase() : id;
}
