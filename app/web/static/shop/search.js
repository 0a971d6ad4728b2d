// Finding an order by part of its id.

import { $, element, field } from "../dom.js";
import { byName, folded } from "../words.js";
import { openOrder, standing } from "./orders.js";

const MOST_LISTED = 8;

/** @param {ShopView} view */
export function offerSearch({ schedule }) {
  const [box, list] = [field("search"), $("matches")];
  /** @type {PlannedOrder[]} */
  let matches = [];
  let active = 0;

  const draw = () => {
    const options = matches.map((order, i) => {
      const verdict = element("span", { className: order.late ? "late" : "muted" }, standing(schedule.clock, order));
      const option = { id: `match-${i}`, role: "option", ariaSelected: String(i === active) };
      return element("li", { ...option, onmousedown: () => choose(order) }, order.id, verdict);
    });
    list.replaceChildren(...(options.length ? options : [element("li", { className: "muted" }, "No such order")]));
    box.setAttribute("aria-activedescendant", `match-${active}`);
    expand(Boolean(box.value.trim()));
  };
  /** @param {boolean} open */
  const expand = (open) => {
    list.hidden = !open;
    box.ariaExpanded = String(open);
  };
  /** @param {PlannedOrder} order */
  const choose = (order) => {
    box.value = "";
    matches = [];
    expand(false);
    $("board").focus({ preventScroll: true });
    openOrder(order.id);
  };

  box.oninput = () => {
    const wanted = folded(box.value);
    const found = wanted ? [...schedule.orders.values()].filter((order) => folded(order.id).includes(wanted)) : [];
    matches = found.sort((a, b) => a.id.length - b.id.length || byName(a.id, b.id)).slice(0, MOST_LISTED);
    active = 0;
    draw();
  };
  box.onblur = () => expand(false);
  box.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!matches.length || event.isComposing) return;
    if (event.key === "Enter") choose(matches[active]);
    if (!step) return;
    event.preventDefault();
    active = (active + step + matches.length) % matches.length;
    draw();
  };
}
