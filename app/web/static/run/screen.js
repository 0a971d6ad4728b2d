// The screen of a run: whatever the address says of it is drawn afresh on each change.

import { address, amend, href, pendingEdits, replace } from "../address.js";
import { showAlert } from "../alerts.js";
import { getText, parse } from "../api.js";
import { showBoard } from "../board/board.js";
import { $, button, element, field, findingList, refill, showChart, showScreen } from "../dom.js";
import { offerSearch } from "../shop/search.js";
import { shopView } from "../shop/view.js";
import { spaced } from "../words.js";
import { chooseRank } from "./compare.js";
import { handOut } from "./hand-out.js";
import { headline, noPlanHeadline, standing } from "./headline.js";
import { loadRun } from "./loading.js";
import { origins, undo } from "./replan.js";
import { showTabs } from "./tabs.js";

const RANK_BUTTONS = 8;

/** The run on show. Its signal is aborted when the address leaves it. @type {{signal: AbortSignal, loaded: Promise<Loaded>, answers: Map<string, Promise<string>>} | undefined} */
let current;

/** @param {string} path */
function fetchOnce(path) {
  const answer = current?.answers.get(path) ?? getText(path, current?.signal);
  current?.answers.set(path, answer);
  return answer;
}

/** While a re-plan runs, the plan that it starts from stays in sight. @param {Run} run */
function showBeginning(run) {
  const keeps = origins.has(run.id) || Boolean(run.came_from && !$("work").hidden && !$("run").hidden);
  for (const id of ["work", "tools"]) Object.assign($(id), { hidden: $(id).hidden || !keeps, inert: true });
  for (const id of ["no-plan", "standing", "convergence"]) $(id).replaceChildren();
  $("headline").textContent = run.name ?? spaced(run.kind);
  $("run-name").textContent = "";
  $("live").hidden = true;
  field("search").value = "";
  showScreen("run");
}

/** @param {Loaded} loaded */
function showName({ run, overview }) {
  const name = overview.name ?? spaced(run.kind);
  const data = element("a", { href: href({ instance: run.instance_id }), title: "What was read" }, name);
  refill($("run-name"), [data, run.name && run.name !== name && ` › ${run.name}`]);
  document.title = `${name} · Shopwright`;
}

/** @param {Loaded} loaded */
function showNoPlan({ run }) {
  const origin = origins.get(run.id);
  const reasons = findingList("Why", run.error ? [{ message: run.error }] : run.result?.reasons);
  origins.delete(run.id);
  if (origin) {
    replace(origin);
    return showAlert(`${noPlanHeadline(run)}, so the plan stays as it was`, element("p", {}, run.name), ...reasons);
  }
  $("headline").textContent = noPlanHeadline(run);
  $("work").hidden = $("tools").hidden = true;
  refill($("no-plan"), [
    ...reasons,
    ...findingList("What the closest plan breaks", run.result?.closest?.violations),
    ...findingList("Notes", run.result?.notes),
    run.came_from && button("Back to the earlier plan", () => undo(run, [])),
  ]);
}

/** @param {Loaded} loaded @returns {Promise<View>} */
async function viewOf(loaded) {
  const { run, solutions, baseline } = loaded;
  const asked = address();
  const edits = pendingEdits();
  const solution = solutions[Number(asked.rank) - 1] ?? solutions[0];
  const wanted = solutions[Number(asked.against ?? (baseline ? 0 : 1)) - 1];
  const against = wanted && wanted !== solution ? wanted.rank : null;
  const diff = against && (await fetchOnce(`runs/${run.id}/solutions/${solution.rank}/diff?against=${against}`));
  return { ...loaded, address: asked, solution, edits, against, changes: (diff ? parse(diff) : solution).changes };
}

/** @param {View} view */
function showTools(view) {
  const { solutions, solution, run, edits } = view;
  const first = Math.max(0, Math.min(solution.rank - RANK_BUTTONS / 2, solutions.length - RANK_BUTTONS));
  const ranks = solutions.slice(first, first + RANK_BUTTONS).map(({ rank }) =>
    button(String(rank), () => chooseRank(view, rank), {
      ariaPressed: String(rank === solution.rank),
      ariaLabel: `Plan ${rank}`,
    }),
  );
  refill($("ranks"), ranks);
  field("undo").disabled = !edits.length && !run.came_from;
  $("undo").onclick = () => undo(run, edits);
  $("hand-out").onclick = () => handOut(view);
}

/** @param {View} view */
async function showPlain(view) {
  const { run, solution, against } = view;
  const search = field("search");
  search.oninput = () => amend({ tab: "table" });
  search.onkeydown = null;
  const path = `runs/${run.id}/solutions/${solution.rank}?format=svg${against ? `&against=${against}` : ""}`;
  const chart = await fetchOnce(path);
  if (href(address()) === href(view.address)) showChart($("plan-chart"), chart);
}

/** @param {string} id @param {AbortSignal} signal */
export async function showRun(id, signal) {
  if (current?.signal !== signal) current = { signal, loaded: loadRun(id, signal, showBeginning), answers: new Map() };
  const loaded = await current.loaded;
  signal.throwIfAborted();
  $("live").hidden = true;
  $("convergence").replaceChildren();
  showName(loaded);
  if (!loaded.solutions.length) return showNoPlan(loaded);
  const plain = await viewOf(loaded);
  if (href(address()) !== href(plain.address)) return;
  const { shop } = loaded.overview;
  const view = shop ? shopView(plain, shop) : plain;
  for (const part of ["work", "tools"]) Object.assign($(part), { hidden: false, inert: false });
  $("headline").textContent = headline(view);
  $("standing").textContent = standing(view);
  $("board-area").hidden = !shop;
  $("plan-chart").hidden = Boolean(shop);
  field("search").placeholder = shop ? "Find an order  ( / )" : "Search the plan  ( / )";
  showTools(view);
  showTabs(view);
  if (!("schedule" in view)) return showPlain(view);
  offerSearch(/** @type {ShopView} */ (view));
  showBoard(/** @type {ShopView} */ (view));
}

addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.closest("input:not([type=checkbox]), select, dialog");
  if (typing || $("run").hidden || $("tools").inert) return;
  const undoing = event.key === "z" && (event.ctrlKey || event.metaKey);
  if (event.key !== "/" && !undoing) return;
  event.preventDefault();
  if (undoing) $("undo").click();
  else $("search").focus();
});
