// The bands of the board: machines by work centre, then the crews' load.

import { bisect, without } from "../shop/spans.js";

/** @typedef {import("../shop/schedule.js").Schedule} Schedule */

const HEIGHTS = { heading: 20, machine: 28, lane: 12, crew: 40 };
const MOST_LANES = 8;

/** @param {string} label @param {number} height @returns {Row} */
const band = (label, height) => ({ top: 0, height, label, operations: [], reach: [], lanes: [], laneCount: 1 });

/** Work that overlaps, as outside work may, gets lanes. @param {Machine} machine @param {Operation[]} queue @returns {Row} */
function machineRow(machine, queue) {
  const operations = queue.toSorted((a, b) => a.setupStart - b.setupStart);
  const free = [-Infinity];
  let latest = -Infinity;
  const lanes = operations.map(({ setupStart, end }, place) => {
    const vacant = machine.unlimited ? free.findIndex((from) => from <= setupStart) : 0;
    const lane = vacant >= 0 ? vacant : free.length < MOST_LANES ? free.length : place % MOST_LANES;
    free[lane] = end;
    return lane;
  });
  const reach = operations.map(({ end }) => {
    latest = Math.max(latest, end);
    return latest;
  });
  const height = Math.max(HEIGHTS.machine, free.length * HEIGHTS.lane);
  return { ...band(machine.id, height), machine, operations, reach, lanes, laneCount: free.length };
}

/** @param {Schedule} schedule @returns {Map<string, Steps>} */
function crewLoads(schedule) {
  /** @type {Map<string, Steps>} */
  const changes = new Map(schedule.shop.crews.map(({ id }) => [id, []]));
  /** @param {Machine} machine @param {Record<string, Id>} crews @param {Record<string, number>} needs @param {Span} span */
  const book = (machine, crews, needs, span) => {
    for (const [need, crew] of Object.entries(crews)) {
      for (const [from, to] of schedule.workingSpans(machine, crews, ...span)) {
        changes.get(String(crew))?.push([from, needs[need] ?? 1], [to, -(needs[need] ?? 1)]);
      }
    }
  };
  for (const { machine, step, crews, setupCrews, start, end, setupStart, setupEnd } of schedule.operations) {
    book(machine, crews, { ...machine.needs, ...step.needs }, [start, end]);
    book(machine, setupCrews, { ...machine.setup_needs, ...step.setup_needs }, [setupStart, setupEnd]);
  }
  for (const steps of changes.values()) {
    let load = 0;
    for (const step of steps.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
      load += step[1];
      step[1] = load;
    }
  }
  return changes;
}

/** @param {Schedule} schedule */
export function rowsOf(schedule) {
  const centres = Map.groupBy(schedule.machines.values(), (machine) => machine.work_centre);
  const rows = [...centres].flatMap(([centre, machines]) => [
    ...(machines.length > 1 || machines[0].id !== centre ? [band(centre, HEIGHTS.heading)] : []),
    ...machines.map((machine) => machineRow(machine, schedule.queue(machine))),
  ]);
  const loads = crewLoads(schedule);
  if (loads.size) rows.push(band("Crews and tools", HEIGHTS.heading));
  for (const { id, head_count: headCount } of schedule.shop.crews) {
    const most = headCount.reduce((peak, [, count]) => Math.max(peak, count), 1);
    rows.push({ ...band(id, HEIGHTS.crew), crew: { headCount, load: loads.get(id) ?? [], most } });
  }
  let top = 0;
  for (const row of rows) {
    row.top = top;
    top += row.height;
  }
  return rows;
}

/** The hours in which every machine in the house is closed. @param {Schedule} schedule */
export function closedHours({ shop }) {
  /** @type {Span[]} */
  const all = [[0, shop.until]];
  const closures = new Set(shop.machines.filter((machine) => !machine.unlimited).map((machine) => machine.closed));
  return closures.size ? [...closures].reduce((shut, closed) => without(shut, without(all, closed)), all) : [];
}

/** @param {Row[]} rows @param {number} y From below the axis. @returns {Row | undefined} */
export const rowAt = (rows, y) => rows[bisect(rows.length, (i) => rows[i].top + rows[i].height <= y)];

/** The first and the past place of the row's operations between two moments. @param {Row} row @param {number} from @param {number} to */
export const placesBetween = ({ reach, operations }, from, to) => [
  bisect(reach.length, (i) => reach[i] < from),
  bisect(reach.length, (i) => operations[i].setupStart <= to),
];
