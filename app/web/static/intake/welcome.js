// The first screen: the examples, and the latest runs.

import { go } from "../address.js";
import { download, get, post } from "../api.js";
import { $, element, link } from "../dom.js";
import { listRuns } from "../run/history.js";

/** @param {string} name */
async function openExample(name) {
  go({ instance: (await post("instances", await get(`examples/${name}`))).id });
}

/** @param {Json} example */
function exampleItem({ name, title }) {
  const template = link("workbook", () => download(`examples/${name}?format=xlsx`, `${name}.xlsx`));
  Object.assign(template, { ariaLabel: `${title} as a workbook`, className: "link muted" });
  return element(
    "li",
    {},
    Object.assign(
      link(title, () => openExample(name)),
      { name },
    ),
    template,
  );
}

export async function showWelcome() {
  document.title = "Shopwright";
  /** @type {{items: Json[]}[]} */
  const [kinds, examples] = [await get("kinds"), await get("examples")];
  const groups = kinds.items.map(({ name, title }) => {
    const items = examples.items.filter(({ kind }) => kind === name).map(exampleItem);
    return element("div", {}, element("h3", {}, title), element("ul", {}, ...items));
  });
  $("examples").replaceChildren(...groups);
  await listRuns($("latest"));
}
