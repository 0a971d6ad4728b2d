// The pins in force: the run's own, and the planner's since.

import { keyOf } from "../shop/schedule.js";

/** An id, or an operation's key. @param {Id | Json} pin */
export function pinSubject(pin) {
  return typeof pin === "object" ? keyOf(pin.order, pin.operation ?? pin.stage ?? pin.step) : String(pin);
}

/** @param {Pick<View, "baseline" | "edits" | "overview">} view */
export function pinsAfter({ baseline, edits, overview: { shop } }) {
  let pins = baseline?.pinned ?? [];
  for (const edit of edits) {
    if (edit.type === "cancel")
      pins = pins.filter((pin) => String(typeof pin === "object" ? pin.order : pin) !== edit.order);
    if (edit.type !== "pin" && edit.type !== "unpin") continue;
    const { order, step } = edit;
    if (shop && step !== undefined) {
      // One operation of a pinned order can change only once each has a pin of its own.
      const steps = shop.orders.find(({ id }) => id === order)?.operations ?? [];
      pins = pins.flatMap((pin) =>
        pinSubject(pin) === order ? steps.map(({ id }) => ({ order, [shop.step]: id })) : [pin],
      );
    }
    const place = edit.type === "pin" ? { machine: edit.machine, start: edit.start } : {};
    const pin = shop && step !== undefined ? { order, [shop.step]: step, ...place } : order;
    pins = [...pins.filter((old) => pinSubject(old) !== pinSubject(pin)), ...(edit.type === "pin" ? [pin] : [])];
  }
  return pins;
}
