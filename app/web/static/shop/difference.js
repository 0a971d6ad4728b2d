// How one schedule differs from another: an alternative, or the plan that it replaces.

import { keyOf, TOLERANCE } from "./schedule.js";

/** @typedef {import("./schedule.js").Schedule} Schedule */

export class Difference {
  /** @param {Schedule} schedule @param {Schedule} other @param {Change[]} changes @param {string} name What `other` is called. */
  constructor(schedule, other, changes, name) {
    this.other = other;
    this.name = name;
    const decided = new Set(changes.map(({ subjects }) => keyOf(subjects[0], subjects[1])));
    /** On another machine, or after another operation. @type {Set<Operation>} */
    this.moved = new Set();
    /** Only sooner or later. @type {Set<Operation>} */
    this.shifted = new Set();
    for (const operation of schedule.operations) {
      const was = other.byKey.get(operation.key);
      if (!was || operation.done) continue;
      if (decided.has(operation.key) || was.machine.id !== operation.machine.id) this.moved.add(operation);
      else if (Math.abs(was.start - operation.start) > TOLERANCE) this.shifted.add(operation);
    }
    const wasLate = (/** @type {PlannedOrder} */ order) => other.orders.get(order.id)?.late;
    this.becameLate = schedule.lateOrders.filter((order) => !wasLate(order));
    this.cameOnTime = [...schedule.orders.values()].filter((order) => !order.late && wasLate(order));
  }
}

/** A baseline's numbers count from its own instance's start, which may since have moved. @param {Json} plan */
export const byTimestamps = (plan) => ({
  operations: plan.operations.map((/** @type {Json} */ row) =>
    row.start_at ? { ...row, start: row.start_at, end: row.end_at, setup: 0 } : row,
  ),
});
