// The keyboard on the board. Arrows go from one operation to the next, or pan while none is chosen.

import { amend } from "../address.js";
import { openOrder } from "../shop/orders.js";
import { askWhereTo } from "../shop/trouble.js";
import { NAMES_WIDTH } from "./scale.js";

const PAN = 80;

/** @param {Row[]} rows @param {Operation} from @param {number} across @param {number} down */
function neighbour(rows, from, across, down) {
  const busy = rows.filter((row) => row.operations.length);
  const { operations = [] } = busy[busy.findIndex((row) => row.machine === from.machine) + down] ?? {};
  if (across) return operations[operations.indexOf(from) + across];
  return operations.toSorted((a, b) => Math.abs(a.start - from.start) - Math.abs(b.start - from.start))[0];
}

/** @param {Board} board */
export function listenToKeyboard({ frame, scene, zoom, fit, redraw }) {
  /** @param {Operation | undefined} operation */
  const choose = (operation) => operation && openOrder(operation.order.id, operation.step.id);
  /** @param {number} across @param {number} down */
  const step = (across, down) => {
    if (scene.view.operation) return choose(neighbour(scene.rows, scene.view.operation, across, down));
    scene.scale.pan(across * PAN);
    frame.scrollTop += down * PAN;
  };
  const enter = () => {
    const { view, scale } = scene;
    if (view.operation) return askWhereTo(view, view.operation);
    return choose(view.order?.planned[0] ?? view.schedule.operations.find(({ end }) => end > scale.time(NAMES_WIDTH)));
  };
  /** @type {Record<string, () => unknown>} */
  const keys = {
    ArrowLeft: () => step(-1, 0),
    ArrowRight: () => step(1, 0),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    "+": () => zoom(1.5),
    "=": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    0: fit,
    Enter: enter,
    Escape: () => amend({ order: undefined, step: undefined }),
  };
  frame.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    redraw();
    return keys[event.key]();
  };
}
