// How much a re-plan may change, as a cost for each changed decision.

import { choice } from "../dialog.js";

const KEY = "shopwright-leeway";

/** What a change must gain, in typical decisions. @type {Record<string, {label: string, gain: number}>} */
const LEEWAYS = {
  least: { label: "As little as possible", gain: 1000 },
  some: { label: "Only where it clearly pays", gain: 0.25 },
  any: { label: "Whatever gives the best plan", gain: 0 },
};

const chosen = () => sessionStorage.getItem(KEY) ?? "some";

export function leewayChoice() {
  const control = choice(
    Object.entries(LEEWAYS).map(([name, { label }]) => [name, label]),
    chosen(),
  );
  control.name = "leeway";
  control.onchange = () => sessionStorage.setItem(KEY, control.value);
  return control;
}

/** What delaying an average order by an average operation costs. @param {ShopOverview} shop */
function typicalDelay({ orders, work_centres: centres, objective }) {
  const operations = orders.reduce((sum, order) => sum + order.operations.length, 0);
  const time = centres.reduce((sum, centre) => sum + centre.load, 0) / operations || 1;
  const weight = orders.reduce((sum, order) => sum + order.weight, 0) / orders.length;
  const { makespan = 0, setup_time = 0, cost = 0, weighted_tardiness = 0, flow_time = 0, late_orders = 0 } = objective;
  // A makespan is shared by all the orders, so no one change can gain much of it.
  const shared = (makespan + setup_time + cost) / Math.sqrt(orders.length);
  return (
    time * (shared + weight * (weighted_tardiness + flow_time)) + (weight * late_orders * orders.length) / operations
  );
}

/** @param {Overview} overview @param {number} objective Of the plan in force. */
export function changeCost({ shop, decisions }, objective) {
  const typical = shop ? typicalDelay(shop) : objective / Math.max(1, decisions) / 10;
  return Number((LEEWAYS[chosen()].gain * typical).toPrecision(2));
}
