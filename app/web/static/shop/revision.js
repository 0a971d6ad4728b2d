// The planner's edits as a new instance. The stored one never changes.

/** @param {Json[]} items @param {string} id */
const find = (items, id) => items.find((item) => String(item.id) === id) ?? {};

/** @param {Edit} edit */
export const changesInstance = (edit) => ["down", "rush", "cancel"].includes(edit.type);

/** A due date counts only where the objective minds lateness. @param {ShopOverview} shop */
export const mindsLateness = (shop) => Boolean(shop.objective.weighted_tardiness || shop.objective.late_orders);

/** @param {Json} instance It is changed in place. @param {ShopView} view */
export function revise(instance, { edits, schedule: { clock, shop } }) {
  const machines = instance.machines ?? instance.stages.flatMap((/** @type {Json} */ stage) => stage.machines);
  for (const edit of edits) {
    if (edit.type === "down") {
      const machine = find(machines, edit.machine);
      machine.downtime = [...(machine.downtime ?? []), { start: clock.write(edit.start), end: clock.write(edit.end) }];
    } else if (edit.type === "rush") {
      Object.assign(find(instance.orders, edit.order), { due: clock.write(edit.due), weight: edit.weight });
      if (!mindsLateness(shop)) instance.objective = { ...shop.objective, weighted_tardiness: 1 };
    } else if (edit.type === "cancel") {
      instance.orders = instance.orders.filter((/** @type {Json} */ order) => String(order.id) !== edit.order);
      for (const step of instance.orders.flatMap((/** @type {Json} */ order) => order.operations ?? [])) {
        step.after_orders &&= step.after_orders.filter((/** @type {Id} */ id) => String(id) !== edit.order);
      }
    }
  }
  return instance;
}
