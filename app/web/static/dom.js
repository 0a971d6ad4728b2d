// Builds the page's parts. Text goes in as text nodes only, so no id can become markup.

/** @typedef {Node | string | false | null | undefined} Child */

/** @param {string} id */
export const $ = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ ($(id));

/** @param {Child[]} children */
export const present = (children) => children.filter((child) => typeof child === "string" || child instanceof Node);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  Object.assign(node, properties);
  node.append(...present(children));
  return node;
}

/** @param {string} label @param {() => unknown} onclick @param {Partial<HTMLButtonElement>} properties */
export const button = (label, onclick, properties = {}) =>
  element("button", { type: "button", name: label, onclick, ...properties }, label);

/** @param {string} label @param {() => unknown} onclick */
export const link = (label, onclick) => button(label, onclick, { className: "link" });

/** @param {string} text */
export const muted = (text) => element("p", { className: "muted" }, text);

/** @param {Child[]} children */
export const buttonRow = (...children) => element("div", { className: "row" }, ...children);

/** @param {[string, Child][]} pairs Those without a value are left out. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  const parts = known.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
  return element("dl", { className: "facts" }, ...parts);
}

/** @param {Child[] | null} headers @param {Child[][]} rows A cell may be a ready `td` or `th`. */
export function table(headers, rows) {
  /** @param {"td" | "th"} tag @param {Child[]} cells */
  const line = (tag, cells) =>
    element("tr", {}, ...cells.map((cell) => (cell instanceof HTMLTableCellElement ? cell : element(tag, {}, cell))));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  return element("table", {}, headers && element("thead", {}, line("th", headers)), body);
}

/** @param {string} text @param {string} className */
export const numberCell = (text, className = "") => element("td", { className: `number ${className}` }, text);

/**
 * A table that grows on request, as thousands of rows would slow every click.
 * @template T
 * @param {Child[] | null} headers @param {T[]} items @param {(item: T) => Child[]} cells
 */
export function longTable(headers, items, cells) {
  const holder = element("div");
  /** @param {number} count */
  const fill = (count) => {
    const more = items.length > count && link(`Show more (${items.length - count} left)`, () => refill(count * 4));
    holder.replaceChildren(...present([table(headers, items.slice(0, count).map(cells)), more]));
  };
  /** @param {number} count */
  const refill = (count) => {
    fill(count);
    holder.querySelectorAll("tbody tr")[count / 4]?.querySelector("button")?.focus();
  };
  fill(100);
  return holder;
}

/** @param {string} heading @param {{message: string}[] | null | undefined} findings */
export function findingList(heading, findings) {
  if (!findings?.length) return [];
  const items = findings.map((finding) => element("li", {}, finding.message));
  return [element("h3", {}, heading), element("ul", {}, ...items)];
}

/** Replaces a part's content, and keeps the keyboard on the control of the same name. @param {HTMLElement} part @param {Child[]} children */
export function refill(part, children) {
  const name = part.contains(document.activeElement) && document.activeElement?.getAttribute("name");
  part.replaceChildren(...present(children));
  if (typeof name !== "string") return;
  const same = part.querySelector(`[name="${CSS.escape(name)}"]`);
  (same instanceof HTMLElement ? same : part).focus({ preventScroll: true });
}

/** @param {HTMLElement} part @param {string | null} svg From the service, which escapes callers' text. */
export function showChart(part, svg) {
  part.replaceChildren(...(svg ? [new DOMParser().parseFromString(svg, "image/svg+xml").documentElement] : []));
}

/** @param {"welcome" | "intake" | "run"} name */
export function showScreen(name) {
  for (const screen of ["welcome", "intake", "run"]) $(screen).hidden = screen !== name;
}
