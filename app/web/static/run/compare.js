// The alternatives side by side, and what differs between two plans.

import { amend } from "../address.js";
import { choice, labelled } from "../dialog.js";
import { button, element, link, longTable, muted, numberCell, present, table } from "../dom.js";
import { openOrder, orderLink, standing } from "../shop/orders.js";
import { nameOf } from "../shop/schedule.js";
import { capital, decisionWords, figure, spaced } from "../words.js";
import { ownObjective } from "./headline.js";

const SIDE_BY_SIDE = 6;

/** @typedef {[string, (solution: Solution) => string]} Metric */

/** @param {View} view @param {number} rank */
export const chooseRank = (view, rank) =>
  amend({ rank: String(rank), against: view.address.against === String(rank) ? undefined : view.address.against });

/** @param {ShopView} view @returns {Metric[]} */
function shopMetrics({ scheduleOf, schedule: { clock, shop }, solution }) {
  /** @type {[unknown, ...Metric][]} */
  const metrics = [
    [shop.last_due !== null, "Late orders", ({ rank }) => figure(scheduleOf(rank).lateOrders.length)],
    [shop.last_due !== null, "Late in all", ({ rank }) => clock.elapsed(scheduleOf(rank).lateness)],
    [true, "Done", ({ rank }) => clock.moment(scheduleOf(rank).end)],
    [true, "Setups", ({ metrics }) => clock.work(metrics.setup_time)],
    [shop.objective.flow_time, "Weighted flow time", ({ metrics }) => clock.elapsed(metrics.flow_time)],
    [solution.metrics.cost, "Cost", ({ metrics }) => figure(metrics.cost)],
  ];
  return metrics.flatMap(([shown, name, read]) => (shown ? [/** @type {Metric} */ ([name, read])] : []));
}

/** @param {View} view @returns {Metric[]} */
const plainMetrics = ({ solution }) =>
  Object.keys(solution.metrics)
    .filter((name) => typeof solution.metrics[name] === "number" && name !== "change_cost")
    .map((name) => [capital(spaced(name)), ({ metrics }) => figure(metrics[name])]);

/** @param {View | ShopView} view */
function sideBySide(view) {
  const { solutions, solution, against } = view;
  const first = Math.max(1, Math.min(solution.rank - 3, solutions.length - SIDE_BY_SIDE + 1));
  const shown = [solutions[0], ...solutions.slice(first, first + SIDE_BY_SIDE - 1)];
  /** @type {Metric[]} */
  const metrics = [
    ...("schedule" in view ? shopMetrics(view) : plainMetrics(view)),
    [`Score: ${view.overview.objective}`, (other) => figure(ownObjective(other))],
    ["Decisions unlike plan 1", (other) => figure(other.distance_from_best)],
  ];
  if (view.baseline) metrics.push(["Changes to the earlier plan", (other) => figure(other.changes.length)]);
  const headers = shown.map(({ rank }) => {
    const choose = button(`Plan ${rank}`, () => chooseRank(view, rank), {
      ariaPressed: String(rank === solution.rank),
    });
    return element("th", { className: "number" }, choose);
  });
  const reference = solutions[(against ?? 1) - 1];
  const rows = metrics.map(([name, read]) => [
    element("th", {}, name),
    ...shown.map((other) => numberCell(read(other), read(other) === read(reference) ? "" : "unlike")),
  ]);
  return element("div", { id: "alternatives", className: "wide" }, table(["", ...headers], rows));
}

/** @param {ShopView} view */
function shopChanges({ difference, schedule: { clock } }) {
  if (!difference) return [];
  /** @param {string} heading @param {PlannedOrder[]} orders */
  const orderList = (heading, orders) => {
    const cells = (/** @type {PlannedOrder} */ order) => [
      orderLink(order),
      numberCell(standing(clock, order), order.late ? "late" : ""),
    ];
    return orders.length ? [element("h3", {}, `${heading} (${orders.length})`), longTable(null, orders, cells)] : [];
  };
  /** @param {Operation | undefined} operation */
  const place = (operation) => operation && `${operation.machine.id}, ${clock.moment(operation.start)}`;
  /** @param {string} heading @param {Set<Operation>} operations */
  const operationList = (heading, operations) => {
    const list = longTable(["", capital(difference.name), "This plan"], [...operations], (operation) => [
      link(nameOf(operation), () => openOrder(operation.order.id, operation.step.id)),
      place(difference.other.byKey.get(operation.key)),
      place(operation),
    ]);
    return operations.size ? [element("h3", {}, `${heading} (${operations.size})`), list] : [];
  };
  return [
    ...orderList("Became late", difference.becameLate),
    ...orderList("No longer late", difference.cameOnTime),
    ...operationList("Moved to another machine or place in the queue", difference.moved),
    ...operationList("Only sooner or later", difference.shifted),
  ];
}

/** @param {View} view */
function plainChanges({ changes, against }) {
  const list = longTable(["", against ? `Plan ${against}` : "The earlier plan", "This plan"], changes, (change) => [
    change.subjects.join(" · "),
    decisionWords(change.before),
    decisionWords(change.after),
  ]);
  return changes.length ? [element("h3", {}, `Decisions that differ (${changes.length})`), list] : [];
}

/** @param {View | ShopView} view */
export function changesTab(view) {
  const parts = "schedule" in view ? shopChanges(view) : plainChanges(view);
  return parts.length ? parts : [muted("Nothing differs.")];
}

/** @param {View | ShopView} view */
export function compareTab(view) {
  const others = view.solutions.filter((other) => other !== view.solution);
  /** @type {[string, string][]} */
  const options = others.map(({ rank }) => [String(rank), `Plan ${rank}`]);
  const picker = choice([["0", view.baseline ? "The earlier plan" : "None"], ...options], String(view.against ?? 0));
  picker.name = "against";
  picker.onchange = () => amend({ against: picker.value });
  return present([
    sideBySide(view),
    view.run.result?.ranking_proven && muted("The ranking is proven: no plan left out is better than one listed."),
    others.length > 0 && labelled("Mark what differs from", picker),
    ...(view.against || view.baseline ? changesTab(view) : []),
  ]);
}
