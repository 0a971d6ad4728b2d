// One plan of a shop, joined with the shop's facts: each machine's queue, and each order's chain.

import { Clock } from "./clock.js";
import { without, zeroSpans } from "./spans.js";

export const TOLERANCE = 1e-6;

/** @param {Id} order @param {Id} step */
export const keyOf = (order, step) => `${order}\n${step}`;

/** @param {Operation} operation */
export const nameOf = (operation) => `${operation.order.id} · ${operation.step.id}`;

/** @param {Operation} operation @param {Machine} machine */
export const canDo = (operation, machine) => Object.hasOwn(operation.step.times, machine.id);

export class Schedule {
  /** @param {ShopOverview} shop @param {Json} plan It may be an earlier instance's, with given fields only. */
  constructor(shop, plan) {
    this.shop = shop;
    this.clock = new Clock(shop.clock);
    this.machines = new Map(shop.machines.map((machine) => [machine.id, machine]));
    this.absences = new Map(shop.crews.map((crew) => [crew.id, zeroSpans(crew.head_count)]));
    /** @type {Map<string, PlannedOrder>} */
    this.orders = new Map(shop.orders.map((o) => [o.id, { ...o, planned: [], end: 0, lateness: null, late: false }]));
    /** In order of start. @type {Operation[]} */
    this.operations = plan.operations.flatMap((/** @type {Json} */ row) => this.#read(row));
    this.operations.sort((a, b) => a.start - b.start || a.place - b.place);
    this.byKey = new Map(this.operations.map((operation) => [operation.key, operation]));
    /** @type {Map<Machine, Operation[]>} */
    this.queues = new Map([...this.machines.values()].map((machine) => [machine, []]));
    this.start = this.operations.reduce((first, operation) => Math.min(first, operation.setupStart), Infinity);
    this.end = 0;
    for (const operation of this.operations) {
      const { order } = operation;
      operation.place = this.queue(operation.machine).push(operation) - 1;
      order.planned.push(operation);
      order.end = Math.max(order.end, operation.end + operation.step.wait);
      order.lateness = order.due === null ? null : order.end - order.due;
      order.late = (order.lateness ?? 0) > TOLERANCE;
      this.end = Math.max(this.end, order.end);
    }
    this.start = Math.min(this.start, this.end);
    this.lateOrders = [...this.orders.values()].filter((order) => order.late);
    this.lateness = this.lateOrders.reduce((sum, order) => sum + (order.lateness ?? 0), 0);
  }

  /** @param {Json} row @returns {Operation[]} */
  #read(row) {
    const order = this.orders.get(String(row.order));
    const named = row[this.shop.step];
    const step = order?.operations.find((s) => (named == null ? row.machine in s.times : s.id === String(named)));
    if (!order || !step) return [];
    const machine = this.machines.get(String(row.machine)) ?? this.#addGone(String(row.machine));
    const start = this.clock.read(row.start ?? row.start_at);
    const end = this.clock.read(row.end ?? row.end_at ?? start + (step.times[machine.id] ?? 0));
    const [setupStart, setupEnd] = row.setup ? [row.setup_start, row.setup_end] : [];
    return [
      {
        key: keyOf(order.id, step.id),
        order,
        step,
        machine,
        start,
        end,
        setupStart: this.clock.read(setupStart ?? start),
        setupEnd: this.clock.read(setupEnd ?? start),
        done: Boolean(row.done),
        crews: row.crews ?? {},
        setupCrews: row.setup_crews ?? {},
        place: row.position ?? 0,
      },
    ];
  }

  /** Finished work stays on a machine that the shop no longer has. @param {string} id */
  #addGone(id) {
    const bare = { unlimited: false, available_from: 0, closed: [], downtime: [], needs: {}, setup_needs: {} };
    /** @type {Machine} */
    const machine = { id, work_centre: "No longer in the shop", ...bare };
    this.machines.set(id, machine);
    return machine;
  }

  /** @param {Machine} machine */
  queue(machine) {
    return this.queues.get(machine) ?? [];
  }

  /** The operations of its own order that come first. @param {Operation} operation */
  before(operation) {
    return operation.order.planned.filter((other) => operation.step.after.includes(other.step.id));
  }

  /** The orders that must have ended first. @param {Step[]} steps */
  parts(steps) {
    return [...new Set(steps.flatMap((step) => step.after_orders))].flatMap((id) => this.orders.get(id) ?? []);
  }

  /** When the machine is open and each of the crews has someone there. @param {Machine} machine @param {Record<string, Id>} crews @param {number} from @param {number} to */
  workingSpans(machine, crews, from, to) {
    const gaps = [machine.closed, machine.downtime, ...Object.values(crews).map((id) => this.absences.get(String(id)))];
    return gaps.reduce((/** @type {Span[]} */ spans, gap) => without(spans, gap ?? []), [[from, to]]);
  }
}
