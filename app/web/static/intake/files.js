// Files dropped or chosen: read by the service, with a question wherever they could mean two things.

import { address, go } from "../address.js";
import { clearAlert } from "../alerts.js";
import { parse, post, Refusal } from "../api.js";
import { ask, choice } from "../dialog.js";
import { $, field } from "../dom.js";

/** What request files said beside their instance, by the instance's id. @type {Map<string, Json>} */
export const requests = new Map();

/** @type {Record<string, string>} */
const QUESTIONS = {
  charset: "Which of these reads right?",
  decimal_mark: "Which number is meant?",
  date_order: "Which date is meant?",
  columns: "Which column is meant?",
};

/** @param {Json} fault @returns {Promise<string | null>} */
async function answerTo({ detail, question }) {
  const control = choice(question.choices.map((/** @type {Json} */ { value, label }) => [value, label]));
  const title = QUESTIONS[question.field];
  return (await ask({ title, hint: detail, fields: { "It is": control }, action: "Read it so" }))
    ? control.value
    : null;
}

/** @param {File[]} files */
async function importSheets(files) {
  const form = new FormData();
  for (const file of files) form.append("file", file);
  for (;;) {
    try {
      return await post("instances/import", form);
    } catch (error) {
      const fault = error instanceof Refusal && error.faults.find(({ question }) => question);
      const answer = fault ? await answerTo(fault) : null;
      if (!fault || answer === null) throw error;
      form[fault.question.field === "columns" ? "append" : "set"](fault.question.field, answer);
    }
  }
}

/** An instance, or a whole request. The service says what is wrong with anything else. @param {File} file */
async function storeJson(file) {
  const { instance, ...rest } =
    (await file
      .text()
      .then(parse)
      .catch(() => null)) ?? {};
  const stored = await post("instances", instance ?? file);
  if (instance) requests.set(stored.id, rest);
  return stored;
}

/** @param {File[]} files */
async function take(files) {
  if (!files.length) return;
  clearAlert();
  document.body.ariaBusy = "true";
  try {
    const stored = await (files.length === 1 && /\.json$/i.test(files[0].name)
      ? storeJson(files[0])
      : importSheets(files));
    const { run, from, rank, edits } = address();
    go({ instance: stored.id, from: run ?? from, rank, edits });
  } finally {
    document.body.ariaBusy = null;
  }
}

export function listenForFiles() {
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    return take([...(event.dataTransfer?.files ?? [])]);
  };
  $("files").onchange = () => {
    const files = [...(field("files").files ?? [])];
    // So that the same file, mended, can be chosen again.
    field("files").value = "";
    return take(files);
  };
  for (const id of ["open", "drop"]) $(id).onclick = () => $("files").click();
}
