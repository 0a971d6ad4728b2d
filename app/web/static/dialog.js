// A question with a few fields, in a modal dialog.

import { button, buttonRow, element, muted } from "./dom.js";

/** @param {string} label @param {HTMLElement} control */
export const labelled = (label, control) => element("label", {}, label, control);

/** @param {[string, string][]} options Values and their labels. @param {string} [chosen] */
export const choice = (options, chosen) =>
  element("select", {}, ...options.map(([value, label]) => new Option(label, value, false, value === chosen)));

/** @param {number} value */
export const amountInput = (value) =>
  element("input", { type: "number", min: "0", step: "any", required: true, value: String(value) });

/**
 * @param {object} question
 * @param {string} question.title
 * @param {string} [question.hint]
 * @param {Record<string, HTMLElement>} question.fields By their labels.
 * @param {string} question.action
 * @param {() => string | false | undefined} [question.objection] Why the answers cannot be taken.
 * @returns {Promise<boolean>} False if it was dismissed.
 */
export function ask({ title, hint, fields, action, objection }) {
  const complaint = element("p", { className: "late", role: "alert" });
  const form = element(
    "form",
    {},
    element("h2", {}, title),
    hint ? muted(hint) : null,
    ...Object.entries(fields).map(([label, control]) => labelled(label, control)),
    complaint,
    buttonRow(
      element("button", { className: "primary" }, action),
      button("Cancel", () => dialog.close()),
    ),
  );
  /** @type {HTMLDialogElement} */
  const dialog = element("dialog", { ariaLabel: title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      complaint.textContent = objection?.() || "";
      if (complaint.textContent) return;
      dialog.close();
      // The close event comes a frame later, and a reload before it would lose the answer.
      resolve(true);
    };
    dialog.onclose = () => {
      dialog.remove();
      resolve(false);
    };
  });
}
