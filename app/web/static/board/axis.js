// The time axis, from months to minutes, and the marks that cross all rows.

import { DAY, dayWords, hourWords, MINUTE, MONTHS } from "../shop/clock.js";
import { figure } from "../words.js";
import { ACCENT, INK, MUTED, PALE, RULE, WARNING } from "./colours.js";
import { AXIS_HEIGHT, NAMES_WIDTH } from "./scale.js";

/** @typedef {import("../shop/clock.js").Clock} Clock */
/** @typedef {[number, string][]} Ticks */

const TICK_ROOM = 46;
const HOUR_STEPS = [1, 5, 15, 30, 60, 120, 240, 360, 720].map((minutes) => minutes * MINUTE);
const FIRST_MONDAY = 4 * DAY;

/** @param {Clock} clock @param {Span} span @param {number} step @param {(local: Date) => string} words @returns {Ticks} */
function every(clock, [from, to], step, words) {
  const first = Math.floor((clock.local(from).getTime() - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
  const count = Math.min(2000, Math.ceil(((to - from) * clock.unit) / step) + 2);
  return Array.from({ length: count }, (_, i) => [
    clock.fromLocal(first + i * step),
    words(new Date(first + i * step)),
  ]);
}

/** @param {Clock} clock @param {Span} span @returns {Ticks} */
function months(clock, [from, to]) {
  const first = clock.local(from);
  return Array.from({ length: Math.min(600, Math.ceil(((to - from) * clock.unit) / DAY / 28) + 2) }, (_, i) => {
    const month = new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + i));
    return [clock.fromLocal(month.getTime()), `${MONTHS[month.getUTCMonth()]} ${month.getUTCFullYear()}`];
  });
}

/** The coarse ticks and the fine ones. @param {Scene} scene @returns {[Ticks, Ticks]} */
function ticksOf({ view, scale, width }) {
  const { clock } = view.schedule;
  /** @type {Span} */
  const span = [scale.time(NAMES_WIDTH), scale.time(width)];
  const least = TICK_ROOM / scale.pixels;
  if (!clock.dated) {
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([2, 5, 10].find((factor) => factor * power >= 1.5 * least) ?? 20);
    const first = Math.ceil(Math.max(0, span[0]) / step);
    const times = Array.from({ length: Math.min(2000, (span[1] - span[0]) / step + 1) }, (_, i) => (first + i) * step);
    return [[[span[0], `Time (${clock.symbol})`]], times.map((time) => [time, figure(time)])];
  }
  const room = least * clock.unit;
  const step = HOUR_STEPS.find((length) => length >= room);
  if (step) return [every(clock, span, DAY, dayWords), every(clock, span, step, hourWords)];
  const short = (/** @type {Date} */ local) => dayWords(local).slice(0, -4);
  return [months(clock, span), room > 7 * DAY ? [] : every(clock, span, room > DAY ? 7 * DAY : DAY, short)];
}

/** @param {CanvasRenderingContext2D} pen @param {Scene} scene */
export function drawGrid(pen, scene) {
  const [coarse, fine] = ticksOf(scene);
  pen.fillStyle = "#1c24300d";
  for (const [time] of fine) pen.fillRect(Math.round(scene.scale.x(time)), AXIS_HEIGHT, 1, scene.height);
  pen.fillStyle = RULE;
  for (const [time] of coarse) pen.fillRect(Math.round(scene.scale.x(time)), AXIS_HEIGHT, 1, scene.height);
}

/** A label is left out where the next would overwrite it, as in folded hours. @param {CanvasRenderingContext2D} pen @param {Scene} scene @param {Ticks} ticks @param {number} y */
function drawLabels(pen, { scale }, ticks, y) {
  for (const [i, [time, label]] of ticks.entries()) {
    const x = Math.max(NAMES_WIDTH, scale.x(time));
    const next = i + 1 < ticks.length ? scale.x(ticks[i + 1][0]) : Infinity;
    const stale = y > AXIS_HEIGHT / 2 && (scale.x(time) < NAMES_WIDTH || scale.time(x) > time + 1 / scale.pixels);
    if (!stale && next - x > pen.measureText(label).width + 5) pen.fillText(label, x + 3, y);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Scene} scene @param {number} time @param {string} label @param {string} colour */
function drawMark(pen, { scale, height }, time, label, colour) {
  const x = Math.round(scale.x(time));
  if (x < NAMES_WIDTH) return;
  pen.fillStyle = colour;
  pen.fillRect(x - 1, AXIS_HEIGHT - 16, 2, height);
  pen.fillRect(x, AXIS_HEIGHT - 16, pen.measureText(label).width + 8, 16);
  pen.fillStyle = "#fff";
  pen.fillText(label, x + 4, AXIS_HEIGHT - 8);
}

/** @param {CanvasRenderingContext2D} pen @param {Scene} scene */
export function drawAxis(pen, scene) {
  const { view, ghost, width } = scene;
  const [coarse, fine] = ticksOf(scene);
  pen.fillStyle = PALE;
  pen.fillRect(0, 0, width, AXIS_HEIGHT);
  pen.fillStyle = INK;
  drawLabels(pen, scene, coarse, 12);
  pen.fillStyle = MUTED;
  drawLabels(pen, scene, fine, 30);
  if (view.now !== null) drawMark(pen, scene, view.now, "now", INK);
  if (view.order?.due != null) drawMark(pen, scene, view.order.due, "due", WARNING);
  if (ghost) drawMark(pen, scene, ghost.start, view.schedule.clock.moment(ghost.start), ACCENT);
}
