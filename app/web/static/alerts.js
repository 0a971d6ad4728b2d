// What went wrong, above whatever is on show.

import { Refusal } from "./api.js";
import { $, button, element, table } from "./dom.js";

export function clearAlert() {
  $("faults").hidden = true;
}

/** @param {string} heading @param {Node[]} content */
export function showAlert(heading, ...content) {
  const close = button("Close", clearAlert, { className: "close" });
  $("faults").replaceChildren(close, element("h2", {}, heading), ...content);
  $("faults").hidden = false;
}

/** @param {unknown} error */
export function showError(error) {
  if (!(error instanceof Error) || error.name === "AbortError") return;
  if (!(error instanceof Refusal)) {
    const unreachable = error instanceof TypeError && /fetch|network|load failed/i.test(error.message);
    return showAlert(unreachable ? "The service does not answer. Reload the page when it is back." : error.message);
  }
  const { faults } = error;
  if (!faults.length) return showAlert(error.message);
  const inSheets = faults.some((fault) => fault.sheet);
  const rows = faults.map((fault) =>
    inSheets
      ? [fault.sheet, fault.row?.toString(), fault.column, fault.detail.replace(/^Sheet .*?: /s, "")]
      : [fault.pointer || "file", fault.detail],
  );
  const headers = inSheets ? ["Sheet", "Row", "Column", "What is wrong"] : ["Where", "What is wrong"];
  const these = faults.length === 1 ? "this" : `these ${faults.length} faults`;
  showAlert(`Please mend ${these} and try again`, table(headers, rows));
}
