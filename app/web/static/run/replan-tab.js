// What has been reported and not yet planned for, and the button that plans for it.

import { setEdits } from "../address.js";
import { amountInput, ask, labelled } from "../dialog.js";
import { button, buttonRow, element, muted, present } from "../dom.js";
import { markDown, setNow } from "../shop/trouble.js";
import { leewayChoice } from "./leeway.js";
import { replan, replanSeconds, setReplanSeconds } from "./replan.js";

/** @param {View} view */
async function setToday({ edits }) {
  const day = element("input", { type: "date", required: true });
  const hint = "Blocks finished by then are history, and nothing new starts before it.";
  if (!(await ask({ title: "Set today", hint, fields: { Today: day }, action: "Set" }))) return;
  setEdits([
    ...edits.filter(({ type }) => type !== "now"),
    { type: "now", now: day.value, words: `Today is ${day.value}` },
  ]);
}

/** @param {View | ShopView} view */
function offers(view) {
  if (!("schedule" in view)) {
    const dated = "days" in view.solution.metrics;
    const hint = "Pin decisions in the table. To plan changed data around them, open the changed file.";
    return [muted(hint), dated && buttonRow(button("Set today…", () => setToday(view)))];
  }
  return [
    element(
      "p",
      {},
      view.now === null ? "Now is not set: nothing has begun." : `Now is ${view.schedule.clock.moment(view.now)}.`,
    ),
    buttonRow(
      button("Set now…", () => setNow(view)),
      button("Machine down…", () => markDown(view, view.operation?.machine.id ?? view.address.machine)),
    ),
    muted("Choose an operation to mark it done or running late, or its order to rush or cancel it."),
  ];
}

/** @param {View | ShopView} view */
export function replanTab(view) {
  const { edits } = view;
  const items = edits.map((edit) => {
    const remove = () => setEdits(edits.filter((other) => other !== edit));
    const label = `Take back: ${edit.words}`;
    const cross = button("✕", remove, { ariaLabel: label, name: label, className: "link" });
    return element("li", {}, element("span", {}, edit.words), cross);
  });
  const seconds = Object.assign(amountInput(replanSeconds(view.run)), { min: "0.1", name: "seconds" });
  seconds.onchange = () => seconds.checkValidity() && setReplanSeconds(seconds.value);
  const form = element(
    "form",
    {},
    element("div", { className: "pair" }, labelled("What may change", leewayChoice()), labelled("Seconds", seconds)),
    element("button", { className: "primary", id: "replan" }, "Re-plan"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    return replan(view);
  };
  return present([
    ...offers(view),
    items.length > 0 && element("h3", {}, "Not yet in the plan"),
    element("ul", { id: "edits" }, ...items),
    form,
  ]);
}
