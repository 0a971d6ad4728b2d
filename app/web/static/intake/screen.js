// What was read, before anything is solved.

import { address, go, pendingEdits } from "../address.js";
import { get, post } from "../api.js";
import { amountInput, choice, labelled } from "../dialog.js";
import { $, element, facts, findingList, muted, numberCell, refill, showScreen, table } from "../dom.js";
import { changeCost, leewayChoice } from "../run/leeway.js";
import { pinsAfter } from "../run/pins.js";
import { Clock } from "../shop/clock.js";
import { capital, counted, figure, percent, spaced } from "../words.js";
import { requests } from "./files.js";

/** @param {ShopOverview} shop */
function loadTable(shop) {
  const clock = new Clock(shop.clock);
  const rows = shop.work_centres.map(({ id, machines, load, hours }) => {
    const over = hours !== null && load > hours;
    return [
      id,
      numberCell(figure(machines.length)),
      numberCell(clock.work(load)),
      numberCell(hours === null ? "–" : clock.work(hours)),
      hours ? element("progress", { value: load / hours, className: over ? "late" : "" }) : "",
      numberCell(hours ? percent(load / hours) : "", over ? "late" : ""),
    ];
  });
  const headers = ["Work centre", "Machines", "Load", "Open until the last due date", "", "Used"];
  return [element("h3", {}, "Load against hours"), table(headers, rows)];
}

/** @param {Overview} overview @returns {[string, string | false][]} */
function figures({ counts, shop }) {
  /** @type {[string, string | false][]} */
  const pairs = Object.entries(counts).map(([name, count]) => [capital(spaced(name)), count > 0 && figure(count)]);
  if (!shop) return pairs;
  const clock = new Clock(shop.clock);
  /** @param {number} time */
  const date = (time) => clock.moment(time) + (clock.dated ? `, ${clock.local(time).getUTCFullYear()}` : "");
  return [...pairs, ["From", date(shop.first_release)], ["Last due", shop.last_due !== null && date(shop.last_due)]];
}

/** The plan that was on show when the file was opened, as a baseline. @param {Overview} overview @param {Run} run */
async function baselineFrom(overview, run) {
  const [rank, edits] = [Number(address().rank ?? 1), pendingEdits()];
  /** @type {Baseline | null} */
  const baseline = await get(`runs/${run.id}/baseline`);
  const now = edits.findLast((edit) => edit.type === "now")?.now ?? overview.baseline?.now ?? baseline?.now;
  const cost = changeCost(overview, run.progress.best_objective ?? 0);
  return { run_id: run.id, rank, pinned: pinsAfter({ baseline, edits, overview }), change_cost: cost, now };
}

/** @param {string} id @param {Overview} overview @param {Json[]} engines @param {Run | null} earlier */
function solveForm(id, overview, engines, earlier) {
  const request = requests.get(id) ?? {};
  const { time_limit = 10, alternatives = 5, engine = "auto" } = request.options ?? {};
  const seconds = Object.assign(amountInput(time_limit), { id: "time-limit", min: "0.1" });
  const count = Object.assign(amountInput(alternatives), { id: "alternatives", min: "1", step: "1" });
  const method = Object.assign(
    choice(
      engines.map(({ name }) => [name, name]),
      engine,
    ),
    { id: "engine" },
  );
  const start = choice([
    ["keep", "The plan that was on show"],
    ["afresh", "Nothing: plan afresh"],
  ]);
  const form = element(
    "form",
    { className: "row" },
    labelled("Seconds", seconds),
    labelled("Alternatives", count),
    labelled("Engine", method),
    earlier && labelled("Start from", start),
    earlier && labelled("What may change", leewayChoice()),
    element("button", { className: "primary", id: "solve" }, "Solve"),
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    const chosen = { time_limit: seconds.valueAsNumber, alternatives: count.valueAsNumber, engine: method.value };
    const baseline = earlier && start.value === "keep" ? await baselineFrom(overview, earlier) : request.baseline;
    const name = request.name ?? overview.name;
    go({
      run: (
        await post("runs", { ...request, name, instance_id: id, options: { ...request.options, ...chosen }, baseline })
      ).id,
    });
  };
  return form;
}

/** @param {string} id @param {AbortSignal} signal */
export async function showIntake(id, signal) {
  const { from } = address();
  /** @type {[Overview, Json, Json, Run | null]} */
  const [overview, stored, kinds, run] = await Promise.all([
    get(`instances/${id}/overview`, signal),
    get(`instances/${id}`, signal),
    get("kinds", signal),
    from ? get(`runs/${from}?result=false`, signal) : null,
  ]);
  const { engines, title } = kinds.items.find((/** @type {Json} */ { name }) => name === overview.kind);
  const earlier = run?.kind === overview.kind && run.progress.best_objective !== null ? run : null;
  const read = (stored.imported?.notes ?? []).map((/** @type {string} */ message) => ({ message }));
  const actuals = overview.baseline?.actuals;
  refill($("intake"), [
    element("h1", {}, overview.name ?? title),
    muted(`${title}. The plan minimises ${overview.objective}.`),
    facts(figures(overview)),
    overview.baseline &&
      element(
        "p",
        {},
        `It carries a plan in force${actuals ? `, and ${counted(actuals.length, "report")} from the floor` : ""}.`,
      ),
    solveForm(id, overview, engines, earlier),
    ...findingList("How the files were read", read),
    ...findingList("Worth a look", overview.notes),
    ...(overview.shop ? loadTable(overview.shop) : []),
  ]);
  showScreen("intake");
  $("solve").focus();
}
