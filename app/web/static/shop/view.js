// A view of a run, with what a shop adds to it. Schedules are built once for each run.

import { pinSubject, pinsAfter } from "../run/pins.js";
import { byTimestamps, Difference } from "./difference.js";
import { keyOf, Schedule } from "./schedule.js";

/** @type {WeakMap<Json, Schedule>} */
const schedules = new WeakMap();

/** @param {ShopOverview} shop @param {Json} plan @param {(plan: Json) => Json} prepared */
function scheduleFor(shop, plan, prepared = (same) => same) {
  const schedule = schedules.get(plan) ?? new Schedule(shop, prepared(plan));
  schedules.set(plan, schedule);
  return schedule;
}

/** @param {View} view @param {ShopOverview} shop @returns {ShopView} */
export function shopView(view, shop) {
  const { address, against, baseline, changes, edits } = view;
  /** @param {number} rank */
  const scheduleOf = (rank) => scheduleFor(shop, view.solutions[rank - 1].plan);
  const schedule = scheduleOf(view.solution.rank);
  const earlier = baseline?.plan?.operations?.length && scheduleFor(shop, baseline.plan, byTimestamps);
  const other = against ? scheduleOf(against) : earlier;
  const now = edits.findLast((edit) => edit.type === "now")?.now ?? baseline?.now ?? null;
  const pins = new Set(pinsAfter(view).map(pinSubject));
  return {
    ...view,
    schedule,
    scheduleOf,
    difference: other
      ? new Difference(schedule, other, changes, against ? `plan ${against}` : "the earlier plan")
      : null,
    now: now === null ? null : schedule.clock.read(now),
    isPinned: (operation) => pins.has(operation.key) || pins.has(operation.order.id),
    order: schedule.orders.get(address.order ?? "") ?? null,
    operation: schedule.byKey.get(keyOf(address.order ?? "", address.step ?? "")) ?? null,
  };
}
