// Numbers and names as people read them.

/** @param {unknown} value */
export function figure(value) {
  if (typeof value !== "number") return String(value ?? "–");
  const small = value !== 0 && Math.abs(value) < 0.01;
  return value.toLocaleString("en", small ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 2 });
}

/** @param {number} share */
export const percent = (share) => `${figure(share < 0.1 ? Math.round(share * 1000) / 10 : Math.round(share * 100))}%`;

/** @param {string} name */
export const spaced = (name) => name.replaceAll("_", " ");

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string[]} names */
export const listing = (names, most = 3) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

/** @param {Json} decision */
export const decisionWords = (decision) =>
  Object.entries(decision)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${spaced(name)} ${value}`)
    .join(", ");

/** Text as a search compares it. @param {string} text */
export const folded = (text) => text.normalize("NFKC").toLowerCase().trim();

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;
