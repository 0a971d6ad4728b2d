// The panel beside the board.

import { amend } from "../address.js";
import { $, button, findingList, muted, refill } from "../dom.js";
import { orderTab } from "../shop/order.js";
import { ordersTab } from "../shop/orders.js";
import { workListTab } from "../shop/work-list.js";
import { changesTab, compareTab } from "./compare.js";
import { decisionsTab } from "./decisions.js";
import { replanTab } from "./replan-tab.js";

let shown = "";

/** @param {View} view */
function notesTab({ run, solution }) {
  const { engine, seed } = run.options;
  return [
    ...findingList("What limits this plan", solution.bottlenecks),
    ...findingList("Notes", run.result?.notes),
    muted(`Engine ${engine}, seed ${seed}, ${run.progress.elapsed.toFixed(1)} s of search.`),
  ];
}

/** @param {View | ShopView} view @returns {Tab[]} */
function tabsOf(view) {
  const [edits, notes] = [view.edits.length, view.run.result?.notes.length];
  const own =
    "schedule" in view
      ? [
          { name: "orders", label: "Orders", content: () => ordersTab(view) },
          ...(view.order ? [{ name: "order", label: "Order", content: () => orderTab(view) }] : []),
          { name: "machine", label: "Work list", content: () => workListTab(view) },
        ]
      : [{ name: "table", label: "Plan", content: () => decisionsTab(view) }];
  return [
    ...own,
    { name: "compare", label: "Compare", content: () => compareTab(view) },
    ...(view.baseline ? [{ name: "changes", label: "Changes", content: () => changesTab(view) }] : []),
    { name: "replan", label: edits ? `Re-plan (${edits})` : "Re-plan", content: () => replanTab(view) },
    { name: "notes", label: notes ? `Notes (${notes})` : "Notes", content: () => notesTab(view) },
  ];
}

/** @param {View | ShopView} view */
export function showTabs(view) {
  const tabs = tabsOf(view);
  const open = tabs.find(({ name }) => name === view.address.tab) ?? tabs[0];
  const buttons = tabs.map((tab) =>
    button(tab.label, () => amend({ tab: tab.name }), {
      name: tab.name,
      role: "tab",
      ariaSelected: String(tab === open),
    }),
  );
  refill($("tabs"), buttons);
  $("tabs").onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    const next = buttons[(tabs.indexOf(open) + step + tabs.length) % tabs.length];
    next.focus();
    next.click();
  };
  $("work").dataset.tab = open.name;
  refill($("panel"), open.content());
  const subject = `${open.name} ${view.address.order} ${view.address.machine}`;
  if (subject !== shown) $("panel").scrollTop = 0;
  shown = subject;
  const chosen = $("panel").querySelector(".chosen");
  // On a phone the panel is part of the page, which must not jump.
  if ($("panel").scrollHeight > $("panel").clientHeight) chosen?.scrollIntoView({ block: "nearest" });
}
