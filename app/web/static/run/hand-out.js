// Printing and exporting the alternative on show.

import { download, needsKey } from "../api.js";
import { ask, choice } from "../dialog.js";

/** @param {View} view @param {Record<string, string>} [narrowed] */
export async function printReport({ run, solution: { rank } }, narrowed = {}) {
  const path = `runs/${run.id}/report?${new URLSearchParams({ rank: String(rank), ...narrowed })}`;
  // A new tab cannot send the key.
  if (needsKey) await download(path, `plan-${rank}.html`);
  else open(`v1/${path}`, "_blank", "noopener");
}

/** @param {View} view */
export async function handOut(view) {
  const { run, solution, overview } = view;
  const form = choice([
    ["report", `A report to print, with ${overview.shop ? "work lists" : "the plan's rows"}`],
    ["xlsx", "An Excel workbook"],
    ["csv", "CSV rows for an MES"],
    ["svg", "The chart"],
    ["json", "JSON"],
    ["instance", "The data behind it, as a workbook"],
  ]);
  const days = choice([
    ["", "All days"],
    ["1", "The first day"],
    ["2", "The first two days"],
    ["7", "The first week"],
  ]);
  form.onchange = () => {
    days.disabled = form.value !== "report";
  };
  const fields = { As: form, ...(overview.shop?.clock.origin != null && { "Work lists for": days }) };
  const hint = view.edits.length ? "Your latest reports are not in this plan yet: re-plan first." : undefined;
  if (!(await ask({ title: `Hand out plan ${solution.rank}`, hint, fields, action: "Hand out" }))) return;
  if (form.value === "report") return printReport(view, days.value ? { days: days.value } : {});
  if (form.value === "instance") return download(`instances/${run.instance_id}?format=xlsx`, "data.xlsx");
  return download(
    `runs/${run.id}/solutions/${solution.rank}?format=${form.value}`,
    `plan-${solution.rank}.${form.value}`,
  );
}
