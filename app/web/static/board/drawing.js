// One frame of the board. Only what is in view is drawn, so a frame costs the same in any size of plan.

import { canDo } from "../shop/schedule.js";
import { bisect, within } from "../shop/spans.js";
import { drawAxis, drawGrid } from "./axis.js";
import { ACCENT, INK, MUTED, PALE, RULE, WARNING } from "./colours.js";
import { placesBetween } from "./rows.js";
import { AXIS_HEIGHT, NAMES_WIDTH } from "./scale.js";

/** @typedef {CanvasRenderingContext2D} Pen */

const FONT = "12px system-ui, sans-serif";
/** In pixels: narrower bars get no label, pauses or marks. */
const DETAIL_WIDTH = 5;

/** @param {Scene} scene @param {Row} row */
const topOf = (scene, row) => AXIS_HEIGHT + row.top - scene.scrollTop;

/** The top and the height of a bar. @param {Scene} scene @param {Row} row @param {number} place @returns {Span} */
export function laneOf(scene, row, place) {
  const height = (row.height - 6) / row.laneCount;
  return [topOf(scene, row) + 3 + height * (row.lanes[place] ?? 0), height - (row.laneCount > 1 ? 1 : 0)];
}

/** @param {Pen} pen @param {Scene} scene @param {Span} span @param {Span} lane */
function fillSpan(pen, { scale, width }, [from, to], [top, height]) {
  const left = Math.max(0, scale.x(from));
  const length = Math.min(width, scale.x(to)) - left;
  if (length > 0 || from === to) pen.fillRect(left, top, Math.max(1, length - (length > 3 ? 0.5 : 0)), height);
}

/** Numbered names differ at their ends, so those are kept. @param {Pen} pen @param {string} text @param {number} x @param {number} y @param {number} room */
function fitText(pen, text, x, y, room) {
  const needed = pen.measureText(text).width;
  const kept = Math.floor((text.length * room) / needed) - 1;
  if (needed <= room) pen.fillText(text, x, y);
  else if (kept > 2) pen.fillText(/\d$/.test(text) ? `…${text.slice(-kept)}` : `${text.slice(0, kept)}…`, x, y, room);
}

/** @param {Pen} pen @param {Scene} scene @param {Operation} operation @param {Span} lane */
function drawBar(pen, scene, operation, lane) {
  const { view, scale, width } = scene;
  const { start, end, order, machine } = operation;
  const [[top, height], left, right] = [
    lane,
    Math.max(NAMES_WIDTH - 3, scale.x(start)),
    Math.min(width + 3, scale.x(end)),
  ];
  const detailed = right - left > DETAIL_WIDTH;
  pen.globalAlpha = view.order && view.order !== order ? 0.35 : 1;
  pen.fillStyle = MUTED;
  if (operation.setupEnd > operation.setupStart) {
    fillSpan(pen, scene, [operation.setupStart, operation.setupEnd], [top + height / 3, height / 3]);
  }
  pen.fillStyle = scene.colourOf(operation);
  const worked = detailed && !operation.done ? view.schedule.workingSpans(machine, operation.crews, start, end) : [];
  fillSpan(pen, scene, [start, end], worked.length > 1 ? [top + height / 2 - 1, 2] : lane);
  if (worked.length > 1) for (const span of worked) fillSpan(pen, scene, span, lane);
  const moved = view.difference?.moved.has(operation);
  pen.fillStyle = moved ? INK : "#1c243055";
  if (moved || view.difference?.shifted.has(operation)) fillSpan(pen, scene, [start, end], [top + height - 3, 3]);
  pen.fillStyle = WARNING;
  if (order.late && !operation.done) fillSpan(pen, scene, [start, end], [top, 2]);
  pen.fillStyle = INK;
  if (right - left > 24 && height > 10) {
    fitText(pen, `${view.isPinned(operation) ? "● " : ""}${order.id}`, left + 4, top + height / 2, right - left - 6);
  }
  pen.globalAlpha = 1;
  if (view.order !== order || right < left) return;
  Object.assign(pen, {
    strokeStyle: operation === view.operation ? ACCENT : INK,
    lineWidth: operation === view.operation ? 3 : 1,
  });
  pen.strokeRect(left, top, right - left, height);
}

/** @param {Pen} pen @param {Scene} scene @param {Row} row @param {Machine} machine @param {Span} span */
function drawMachine(pen, scene, row, machine, span) {
  /** @type {Span} */
  const whole = [topOf(scene, row), row.height];
  pen.fillStyle = "#1c243012";
  for (const closed of within(machine.closed, ...span)) fillSpan(pen, scene, closed, whole);
  pen.fillStyle = "#b3470044";
  for (const down of within(machine.downtime, ...span)) fillSpan(pen, scene, down, whole);
  const [first, past] = placesBetween(row, ...span);
  for (let place = first; place < past; place++) drawBar(pen, scene, row.operations[place], laneOf(scene, row, place));
  const { ghost } = scene;
  if (!ghost) return;
  pen.fillStyle = canDo(ghost.operation, machine) ? "#009e7326" : "#ffffffb0";
  pen.fillRect(0, whole[0], scene.width, whole[1]);
  if (ghost.machine !== machine) return;
  pen.fillStyle = `${ACCENT}aa`;
  fillSpan(pen, scene, [ghost.start, ghost.start + ghost.operation.step.times[machine.id]], laneOf(scene, row, -1));
}

/** @param {Pen} pen @param {Scene} scene @param {Row} row @param {Steps} steps @param {Span} span */
function drawSteps(pen, scene, row, steps, [from, to]) {
  const first = Math.max(0, bisect(steps.length, (i) => steps[i][0] <= from) - 1);
  for (let i = first; i < steps.length && steps[i][0] < to; i++) {
    const height = (steps[i][1] / (row.crew?.most ?? 1)) * (row.height - 6);
    const [left, right] = [steps[i][0], steps[i + 1]?.[0] ?? to].map((time) =>
      Math.max(0, Math.min(scene.width, scene.scale.x(time))),
    );
    if (height > 0.01) pen.fillRect(left, topOf(scene, row) + row.height - 1 - height, right - left, height);
  }
}

/** Lines from each step of the chosen order, and from its parts, to the next. @param {Pen} pen @param {Scene} scene */
function drawChain(pen, scene) {
  const { view, rows, scale } = scene;
  /** @param {Operation} operation */
  const middle = (operation) => {
    const row = rows.find(({ machine }) => machine === operation.machine) ?? rows[0];
    const [top, height] = laneOf(scene, row, row.operations.indexOf(operation));
    return top + height / 2;
  };
  pen.beginPath();
  for (const operation of view.order?.planned ?? []) {
    const parts = view.schedule.parts([operation.step]).flatMap((part) => part.planned.slice(-1));
    for (const earlier of [...view.schedule.before(operation), ...parts]) {
      pen.moveTo(scale.x(earlier.end), middle(earlier));
      pen.lineTo(scale.x(operation.start), middle(operation));
    }
  }
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1.25 }).stroke();
}

/** @param {Pen} pen @param {Scene} scene @param {Row} row */
function drawName(pen, scene, row) {
  const [top, heading] = [topOf(scene, row), !row.machine && !row.crew];
  const able = row.machine && scene.ghost && canDo(scene.ghost.operation, row.machine);
  pen.fillStyle = heading ? PALE : able ? "#c9eee3" : "#fff";
  pen.fillRect(0, top, NAMES_WIDTH, row.height);
  pen.fillStyle = RULE;
  pen.fillRect(0, top + row.height - 1, scene.width, heading ? 0 : 0.5);
  pen.fillRect(NAMES_WIDTH - 1, top, 1, row.height);
  pen.font = heading ? `600 ${FONT}` : FONT;
  pen.fillStyle = heading ? MUTED : INK;
  const label = row.crew ? `${row.label} (${row.crew.most})` : row.label;
  fitText(pen, label, heading ? 6 : 14, top + row.height / 2, NAMES_WIDTH - 18);
}

/** @param {Pen} pen @param {Scene} scene */
export function draw(pen, scene) {
  const { scale, width, height } = scene;
  /** @type {Span} */
  const span = [scale.time(NAMES_WIDTH), scale.time(width)];
  const rows = scene.rows.filter((row) => topOf(scene, row) + row.height > AXIS_HEIGHT && topOf(scene, row) < height);
  Object.assign(pen, { font: FONT, textBaseline: "middle", fillStyle: "#fff" }).fillRect(0, 0, width, height);
  drawGrid(pen, scene);
  for (const row of rows) {
    pen.fillStyle = row.crew ? RULE : PALE;
    if (row.machine) drawMachine(pen, scene, row, row.machine, span);
    else if (!row.crew) pen.fillRect(0, topOf(scene, row), width, row.height);
    if (!row.crew) continue;
    drawSteps(pen, scene, row, row.crew.headCount, span);
    pen.fillStyle = "#4d9cc9";
    drawSteps(pen, scene, row, row.crew.load, span);
  }
  drawChain(pen, scene);
  for (const row of rows) drawName(pen, scene, row);
  pen.font = FONT;
  drawAxis(pen, scene);
}
