// A new run from the plan on show and the planner's edits, and the way back.

import { address, go, setEdits } from "../address.js";
import { get, post } from "../api.js";
import { $ } from "../dom.js";
import { actualsAt } from "../shop/actuals.js";
import { changesInstance, revise } from "../shop/revision.js";
import { changeCost } from "./leeway.js";
import { pinSubject, pinsAfter } from "./pins.js";

const SECONDS_KEY = "shopwright-seconds";
const LONGEST_NAME = 200;

/** Where each re-plan of this tab was asked for: one that finds no plan goes back there. @type {Map<string, Address>} */
export const origins = new Map();

/** @param {Run} run */
export const replanSeconds = (run) =>
  Number(sessionStorage.getItem(SECONDS_KEY) ?? Math.min(5, run.options.time_limit));

/** @param {string} seconds */
export const setReplanSeconds = (seconds) => sessionStorage.setItem(SECONDS_KEY, seconds);

/** @param {ShopView} view @returns {Baseline} */
function floorReport(view) {
  const { baseline, edits, now, schedule } = view;
  const pinned = pinsAfter(view).filter((pin) => !schedule.byKey.get(pinSubject(pin))?.done);
  if (now === null) return { pinned };
  const news = edits.some(({ type }) => ["down", "done", "late"].includes(type));
  if (!news && !baseline?.actuals) return { pinned, now };
  const cancelled = new Set(edits.flatMap((edit) => (edit.type === "cancel" ? [edit.order] : [])));
  const unchanged = !news && !edits.some(({ type }) => type === "now");
  const actuals = (unchanged && baseline?.actuals) || actualsAt(view, now);
  return { pinned, now, actuals: actuals.filter(({ order }) => !cancelled.has(String(order))) };
}

/** @param {View | ShopView} view */
async function request(view) {
  const { run, solution, edits, overview } = view;
  const now = edits.findLast((edit) => edit.type === "now")?.now ?? view.baseline?.now;
  const terms = "schedule" in view ? floorReport(view) : { pinned: pinsAfter(view), now };
  const revised = "schedule" in view && edits.some(changesInstance);
  const source = revised
    ? { instance: revise((await get(`instances/${run.instance_id}`)).instance, view) }
    : { instance_id: run.instance_id };
  const cost = changeCost(overview, solution.objective - (solution.metrics.change_cost ?? 0));
  const story = edits.map((edit) => edit.words).join("; ") || "Planned again";
  return {
    ...source,
    name: [...story].slice(0, LONGEST_NAME).join(""),
    options: { time_limit: replanSeconds(run), alternatives: run.options.alternatives },
    baseline: { run_id: run.id, rank: solution.rank, change_cost: cost, ...terms },
  };
}

/** @param {View | ShopView} view */
export async function replan(view) {
  $("run").inert = true;
  try {
    const origin = address();
    const run = await post("runs", await request(view));
    origins.set(run.id, origin);
    const last = view.edits.at(-1);
    const moved = last?.type === "pin" && last.start !== undefined;
    const { colour, closed } = origin;
    go({
      run: run.id,
      colour,
      closed,
      ...(moved ? { order: last.order, step: last.step, tab: "order" } : { tab: "changes" }),
    });
  } finally {
    $("run").inert = false;
  }
}

/** The last edit, or else the last re-plan. @param {Run} run @param {Edit[]} edits */
export function undo(run, edits) {
  if (edits.length) setEdits(edits.slice(0, -1));
  else if (run.came_from) go({ run: run.came_from.run_id, rank: String(run.came_from.rank) });
}
