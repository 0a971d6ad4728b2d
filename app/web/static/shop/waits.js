// What an operation waited for, from the moment that it could have begun.

import { listing } from "../words.js";
import { TOLERANCE } from "./schedule.js";
import { total, without } from "./spans.js";

/** @typedef {import("./schedule.js").Schedule} Schedule */

/** When the first pieces of an operation can go on. @param {Schedule} schedule @param {Operation} operation */
function handOver(schedule, { machine, crews, start, end, step }) {
  if (step.transfer_share >= 1) return end + step.wait;
  const spans = schedule.workingSpans(machine, crews, start, end);
  let left = step.transfer_share * total(spans);
  for (const [from, to] of spans) {
    if (left <= to - from + TOLERANCE) return from + left + step.wait;
    left -= to - from;
  }
  return end + step.wait;
}

/**
 * Each moment of waiting is put down to one cause: the first that applies.
 * @param {ShopView} view @param {Operation} operation
 * @returns {{cause: string, time: number}[]} The longest first.
 */
export function waitsOf({ schedule, isPinned, baseline }, operation) {
  const { machine, step, order } = operation;
  const before = schedule.before(operation);
  const ready = Math.max(0, order.release, ...before.map((other) => handOver(schedule, other)));
  const parts = schedule.parts([step]).filter((part) => part.end > ready);
  const ahead = machine.unlimited ? [] : schedule.queue(machine).slice(0, operation.place);
  const inTheWay = ahead.filter((other) => other.end > ready);
  const crews = [...new Set(Object.values({ ...operation.setupCrews, ...operation.crews }).map(String))];
  const absences = Object.values(operation.crews).map((id) => ({ id, spans: schedule.absences.get(String(id)) ?? [] }));
  const busyWith = listing([...new Set(inTheWay.map((other) => other.order.id))].reverse());
  /** @type {[string, Span[]][]} */
  const causes = [
    [`its parts: ${listing(parts.map((part) => part.id))}`, [[ready, Math.max(ready, ...parts.map((p) => p.end))]]],
    ["its material", [[0, step.release]]],
    [`${machine.id} to open`, machine.closed],
    [`${machine.id}, which is down`, machine.downtime],
    [`${machine.id} to come free`, [[0, machine.available_from]]],
    [`${machine.id}, busy with ${busyWith}`, inTheWay.map((other) => [other.setupStart, other.end])],
    ["its setup", [[operation.setupStart, operation.setupEnd]]],
    ...absences.map(({ id, spans }) => /** @type {[string, Span[]]} */ ([`${id} to come on shift`, spans])),
    ["the re-plan: it had not begun", [[0, schedule.clock.read(baseline?.now ?? 0)]]],
    ["its pinned start", isPinned(operation) ? [[0, operation.start]] : []],
    [`its turn on ${machine.id}`, inTheWay.length ? [[0, inTheWay[inTheWay.length - 1].end]] : []],
    [crews.length ? listing(crews) : `a stretch on ${machine.id} in which it can run through`, [[0, operation.start]]],
  ];
  /** @type {Span[]} */
  let left = operation.start > ready ? [[ready, operation.start]] : [];
  const waits = causes.map(([cause, spans]) => {
    const unexplained = total(left);
    left = without(
      left,
      spans.filter(([from, to]) => to > from),
    );
    return { cause, time: unexplained - total(left) };
  });
  return waits.filter(({ time }) => time > TOLERANCE).sort((a, b) => b.time - a.time);
}
