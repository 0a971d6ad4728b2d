// The plan of a kind that has no board, as a table to search and to pin in.

import { setEdits } from "../address.js";
import { element, field, longTable, muted, refill } from "../dom.js";
import { capital, figure, folded, spaced } from "../words.js";
import { pinSubject, pinsAfter } from "./pins.js";

/** A route's steps read as one line. @param {unknown} value @returns {string} */
function cellText(value) {
  if (typeof value === "boolean") return value ? "yes" : "";
  if (!Array.isArray(value)) return figure(value);
  if (!value.every((step) => "mode" in step)) return figure(value.length);
  return value
    .map(({ stage, machine, mode }) => (mode === "regular" ? machine : `${machine ?? stage} (${mode})`))
    .join(" → ");
}

/** @param {View} view */
export function decisionsTab(view) {
  /** A plan's first list has a row for each part, supplier or block, which names it first. @type {Json[]} */
  const rows = Object.values(view.solution.plan)[0];
  const [subject, ...columns] = Object.keys(rows[0] ?? {});
  const pinned = new Set(pinsAfter(view).map(pinSubject));
  const changed = new Set(view.changes.map(({ subjects }) => String(subjects[0])));
  /** @param {string} order */
  const pinBox = (order) => {
    const box = element("input", {
      type: "checkbox",
      checked: pinned.has(order),
      ariaLabel: `Pin ${order}`,
      name: order,
    });
    box.onchange = () => {
      const others = view.edits.filter((edit) => !("order" in edit) || edit.order !== order);
      /** @type {Edit} */
      const edit = { type: box.checked ? "pin" : "unpin", order, words: `${order} ${box.checked ? "" : "un"}pinned` };
      setEdits(others.length < view.edits.length ? others : [...others, edit]);
    };
    return box;
  };
  const lines = rows.map((row) => [String(row[subject]), ...columns.map((name) => cellText(row[name]))]);
  const holder = element("div", { id: "decisions", className: "wide" });
  const headers = ["Pin", ...[subject ?? "", ...columns].map((name) => capital(spaced(name)))];
  const wanted = folded(field("search").value);
  const found = lines.filter((cells) => folded(cells.join(" ")).includes(wanted));
  const list = longTable(headers, found, ([id, ...cells]) => [
    pinBox(id),
    element("td", { className: changed.has(id) ? "unlike" : "" }, id),
    ...cells,
  ]);
  refill(holder, [found.length ? list : muted("Nothing matches the search.")]);
  return [holder];
}
