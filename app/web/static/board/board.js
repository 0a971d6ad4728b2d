// The board of a shop: it keeps its zoom and place from one plan to the next.

import { address, amend } from "../address.js";
import { $, field } from "../dom.js";
import { colouring } from "./colours.js";
import { draw } from "./drawing.js";
import { listenToKeyboard } from "./keyboard.js";
import { describe, listenToPointer } from "./pointer.js";
import { closedHours, rowsOf } from "./rows.js";
import { AXIS_HEIGHT, NAMES_WIDTH, Scale } from "./scale.js";

/** A first view shows about this many operations of the busiest machine, so that each can be seen. */
const FIRST_VIEW = 90;
const MOST_PIXELS_A_MINUTE = 60;

/** @type {Board | undefined} */
export let board;
let [framed, followed] = ["", ""];

/** @param {ShopView} view @returns {Board} */
function build(view) {
  const [frame, canvas] = [$("board"), /** @type {HTMLCanvasElement} */ ($("canvas"))];
  /** @type {Scene} */
  const scene = {
    view,
    rows: [],
    scale: new Scale(),
    colourOf: () => "",
    scrollTop: 0,
    width: 0,
    height: 0,
    ghost: null,
  };
  let pending = 0;
  const paint = () => {
    const [pen, width, height] = [canvas.getContext("2d", { alpha: false }), frame.clientWidth, frame.clientHeight];
    pending = 0;
    if (!pen || !width) return;
    if (width !== scene.width || height !== scene.height) {
      Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px`, marginBottom: `${-height}px` });
      pen.scale(devicePixelRatio, devicePixelRatio);
    }
    draw(pen, Object.assign(scene, { width, height, scrollTop: frame.scrollTop }));
    frame.dataset.drawn = scene.view.run.id;
  };
  const redraw = () => {
    if (!pending) pending = requestAnimationFrame(paint);
  };
  /** @param {number} factor */
  const zoom = (factor, x = (NAMES_WIDTH + scene.width) / 2) => {
    const { clock, start, end } = scene.view.schedule;
    const whole = scene.width / (end - start || 1);
    scene.scale.zoom(factor, x, [whole / 10, Math.max(100 * whole, MOST_PIXELS_A_MINUTE / clock.minute)]);
    redraw();
  };
  const fit = () => {
    scene.scale.show(scene.view.schedule.start, scene.view.schedule.end, frame.clientWidth);
    redraw();
  };
  const built = { frame, canvas, scene, redraw, zoom, fit };
  frame.onscroll = redraw;
  new ResizeObserver(redraw).observe(frame);
  $("zoom-in").onclick = () => zoom(2);
  $("zoom-out").onclick = () => zoom(0.5);
  $("fit").onclick = fit;
  $("colour").onchange = () => amend({ colour: field("colour").value });
  $("fold").onchange = () => amend({ closed: field("fold").checked ? undefined : "shown" });
  listenToPointer(built);
  listenToKeyboard(built);
  return built;
}

/** @param {Board} board */
function showBeginning({ frame, scene: { view, rows, scale } }) {
  const { start, end } = view.schedule;
  const ends = rows.map((row) => (row.machine?.unlimited ? end : (row.reach[FIRST_VIEW] ?? end)));
  scale.show(start, Math.min(...ends), frame.clientWidth);
  frame.scrollTop = 0;
}

/** Goes to the chosen operation, or else to the whole of the chosen order. @param {Board} board @param {PlannedOrder} order */
function reveal({ frame, scene: { view, rows, scale } }, order) {
  const first = view.operation ?? order.planned[0];
  if (!first) return;
  if (!view.operation) {
    const margin = (order.end - first.setupStart) / 4;
    const last = Math.max(order.end, Math.min(order.due ?? 0, order.end + 4 * margin));
    scale.show(first.setupStart - margin, last + margin, frame.clientWidth);
  } else if (scale.x(first.end) < NAMES_WIDTH || scale.x(first.start) > frame.clientWidth) {
    scale.pan(scale.x(first.start) - (NAMES_WIDTH + frame.clientWidth) / 2);
  }
  const { top, height } = rows.find(({ machine }) => machine === first.machine) ?? rows[0];
  if (top < frame.scrollTop || top + height + AXIS_HEIGHT > frame.scrollTop + frame.clientHeight)
    frame.scrollTop = top - 2 * height;
}

/** @param {ShopView} view */
export function showBoard(view) {
  board ??= build(view);
  const [{ scene }, { schedule, order, operation }] = [board, view];
  const { colour = "family", closed } = address();
  if (scene.view.schedule !== schedule || !scene.rows.length) scene.rows = rowsOf(schedule);
  Object.assign(scene, { view, colourOf: colouring(view, colour) });
  const folds = closedHours(schedule);
  scene.scale.fold(closed ? [] : folds);
  field("colour").value = colour;
  Object.assign(field("fold"), { checked: !closed, disabled: !folds.length });
  $("board-height").style.height = `${scene.rows.reduce((sum, row) => sum + row.height, AXIS_HEIGHT)}px`;
  $("legend-changes").hidden = !view.difference;
  $("spoken").textContent = operation ? describe(view, operation) : "";
  if (framed !== view.run.id && framed !== view.run.came_from?.run_id) showBeginning(board);
  const subject = operation?.key ?? order?.id ?? "";
  if (order && subject !== followed) reveal(board, order);
  [framed, followed] = [view.run.id, subject];
  board.redraw();
}
