// What the bars' colours say.

export const INK = "#1c2430";
export const MUTED = "#5b6675";
export const RULE = "#d5dae1";
export const PALE = "#f1f3f6";
export const ACCENT = "#0072b2";
export const WARNING = "#b34700";

const DONE = "#cdd2d9";
const LATE = "#f08c5a";
const ON_TIME = "#9ccbe8";
/** Neighbours on the wheel lie far apart in this order. */
const GOLDEN_ANGLE = 137.5;

/** @param {ShopView} view @param {string} by @returns {(operation: Operation) => string} */
export function colouring({ schedule }, by) {
  if (by === "lateness") return ({ done, order }) => (done ? DONE : order.late ? LATE : ON_TIME);
  /** @param {Order} order @param {Step} step */
  const group = (order, step) => (by === "family" ? (step.family ?? order.id) : order.id);
  const groups = new Set(schedule.shop.orders.flatMap((order) => order.operations.map((step) => group(order, step))));
  const colours = new Map(
    [...groups].map((name, i) => [name, `hsl(${205 + i * GOLDEN_ANGLE} 60% ${i % 2 ? 68 : 77}%)`]),
  );
  return ({ done, order, step }) => (done ? DONE : (colours.get(group(order, step)) ?? ON_TIME));
}
