// The table of orders, and the way to one of them.

import { amend } from "../address.js";
import { element, link, longTable, numberCell, refill } from "../dom.js";
import { byName } from "../words.js";

/** @typedef {import("./clock.js").Clock} Clock */

/** @param {number | null} a @param {number | null} b */
const rising = (a, b) => (a ?? Number.MAX_VALUE) - (b ?? Number.MAX_VALUE);

/** @type {Record<string, (a: PlannedOrder, b: PlannedOrder) => number>} */
const SORTS = {
  Order: (a, b) => byName(a.id, b.id),
  Due: (a, b) => rising(a.due, b.due),
  Ends: (a, b) => a.end - b.end,
  Lateness: (a, b) => (b.lateness ?? -Number.MAX_VALUE) - (a.lateness ?? -Number.MAX_VALUE) || b.end - a.end,
};
const sorting = { column: "Lateness", reversed: false };

/** @param {string} order @param {string} [step] */
export const openOrder = (order, step) => amend({ order, step, tab: "order" });

/** @param {{id: string}} order */
export const orderLink = (order) => link(order.id, () => openOrder(order.id));

/** @param {Clock} clock @param {PlannedOrder} order */
export function standing(clock, { lateness, late }) {
  if (lateness === null) return "";
  if (late) return `${clock.elapsed(lateness)} late`;
  return lateness < -clock.minute ? `${clock.elapsed(-lateness)} early` : "on time";
}

/** @param {ShopView} view */
export function ordersTab({ schedule }) {
  const { clock } = schedule;
  const holder = element("div", { id: "orders" });
  /** @param {string} column */
  const header = (column) => {
    const rises = (column === "Lateness") === sorting.reversed;
    const sort = link(column, () => {
      Object.assign(sorting, { column, reversed: column === sorting.column && !sorting.reversed });
      fill();
    });
    return element("th", { ariaSort: column === sorting.column ? (rises ? "ascending" : "descending") : null }, sort);
  };
  /** @param {number | null} time */
  const when = (time) => {
    const [day, hour] = time === null ? ["", "–"] : clock.deadline(time);
    return element("span", { className: "when" }, element("span", {}, day), " ", hour);
  };
  const fill = () => {
    const orders = [...schedule.orders.values()].sort(SORTS[sorting.column]);
    const rows = longTable(Object.keys(SORTS).map(header), sorting.reversed ? orders.reverse() : orders, (order) => [
      orderLink(order),
      when(order.due),
      when(order.end),
      numberCell(standing(clock, order), order.late ? "late" : "muted"),
    ]);
    refill(holder, [rows]);
  };
  fill();
  return [holder];
}
