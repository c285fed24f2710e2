// Numbers and users' text, as people read them.

const wholeFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compactFormat = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });
const preciseFormat = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const weightFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 20 });
const centsFormat = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 20 });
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
 * Writes a transfer's amount without rounding. Tokens are often counted in units so small that amounts have twenty digits.
 * @param {number} x
 * @param {boolean} [withCents] Show at least two decimals, so that a column lines up.
 */
export function weightText(x, withCents = false) {
  const size = Math.abs(x);
  if (x !== 0 && (size < 1e-4 || size >= 1e15)) return x.toExponential();
  return (withCents ? centsFormat : weightFormat).format(x);
}

/**
 * Writes a sum of amounts, without the digits that are only the noise of adding.
 * @param {number} x
 * @param {boolean} [withCents]
 */
export function sumText(x, withCents = false) {
  return weightText(Number(x.toPrecision(14)), withCents);
}

/** @param {number} x A transfer's amount, in about six characters. It is marked if that rounds it. */
export function shortWeight(x) {
  const size = Math.abs(x);
  /** @param {number} digits */
  const mark = (digits) => (Number(x.toPrecision(digits)) === x ? "" : "≈");
  if (x !== 0 && (size < 1e-3 || size >= 1e15)) return mark(2) + x.toExponential(1).replace("+", "");
  if (size >= 1000 && size < 1e4) return mark(4) + whole(x);
  return mark(3) + shortWeightFormat.format(x).replace("K", "k");
}

/**
 * Writes a sum or a share of amounts, whose last digits are only errors of rounding.
 * @param {number} x
 * @param {boolean} [withCents]
 */
export function computedText(x, withCents = false) {
  const rounded = Math.abs(x) >= 1 ? Number(x.toFixed(2)).toPrecision(14) : x.toPrecision(4);
  return weightText(Number(rounded), withCents);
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

const joiningLetter = ["Arab", "Beng", "Deva", "Knda", "Mlym", "Sinh", "Taml", "Telu"]
  .map((script) => `\\p{sc=${script}}`)
  .join("");
const joinerInWord = new RegExp(`(?<=[${joiningLetter}])[\\u200c\\u200d](?=[${joiningLetter}])`, "uy");

/**
 * Tells whether a character is part of a word's spelling, such as the half-space of Persian. See display.Safe, in Go.
 * @param {string} text
 * @param {number} index
 */
export function isJoinerInWord(text, index) {
  joinerInWord.lastIndex = index;
  return joinerInWord.test(text);
}

/**
 * Spells out the characters that are invisible or could reorder the text around them.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character, index) =>
    isJoinerInWord(text, index) ? character : `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/**
 * @param {string[]} letters
 * @param {string[]} [other]
 */
function sharedLength(letters, other = []) {
  const differs = letters.findIndex((letter, i) => letter !== other[i]);
  return differs < 0 ? letters.length : differs;
}

/**
 * Shortens ids so that each keeps the part in which it first differs from the one most like it.
 * @param {string[]} ids
 * @param {number} room The most characters of a label, at least 8.
 * @returns {Map<string, string>}
 */
export function distinctLabels(ids, room) {
  const sorted = ids.toSorted();
  const spellings = sorted.map((id) => [...visible(id)]);
  const head = Math.ceil((room - 1) * 0.6);
  return new Map(
    spellings.map((letters, i) => {
      const shared = Math.max(sharedLength(letters, spellings[i - 1]), sharedLength(letters, spellings[i + 1]));
      const from = Math.max(shared - 2, 1);
      let label = ["…", ...letters.slice(from, from + room - 2), "…"];
      if (letters.length <= room) label = letters;
      else if (shared < head) label = [...letters.slice(0, head), "…", ...letters.slice(head + 1 - room)];
      else if (from + room - 1 >= letters.length) label = ["…", ...letters.slice(1 - room)];
      return [sorted[i], label.join("")];
    }),
  );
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
