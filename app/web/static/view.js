// Puts data on the page. Text goes in as text nodes only, so no id can become markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function figure(value) {
  if (typeof value !== "number") return value ?? "–";
  const small = value !== 0 && Math.abs(value) < 0.01;
  return value.toLocaleString("en", small ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 2 });
}

const words = (name) => name.replaceAll("_", " ");

function table(headers, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) =>
    element(tag, { className: typeof cell === "number" ? "number" : "" }, figure(cell))));
  const head = headers ? [element("thead", {}, line("th", headers))] : [];
  return element("table", {}, ...head, element("tbody", {}, ...rows.map((cells) => line("td", cells))));
}

function titled(heading, content) {
  return element("section", {}, element("h3", {}, heading), element("div", { className: "scroll" }, content));
}

function findings(heading, items) {
  if (!items?.length) return [];
  return [titled(heading, element("ul", {}, ...items.slice(0, 200).map((item) => element("li", {}, item.message))))];
}

function changes(heading, items) {
  const describe = (decision) => Object.entries(decision)
    .filter(([, value]) => value !== null).map(([name, value]) => `${words(name)} ${value}`).join(", ");
  const rows = items.slice(0, 500).map((change) => [change.subjects.join(" · "), describe(change.before), describe(change.after)]);
  return items.length ? [titled(`${heading} (${items.length})`, table(["", "There", "Here"], rows))] : [];
}

export function showChart(id, svg) {
  $(id).replaceChildren(...(svg ? [new DOMParser().parseFromString(svg, "image/svg+xml").documentElement] : []));
}

export function showFaults(error) {
  $("faults").hidden = !error;
  if (!error) return;
  const faults = error.faults ?? [];
  const inSheets = faults.some((fault) => fault.sheet);
  const rows = faults.map((fault) => inSheets
    ? [fault.sheet, fault.row?.toString(), fault.column, fault.sheet ? fault.detail.replace(/^Sheet .*?: /s, "") : fault.detail]
    : [fault.pointer || "file", fault.detail]);
  const headers = inSheets ? ["Sheet", "Row", "Column", "What is wrong"] : ["Where", "What is wrong"];
  const heading = faults.length ? `Please mend ${faults.length === 1 ? "this" : `these ${faults.length} faults`} and try again` : error.message;
  $("faults").replaceChildren(element("h2", {}, heading), ...(rows.length ? [table(headers, rows)] : []));
}

export function showRun(run) {
  const { best_objective: best, lower_bound: bound, elapsed } = run.progress;
  const facts = [["Status", run.result?.outcome ?? run.status]];
  if (best !== null) {
    facts.push(["Best", figure(best)], ["Lower bound", figure(bound)], ["Proven gap", `${figure(best && (100 * (best - bound)) / best)}%`]);
  }
  if (run.result?.solutions.length) {
    facts.push(["Plans", `${run.result.solutions.length}${run.result.ranking_proven ? ", ranking proven" : ""}`]);
  }
  facts.push(["Time", `${figure(elapsed)} s`]);
  $("welcome").hidden = true;
  $("run").hidden = false;
  $("run-name").textContent = run.name ?? words(run.kind);
  $("facts").replaceChildren(...facts.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));
  $("live").hidden = !["queued", "running"].includes(run.status);
  $("progress").value = elapsed / run.options.time_limit;
  $("findings").replaceChildren(
    ...findings("Error", run.error && [{ message: run.error }]),
    ...findings("Why there is no plan", run.result?.reasons),
    ...findings("What the closest plan breaks", run.result?.closest?.violations),
    ...findings("Notes", run.result?.notes),
  );
}

export function showSolution(solutions, rank, differences, choose) {
  const solution = solutions[rank - 1];
  $("solution").hidden = false;
  $("ranks").replaceChildren(...solutions.map((other) => element(
    "button", { ariaPressed: String(other.rank === rank), onclick: () => choose(other.rank) }, `#${other.rank} · ${figure(other.objective)}`)));
  $("previous").disabled = rank === 1;
  $("next").disabled = rank === solutions.length;
  const figures = Object.entries(solution.metrics).filter(([, value]) => ["number", "string"].includes(typeof value));
  $("metrics").replaceChildren(element("h3", {}, "Metrics"), table(null, figures.map(([name, value]) => [words(name), value])));
  $("explanation").replaceChildren(
    ...changes("Differences from #1", differences),
    ...changes("Changes from the baseline", solution.changes),
    ...findings("What limits this plan", solution.bottlenecks),
  );
}

export function earlierRun(run) {
  const best = run.progress.best_objective;
  const when = new Date(run.created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return element("li", {},
    element("a", { href: `#${run.id}` }, run.name ?? words(run.kind)),
    element("small", {}, [when, run.status === "finished" && best !== null ? figure(best) : run.status].join(" · ")));
}
