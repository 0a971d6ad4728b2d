// What the floor has done by now. A baseline's `actuals` are the whole truth, so beside the planner's few reports
// they list the rest of the plan, as far as it could have happened.

import { keyOf, TOLERANCE } from "./schedule.js";
import { total, within } from "./spans.js";

/** @typedef {import("./schedule.js").Schedule} Schedule */
/** @typedef {{machine: string, start: number, end?: number, remaining?: number}} Progress */

/** @param {Schedule} schedule @param {Operation} operation */
const needed = (schedule, operation) => [
  ...schedule.before(operation),
  ...schedule.parts([operation.step]).flatMap((part) => part.planned),
];

/** The reports, and what they imply: work cannot have begun before what it needs was done. @param {Schedule} schedule @param {Edit[]} edits */
function reported(schedule, edits) {
  /** @type {Map<Operation, Progress>} */
  const known = new Map();
  for (const edit of edits) {
    if (edit.type !== "done" && edit.type !== "late") continue;
    const operation = schedule.byKey.get(keyOf(edit.order, edit.step));
    const state = edit.type === "done" ? { end: edit.end } : { remaining: edit.remaining };
    if (operation) known.set(operation, { machine: edit.machine, start: edit.start, ...state });
  }
  for (const [operation, progress] of known) {
    for (const earlier of needed(schedule, operation)) {
      const overlaps = earlier.step.transfer_share < 1 && earlier.order === operation.order;
      const by = overlaps ? progress.end : progress.start;
      if (known.has(earlier) || by === undefined) continue;
      const end = Math.min(earlier.end, by);
      known.set(earlier, { machine: earlier.machine.id, start: Math.min(earlier.start, end), end });
    }
  }
  return known;
}

/** As planned, unless its machine broke down. @param {Schedule} schedule @param {Operation} operation @param {Edit[]} edits @param {number} now @returns {Progress | undefined} */
function expected(schedule, { machine, crews, start, end }, edits, now) {
  const failures = edits.flatMap((edit) =>
    edit.type === "down" && edit.machine === machine.id && edit.end > start ? [edit.start] : [],
  );
  const stop = Math.min(now, ...failures);
  if (stop <= start + TOLERANCE) return undefined;
  if (end <= stop + TOLERANCE) return { machine: machine.id, start, end: Math.min(end, now) };
  return { machine: machine.id, start, remaining: total(schedule.workingSpans(machine, crews, stop, end)) };
}

/** @param {ShopView} view @param {number} now @returns {Json[]} */
export function actualsAt({ schedule, edits, baseline }, now) {
  const known = reported(schedule, edits);
  const taken = new Set([...known.values()].filter((report) => report.end === undefined).map((r) => r.machine));
  /** Until when each operation really holds up what follows it, if that is longer than planned. @type {Map<Operation, number>} */
  const overrun = new Map([...known].map(([operation, { end }]) => [operation, end ?? Infinity]));
  for (const operation of schedule.operations) {
    if (known.has(operation)) continue;
    const { machine, start, end } = operation;
    const ahead = machine.unlimited
      ? []
      : schedule.queue(machine).slice(Math.max(0, operation.place - 1), operation.place);
    const heldUp = [...needed(schedule, operation), ...ahead].some(
      (other) => (overrun.get(other) ?? 0) > Math.max(start, other.end) + TOLERANCE,
    );
    let progress = heldUp ? undefined : expected(schedule, operation, edits, now);
    if (operation.done) progress = { machine: machine.id, start, end };
    if (progress?.end === undefined && taken.has(machine.id) && !machine.unlimited) progress = undefined;
    if (progress) known.set(operation, progress);
    const planned = total(schedule.workingSpans(machine, operation.crews, now, end));
    if (!progress || (progress.remaining ?? 0) > planned + TOLERANCE) overrun.set(operation, Infinity);
  }
  const { step } = schedule.shop;
  // What a breakdown interrupted earlier keeps its progress while it waits for a machine.
  const interrupted = (baseline?.actuals ?? []).filter((actual) => {
    const operation = schedule.byKey.get(keyOf(actual.order, actual[step]));
    const downtime = schedule.machines.get(String(actual.machine))?.downtime ?? [];
    return operation && !known.has(operation) && within(downtime, now, now + TOLERANCE).length;
  });
  const rows = [...known].map(
    ([
      {
        order,
        step: { id },
      },
      progress,
    ]) => ({ order: order.id, [step]: id, ...progress }),
  );
  return [...rows, ...interrupted];
}
