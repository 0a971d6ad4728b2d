// The plan in one sentence, and how good it is known to be.

import { capital, counted, figure, percent } from "../words.js";

/** A bound further off than this says nothing that a planner can use. */
const USEFUL_GAP = 0.1;

/** @param {import("../shop/schedule.js").Schedule} schedule */
function shopHeadline({ orders, lateOrders, lateness, end, clock, shop }) {
  const done = `done ${clock.dated ? "" : "after "}${clock.moment(end)}`;
  const all = counted(orders.size, "order");
  if (lateOrders.length) {
    const inAll = lateOrders.length > 1 ? " in all" : "";
    return `${figure(lateOrders.length)} of ${all} late, by ${clock.elapsed(lateness)}${inAll}; ${done}`;
  }
  return shop.last_due === null ? `${all} ${done}` : `No order of ${figure(orders.size)} is late; ${done}`;
}

/** The objective without the price put on changes. @param {Solution} solution */
export const ownObjective = ({ objective, metrics }) => objective - (metrics.change_cost ?? 0);

/** @param {View | ShopView} view */
export const headline = (view) =>
  "schedule" in view
    ? shopHeadline(view.schedule)
    : `${capital(view.overview.objective)} ${figure(ownObjective(view.solution))}`;

/** @param {View} view */
function gain({ run, solution, overview, baseline }) {
  const dispatched = run.result?.dispatch_objective;
  if (!dispatched || baseline?.change_cost) return "";
  const share = 1 - solution.objective / dispatched;
  if (share < -0.0005) return "";
  if (share < 0.0005) return "Plain dispatching does as well.";
  return `${percent(share)} less ${overview.objective} than plain dispatching.`;
}

/** @param {View} view */
function proof({ run: { result }, solution, solutions, baseline }) {
  const best = solutions[0].objective;
  const given = baseline?.change_cost || baseline?.pinned?.length ? ", given what is to be kept" : "";
  if (solution.objective - best > 1e-9 * Math.max(1, best)) {
    return best ? `${percent(solution.objective / best - 1)} behind plan 1.` : "Behind plan 1.";
  }
  if (result?.outcome === "optimal") return `Proven optimal: no plan is better${given}.`;
  const gap = result?.gap ?? 1;
  return gap <= USEFUL_GAP ? `Proven within ${percent(Math.max(gap, 0.001))} of the best possible${given}.` : "";
}

/** @param {View | ShopView} view */
function movement(view) {
  if (!("schedule" in view)) {
    return view.baseline && !view.against ? `${counted(view.changes.length, "decision")} changed.` : "";
  }
  if (!view.difference) return "";
  const { moved, shifted, becameLate, name } = view.difference;
  const late = becameLate.length ? `, ${counted(becameLate.length, "order")} became late` : "";
  return `Against ${name}: ${counted(moved.size, "operation")} moved, ${figure(shifted.size)} only shifted${late}.`;
}

/** @param {View | ShopView} view */
export const standing = (view) => [gain(view), proof(view), movement(view)].filter(Boolean).join(" ");

/** @param {Run} run */
export function noPlanHeadline({ status, result }) {
  if (status !== "finished") return status === "failed" ? "The run failed" : "The run was cancelled";
  return result?.outcome === "infeasible" ? "No plan can keep every rule" : "No plan was found in the time given";
}
