// One order: its finish against its due date, its parts, its chain, and what each step waited for.

import { amend } from "../address.js";
import { button, buttonRow, element, facts, link, muted, present } from "../dom.js";
import { figure, listing } from "../words.js";
import { openOrder, orderLink, standing } from "./orders.js";
import { askWhereTo, cancel, markDone, markLate, rush, setPinned } from "./trouble.js";
import { waitsOf } from "./waits.js";

/** @param {ShopView} view @param {Operation} operation */
export function stateOf(view, operation) {
  if (operation.done) return "done";
  if (operation.start < view.schedule.clock.read(view.baseline?.now ?? -Infinity)) return "under way";
  return view.isPinned(operation) ? "pinned" : "";
}

/** @param {ShopView} view @param {Operation} operation */
function actions(view, operation) {
  const state = stateOf(view, operation);
  const open = state !== "under way";
  if (state === "done") return null;
  return buttonRow(
    button("Done…", () => markDone(view, operation)),
    button("Running late…", () => markLate(view, operation)),
    open && button("Move…", () => askWhereTo(view, operation)),
    open && button(state ? "Unpin" : "Pin", () => setPinned(operation, !state)),
  );
}

/** @param {ShopView} view @param {Operation} operation */
function chainItem(view, operation) {
  const { difference, schedule } = view;
  const { clock } = schedule;
  const { order, step, machine } = operation;
  const [chosen, state] = [operation === view.operation, stateOf(view, operation)];
  const was = difference?.other.byKey.get(operation.key);
  const differs = difference?.moved.has(operation) || difference?.shifted.has(operation);
  const crews = Object.values(operation.crews).map(String);
  const waits = operation.done ? [] : waitsOf(view, operation);
  return element(
    "li",
    { className: chosen ? "chosen" : "" },
    element(
      "div",
      {},
      link(`${step.id} on ${machine.id}`, () => openOrder(order.id, step.id)),
      state && element("span", { className: "tag" }, state),
    ),
    element("div", {}, clock.stretch(operation.start, operation.end), crews.length > 0 && `, with ${listing(crews)}`),
    was &&
      differs &&
      element("div", { className: "was" }, `In ${difference?.name}: ${was.machine.id}, ${clock.moment(was.start)}`),
    ...waits.map(({ cause, time }) => muted(`Waits ${clock.elapsed(time)} for ${cause}`)),
    step.wait > 0 && muted(`Then rests for ${clock.elapsed(step.wait)}`),
    chosen && actions(view, operation),
  );
}

/** @param {ShopView} view @param {string} heading @param {PlannedOrder[]} orders */
function related({ schedule: { clock } }, heading, orders) {
  const items = orders.map((order) => element("li", {}, orderLink(order), ` ends ${clock.moment(order.end)}`));
  return items.length ? [element("h3", {}, heading), element("ul", {}, ...items)] : [];
}

/** @param {ShopView} view */
export function orderTab(view) {
  const { order, schedule } = view;
  if (!order) return [muted("Search for an order, or choose one on the board or in the table.")];
  const { clock } = schedule;
  const assemblies = [...schedule.orders.values()].filter((other) =>
    other.operations.some((step) => step.after_orders.includes(order.id)),
  );
  const verdict = standing(clock, order);
  return present([
    button("Clear", () => amend({ order: undefined, step: undefined, tab: "orders" }), { className: "close" }),
    element("h2", {}, order.id, verdict && element("span", { className: order.late ? "tag late" : "tag" }, verdict)),
    facts([
      ["Ends", clock.moment(order.end)],
      ["Due", order.due !== null && (clock.dated ? clock.deadline(order.due).join(" ") : clock.moment(order.due))],
      ["Arrives", order.release > 0 && clock.moment(order.release)],
      ["Quantity", order.quantity !== 1 && figure(order.quantity)],
      ["Family", order.operations[0]?.family !== order.id && order.operations[0]?.family],
      ["Weight", order.weight !== 1 && figure(order.weight)],
    ]),
    buttonRow(
      button("Rush…", () => rush(view, order)),
      button("Cancel order", () => cancel(order)),
    ),
    ...related(view, "Its parts", schedule.parts(order.operations)),
    ...related(view, "It is a part of", assemblies),
    element("h3", {}, "Its way through the shop"),
    element("ol", { className: "chain" }, ...order.planned.map((operation) => chainItem(view, operation))),
  ]);
}
