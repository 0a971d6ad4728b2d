// Follows a run to its end, and fetches all that showing it takes.

import { events, get, getText, post } from "../api.js";
import { $, showChart } from "../dom.js";
import { figure } from "../words.js";

const CHART_PERIOD = 900;

/** @param {Run} run */
const isActive = (run) => ["queued", "running"].includes(run.status);

/** @param {Run} run */
function showProgress({ status, progress, options }) {
  const best = progress.best_objective;
  const searching =
    best === null ? "Looking for a first plan…" : `Searching. The best plan so far scores ${figure(best)}.`;
  $("live-words").textContent = status === "queued" ? "Waiting for a free worker…" : searching;
  $("progress").setAttribute("value", String(progress.elapsed / options.time_limit));
}

/** @param {Run} run @param {AbortSignal} signal */
async function watch(run, signal) {
  let drawn = Date.now();
  $("live").hidden = false;
  $("stop").onclick = () => post(`runs/${run.id}/stop?result=false`);
  while (isActive(run)) {
    showProgress(run);
    for await (const { type, data } of events(`runs/${run.id}/events`, signal)) {
      if (type === "end") return;
      Object.assign(run, type === "progress" ? { progress: data } : data);
      showProgress(run);
      if (run.progress.best_objective !== null && $("work").hidden && Date.now() - drawn > CHART_PERIOD) {
        drawn = Date.now();
        showChart($("convergence"), await getText(`runs/${run.id}/convergence`, signal));
      }
    }
    Object.assign(run, await get(`runs/${run.id}?result=false`, signal));
  }
}

/** @param {string} id @param {AbortSignal} signal @param {(run: Run) => void} begun Told of the run before its end. @returns {Promise<Loaded>} */
export async function loadRun(id, signal, begun) {
  /** @type {Run} */
  const summary = await get(`runs/${id}?result=false`, signal);
  begun(summary);
  const overviewPath = `instances/${summary.instance_id}/overview`;
  const ended = async () => {
    if (isActive(summary)) await watch(summary, signal);
    return get(`runs/${id}`, signal);
  };
  /** @type {[Run, Overview, Baseline | null]} */
  let [run, overview, baseline] = await Promise.all([
    ended(),
    get(overviewPath, signal),
    get(`runs/${id}/baseline`, signal),
  ]);
  const solutions = run.result?.solutions ?? [];
  const end = solutions.reduce((latest, { metrics }) => Math.max(latest, metrics.makespan ?? 0), 0);
  if (overview.shop && end > overview.shop.until) overview = await get(`${overviewPath}?until=${end * 1.2}`, signal);
  const { machines = [], closures = [] } = overview.shop ?? {};
  for (const machine of machines) machine.closed = closures[machine.closure ?? 0];
  return { run, overview, baseline, solutions };
}
