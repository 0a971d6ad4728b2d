// The dialogs in which a planner reports trouble, or overrules the plan.

import { pendingEdits, setEdits } from "../address.js";
import { amountInput, ask, choice } from "../dialog.js";
import { replan } from "../run/replan.js";
import { mindsLateness } from "./revision.js";
import { nameOf } from "./schedule.js";
import { total } from "./spans.js";

/** @param {Edit[]} edits */
function report(...edits) {
  const kept = pendingEdits().filter((old) => old.type !== "now" || !edits.some((edit) => edit.type === "now"));
  setEdits([...kept, ...edits], { tab: "replan" });
}

/** The best guess at the present: the wall clock while the plan runs, else what was last set. @param {ShopView} view */
function likelyNow({ schedule, now, edits }) {
  const present = schedule.clock.present() ?? -1;
  const running = present >= (now ?? 0) && present <= schedule.end && !edits.some((edit) => edit.type === "now");
  return running ? present : (now ?? 0);
}

/** @param {ShopView} view @param {number} now @returns {Edit[]} */
const nowEdit = (view, now) =>
  now === view.now ? [] : [{ type: "now", now, words: `Now is ${view.schedule.clock.moment(now)}` }];

/** @param {ShopView} view @param {number} now */
function turnsBack({ baseline, schedule: { clock } }, now) {
  const earlier = clock.read(baseline?.now ?? -Infinity);
  return now < earlier && `This plan already holds the work done until ${clock.moment(earlier)}. Undo to go back.`;
}

/** @param {Operation} operation */
const ableMachines = (operation) =>
  choice(
    Object.keys(operation.step.times).map((id) => [id, id]),
    operation.machine.id,
  );

/** @param {Operation} operation */
const subject = (operation) => ({ order: operation.order.id, step: operation.step.id });

/** @param {ShopView} view */
export async function setNow(view, time = likelyNow(view)) {
  const now = view.schedule.clock.input(time);
  const hint = "Work planned before now is taken as done, unless you report otherwise. Nothing new starts before it.";
  const objection = () => turnsBack(view, now.time());
  if (await ask({ title: "Set now", hint, fields: { Now: now }, action: "Set", objection })) {
    report(...nowEdit(view, now.time()));
  }
}

/** @param {ShopView} view @param {string} [id] */
export async function markDown(view, id) {
  const { clock, shop } = view.schedule;
  const time = likelyNow(view);
  const machine = choice(
    shop.machines.map((m) => [m.id, m.id]),
    id,
  );
  const [now, from, until] = [time, time, time + (clock.dated ? 240 * clock.minute : view.schedule.end / 10)].map((t) =>
    clock.input(t),
  );
  const fields = { Machine: machine, Now: now, "Down from": from, "Down until": until };
  const objection = () =>
    (until.time() <= from.time() && "It must end after it begins.") || turnsBack(view, now.time());
  if (!(await ask({ title: "A machine is down", fields, action: "Report", objection }))) return;
  const [start, end] = [from.time(), until.time()];
  const words = `${machine.value} down ${clock.stretch(start, end)}`;
  report(...nowEdit(view, now.time()), { type: "down", machine: machine.value, start, end, words });
}

/** @param {ShopView} view @param {Operation} operation */
export async function markDone(view, operation) {
  const { clock } = view.schedule;
  const time = likelyNow(view) > operation.start ? likelyNow(view) : operation.end;
  const [now, began, ended] = [time, operation.start, Math.min(time, operation.end)].map((t) => clock.input(t));
  const machine = ableMachines(operation);
  const objection = () =>
    (ended.time() < began.time() && "It cannot end before it began.") ||
    (ended.time() > now.time() && "It cannot have ended after now.") ||
    turnsBack(view, now.time());
  const fields = { Now: now, Began: began, Ended: ended, Machine: machine };
  if (!(await ask({ title: `${nameOf(operation)} is done`, fields, action: "Report", objection }))) return;
  const done = { ...subject(operation), machine: machine.value, start: began.time(), end: ended.time() };
  const words = `${nameOf(operation)} done ${clock.moment(done.end)}`;
  report(...nowEdit(view, now.time()), { type: "done", ...done, words });
}

/** @param {ShopView} view @param {Operation} operation */
export async function markLate(view, operation) {
  const { schedule } = view;
  const { clock } = schedule;
  const time = Math.max(likelyNow(view), operation.start);
  const [now, began] = [time, operation.start].map((t) => clock.input(t));
  const planned = total(schedule.workingSpans(operation.machine, operation.crews, time, operation.end));
  const remaining = amountInput(
    Number((planned + (operation.step.times[operation.machine.id] ?? 0) / 2).toPrecision(3)),
  );
  const fields = { [`Work left from now (${clock.symbol})`]: remaining, Now: now, Began: began };
  const objection = () =>
    (began.time() > now.time() && "It cannot have begun after now.") || turnsBack(view, now.time());
  if (!(await ask({ title: `${nameOf(operation)} is running late`, fields, action: "Report", objection }))) return;
  const late = { ...subject(operation), machine: operation.machine.id, start: began.time() };
  const words = `${nameOf(operation)} needs ${clock.work(remaining.valueAsNumber)} more`;
  report(...nowEdit(view, now.time()), { type: "late", ...late, remaining: remaining.valueAsNumber, words });
}

/** @param {ShopView} view @param {PlannedOrder} order */
export async function rush(view, order) {
  const { clock, shop } = view.schedule;
  const due = clock.input(Math.min(order.due ?? Infinity, order.end));
  const weight = amountInput(10 * shop.orders.reduce((most, other) => Math.max(most, other.weight), 0.1));
  const added = mindsLateness(shop) ? "" : " Lateness will be added to this plan's objective.";
  const hint = `Lateness counts by its weight, which for this order is now ${order.weight}.${added}`;
  if (!(await ask({ title: `Rush ${order.id}`, hint, fields: { Due: due, Weight: weight }, action: "Report" }))) return;
  const words = `${order.id} rushed for ${clock.moment(due.time())}`;
  report({ type: "rush", order: order.id, due: due.time(), weight: weight.valueAsNumber, words });
}

/** @param {PlannedOrder} order */
export const cancel = (order) => report({ type: "cancel", order: order.id, words: `${order.id} cancelled` });

/** @param {Operation} operation @param {boolean} pinned */
export const setPinned = (operation, pinned) =>
  report({
    type: pinned ? "pin" : "unpin",
    ...subject(operation),
    words: `${nameOf(operation)} ${pinned ? "pinned" : "unpinned"}`,
  });

/** Pins it there, and plans the rest around it at once. @param {ShopView} view @param {Operation} operation @param {string} machine @param {number} start */
export function moveTo(view, operation, machine, start) {
  const words = `${nameOf(operation)} moved to ${machine}, ${view.schedule.clock.moment(start)}`;
  return replan({ ...view, edits: [...view.edits, { type: "pin", ...subject(operation), machine, start, words }] });
}

/** @param {ShopView} view @param {Operation} operation */
export async function askWhereTo(view, operation) {
  const [machine, start] = [ableMachines(operation), view.schedule.clock.input(operation.start)];
  const hint = "It is pinned there, and the rest is planned around it.";
  if (
    await ask({ title: `Move ${nameOf(operation)}`, hint, fields: { Machine: machine, Start: start }, action: "Move" })
  ) {
    await moveTo(view, operation, machine.value, start.time());
  }
}
