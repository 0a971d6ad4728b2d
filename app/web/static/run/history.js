// Earlier runs, each with what it came from.

import { href } from "../address.js";
import { get } from "../api.js";
import { $, element, link, muted, present } from "../dom.js";
import { figure, spaced } from "../words.js";

const PAGE = 15;

/** @param {Run} run */
const nameOf = (run) => run.name ?? spaced(run.kind);

/** @param {Run} run @param {Run[]} known */
function entry(run, known) {
  const best = run.progress.best_objective;
  const when = new Date(run.created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const finished = best === null ? "no plan" : `score ${figure(best)}`;
  const from = run.came_from;
  const parent = known.find(({ id }) => id === from?.run_id);
  const source =
    from &&
    element(
      "a",
      { href: href({ run: from.run_id, rank: String(from.rank) }) },
      parent ? nameOf(parent) : "an earlier run",
    );
  return element(
    "li",
    {},
    element("a", { href: href({ run: run.id }) }, nameOf(run)),
    element("small", {}, `${when} · ${run.status === "finished" ? finished : run.status}`),
    from && element("small", {}, `from plan ${from.rank} of `, source),
  );
}

/** @param {HTMLElement} part @param {Run[]} known @param {string} [cursor] */
export async function listRuns(part, known = [], cursor) {
  const page = await get(`runs?limit=${PAGE}${cursor ? `&cursor=${cursor}` : ""}`);
  const runs = [...known, ...page.items];
  const list = element("ul", { className: "runs" }, ...runs.map((run) => entry(run, runs)));
  const older = page.next_cursor && link("Older", () => listRuns(part, runs, page.next_cursor));
  part.replaceChildren(...present([runs.length ? list : muted("There are none yet."), older]));
}

export function listenForHistory() {
  $("history").addEventListener("toggle", (event) => event.newState === "open" && listRuns($("earlier")));
  addEventListener("hashchange", () => $("history").hidePopover());
}
