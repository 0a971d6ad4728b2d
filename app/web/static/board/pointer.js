// The mouse and the finger on the board: point, choose, pan, zoom, and drag an operation.

import { amend } from "../address.js";
import { showAlert } from "../alerts.js";
import { stateOf } from "../shop/order.js";
import { openOrder, standing } from "../shop/orders.js";
import { canDo, nameOf } from "../shop/schedule.js";
import { moveTo } from "../shop/trouble.js";
import { laneOf } from "./drawing.js";
import { placesBetween, rowAt } from "./rows.js";
import { AXIS_HEIGHT, NAMES_WIDTH } from "./scale.js";

/** In pixels: how far a press may wander and still be a click, and how near a bar it must be. */
const SLACK = 4;

/** @param {Scene} scene @param {MouseEvent} event */
function find(scene, { offsetX: x, offsetY: y }) {
  const row = y < AXIS_HEIGHT ? undefined : rowAt(scene.rows, y - AXIS_HEIGHT + scene.scrollTop);
  if (!row || x < NAMES_WIDTH) return { row };
  for (const reach of [0, SLACK]) {
    const [from, to] = [scene.scale.time(x - reach), scene.scale.time(x + reach)];
    const [first, past] = placesBetween(row, from, to);
    for (let place = first; place < past; place++) {
      const [top, height] = laneOf(scene, row, place);
      if (row.operations[place].end >= from && y >= top - reach && y <= top + height + reach) {
        return { row, operation: row.operations[place] };
      }
    }
  }
  return { row };
}

/** @param {ShopView} view @param {Operation} operation */
export function describe(view, operation) {
  const { clock } = view.schedule;
  const when = clock.stretch(operation.start, operation.end);
  const parts = [
    `${nameOf(operation)} on ${operation.machine.id}`,
    when,
    stateOf(view, operation),
    standing(clock, operation.order),
  ];
  return parts.filter(Boolean).join(", ");
}

/** The nearest round time that the zoom can tell apart. @param {Scene} scene @param {number} time */
function snapped({ view, scale }, time) {
  const { clock } = view.schedule;
  const fine = SLACK / scale.pixels;
  const steps = [1, 5, 15, 30].map((minutes) => minutes * clock.minute);
  const step = clock.dated
    ? (steps.find((length) => length >= fine) ?? 60 * clock.minute)
    : 10 ** Math.round(Math.log10(fine));
  return Math.max(view.now ?? 0, Number((Math.round(time / step) * step).toPrecision(12)));
}

/** @param {Board} board @param {PointerEvent} press */
function follow({ canvas, frame, scene, redraw }, press) {
  const { operation, row } = find(scene, press);
  const movable = operation && press.pointerType !== "touch" && ["", "pinned"].includes(stateOf(scene.view, operation));
  let [last, dragged] = [press, false];
  const release = () => {
    Object.assign(canvas, { onpointermove: null, onpointerup: null, onpointercancel: null });
    scene.ghost = null;
    redraw();
  };
  canvas.setPointerCapture(press.pointerId);
  canvas.onpointercancel = release;
  canvas.onpointermove = (event) => {
    dragged ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > SLACK;
    if (!dragged) return;
    if (movable) {
      const start = snapped(scene, scene.scale.time(scene.scale.x(operation.start) + event.clientX - press.clientX));
      const over = find(scene, event).row?.machine;
      scene.ghost = { operation, start, machine: over && canDo(operation, over) ? over : operation.machine };
    } else {
      scene.scale.pan(last.clientX - event.clientX);
      frame.scrollTop += last.clientY - event.clientY;
    }
    last = event;
    redraw();
  };
  canvas.onpointerup = (event) => {
    const [{ ghost }, over] = [scene, find(scene, event).row?.machine];
    release();
    if (ghost && over === ghost.machine) return moveTo(scene.view, ghost.operation, over.id, ghost.start);
    if (ghost && over) return showAlert(`${over.id} cannot do ${nameOf(ghost.operation)}, so the plan stays as it was`);
    if (dragged) return;
    if (operation) return openOrder(operation.order.id, operation.step.id);
    if (row?.machine && press.offsetX < NAMES_WIDTH) return amend({ machine: row.machine.id, tab: "machine" });
    if (scene.view.order) amend({ order: undefined, step: undefined });
  };
}

/** @param {Board} board */
export function listenToPointer(board) {
  const { canvas, scene } = board;
  canvas.onpointerdown = (event) => event.button === 0 && follow(board, event);
  canvas.onmousemove = (event) => {
    const { operation, row } = find(scene, event);
    canvas.title = operation ? describe(scene.view, operation) : event.offsetX < NAMES_WIDTH ? (row?.label ?? "") : "";
    canvas.style.cursor = operation || (row?.machine && event.offsetX < NAMES_WIDTH) ? "pointer" : "grab";
  };
  canvas.onwheel = (event) => {
    const sideways = event.deltaX || (event.shiftKey ? event.deltaY : 0);
    if (event.ctrlKey || event.metaKey || event.offsetY < AXIS_HEIGHT) board.zoom(0.997 ** event.deltaY, event.offsetX);
    else if (Math.abs(sideways) >= Math.abs(event.deltaY)) scene.scale.pan(sideways);
    else return;
    event.preventDefault();
    board.redraw();
  };
}
