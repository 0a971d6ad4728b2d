// One machine's work, day by day.

import { amend } from "../address.js";
import { choice, labelled } from "../dialog.js";
import { button, buttonRow, element, link, longTable, muted } from "../dom.js";
import { printReport } from "../run/hand-out.js";
import { stateOf } from "./order.js";
import { openOrder } from "./orders.js";
import { nameOf } from "./schedule.js";
import { markDown } from "./trouble.js";

/** @param {ShopView} view */
export function workListTab(view) {
  const { schedule } = view;
  const { clock } = schedule;
  const machines = [...schedule.machines.values()];
  const machine =
    schedule.machines.get(view.address.machine ?? "") ?? machines.find((m) => !m.unlimited) ?? machines[0];
  const picker = choice(
    machines.map(({ id }) => [id, id]),
    machine.id,
  );
  picker.name = "machine";
  picker.onchange = () => amend({ machine: picker.value });
  const work = schedule.queue(machine).filter((operation) => !operation.done);
  /** @type {(Operation | string)[]} */
  const lines = work.flatMap((operation, i) => {
    const day = clock.day(operation.start);
    return day && day !== (i && clock.day(work[i - 1].start)) ? [day, operation] : [operation];
  });
  const list = longTable(["Start", "End", "Order", "Setup from"], lines, (line) => {
    if (typeof line === "string") return [element("th", { colSpan: 4, className: "day" }, line)];
    /** @param {number} time */
    const when = (time) => (clock.day(time) === clock.day(line.start) ? clock.hour(time) : clock.moment(time));
    const state = stateOf(view, line);
    const name = link(nameOf(line), () => openOrder(line.order.id, line.step.id));
    return [
      clock.hour(line.start),
      when(line.end),
      element("td", {}, name, state && element("span", { className: "tag" }, state)),
      line.setupEnd > line.setupStart ? when(line.setupStart) : "",
    ];
  });
  return [
    buttonRow(
      labelled("Machine", picker),
      button("Mark down…", () => markDown(view, machine.id)),
      button("Print", () => printReport(view, { machine: machine.id })),
    ),
    work.length ? list : muted("It has no work left in this plan."),
  ];
}
