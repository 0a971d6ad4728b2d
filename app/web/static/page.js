// The planner's page: what happens on each click. The address's fragment names the run on show.

import { call, download, events, get, post } from "./api.js";
import { $, earlierRun, element, showChart, showFaults, showRun, showSolution } from "./view.js";

const state = { source: null, kinds: [], run: null, rank: 1, cursor: null, watching: new AbortController() };

// Whatever goes wrong in an action is shown on the page.
const action = (work) => async (...given) => {
  try {
    await work(...given);
  } catch (error) {
    if (error.name !== "AbortError") showFaults(error);
  }
};

function choose(source, kind, label) {
  state.source = source;
  $("chosen").textContent = label;
  $("solve").disabled = !source;
  $("template").hidden = !$("example").value;
  const engines = state.kinds.find((known) => known.name === kind)?.engines ?? [{ name: "auto" }];
  $("engine").replaceChildren(...engines.map((engine) => element("option", { title: engine.description ?? "" }, engine.name)));
  showFaults(null);
}

async function takeFiles(files) {
  if (!files.length) return;
  $("example").value = "";
  choose(null, null, "");
  const names = files.map((file) => file.name).join(", ");
  const form = new FormData();
  files.forEach((file) => form.append("file", file));
  const isJson = files.length === 1 && /\.json$/i.test(names);
  const stored = await (isJson ? post("instances", files[0]) : post("instances/import", form));
  choose({ instance_id: stored.id, name: stored.name ?? names.slice(0, 200) }, stored.kind, [names, ...(stored.notes ?? [])].join(". "));
}

async function takeExample() {
  const instance = $("example").value ? await get(`examples/${$("example").value}`) : null;
  choose(instance && { instance }, instance?.kind, instance?.name ?? "");
}

async function solve(event) {
  event.preventDefault();
  const options = { time_limit: $("time-limit").value, alternatives: $("alternatives").value, engine: $("engine").value };
  location.hash = (await post("runs", JSON.stringify({ ...state.source, options }))).id;
  await listRuns();
}

async function listRuns(cursor = null) {
  const page = await get(`runs?limit=12${cursor ? `&cursor=${cursor}` : ""}`);
  $("earlier")[cursor ? "append" : "replaceChildren"](...page.items.map(earlierRun));
  state.cursor = page.next_cursor;
  $("older").hidden = !page.next_cursor;
}

async function openRun() {
  state.watching.abort();
  const { signal } = (state.watching = new AbortController());
  const id = location.hash.slice(1);
  if (!/^[0-9a-f]{32}$/.test(id)) return;
  const read = async (path) => call(`runs/${id}${path}`, { signal });
  const drawConvergence = async () => showChart("convergence", await (await read("/convergence")).text());
  showFaults(null);
  showChart("convergence", null);
  $("solution").hidden = true;
  let drawn = 0;
  showRun((state.run = await (await read("")).json()));
  while (["queued", "running"].includes(state.run.status)) {
    for await (const { type, data } of events(`runs/${id}/events`, signal)) {
      if (type === "status") state.run = data;
      if (type === "progress") state.run.progress = data;
      showRun(state.run);
      if (state.run.progress.best_objective !== null && Date.now() - drawn > 900) {
        drawn = Date.now();
        await drawConvergence();
      }
    }
    showRun((state.run = await (await read("")).json()));
    await listRuns();
  }
  if (state.run.result?.solutions.length) await Promise.all([openRank(1), drawConvergence()]);
}

async function openRank(rank) {
  const run = state.run;
  const path = `runs/${run.id}/solutions/${(state.rank = rank)}`;
  const [chart, diff] = await Promise.all([
    call(`${path}?format=svg&against=1`).then((response) => response.text()),
    rank === 1 ? { changes: [] } : get(`${path}/diff?against=1`),
  ]);
  if (run !== state.run || rank !== state.rank) return;
  showSolution(run.result.solutions, rank, diff.changes, action(openRank));
  showChart("plan-chart", chart);
}

async function start() {
  state.kinds = (await get("kinds")).items;
  const { items } = await get("examples");
  $("example").append(...state.kinds.map((kind) => element("optgroup", { label: kind.title },
    ...items.filter((item) => item.kind === kind.name).map((item) => element("option", { value: item.name }, item.title)))));
  await Promise.all([listRuns(), openRun()]);
}

document.ondragover = (event) => {
  event.preventDefault();
  $("drop").classList.add("over");
};
document.ondragleave = () => $("drop").classList.remove("over");
document.ondrop = action((event) => {
  event.preventDefault();
  $("drop").classList.remove("over");
  return takeFiles([...event.dataTransfer.files]);
});
$("files").onchange = action((event) => {
  const files = [...event.target.files];
  event.target.value = ""; // so that the same file, mended, can be chosen again
  return takeFiles(files);
});
$("example").onchange = action(takeExample);
$("template").onclick = action(() => download(`examples/${$("example").value}?format=xlsx`, `${$("example").value}.xlsx`));
$("solve-form").onsubmit = action(solve);
$("stop").onclick = action(() => post(`runs/${state.run.id}/stop`));
$("older").onclick = action(() => listRuns(state.cursor));
$("previous").onclick = action(() => openRank(Math.max(1, state.rank - 1)));
$("next").onclick = action(() => openRank(Math.min(state.run.result.solutions.length, state.rank + 1)));
$("report").onclick = action(() => download(`runs/${state.run.id}/report`, "report.html"));
$("plan-chart").ondblclick = () => $("plan-chart").classList.toggle("fit");
for (const button of document.querySelectorAll("[data-format]")) {
  const { format } = button.dataset;
  button.onclick = action(() => download(`runs/${state.run.id}/solutions/${state.rank}?format=${format}`, `plan-${state.rank}.${format}`));
}
window.onhashchange = action(openRun);
action(start)();
