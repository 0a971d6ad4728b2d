// The page's entry: it shows what the address names, and shows any failure as an alert.

import { address } from "./address.js";
import { clearAlert, showError } from "./alerts.js";
import { showScreen } from "./dom.js";
import { listenForFiles } from "./intake/files.js";
import { showIntake } from "./intake/screen.js";
import { showWelcome } from "./intake/welcome.js";
import { listenForHistory } from "./run/history.js";
import { showRun } from "./run/screen.js";

let subject = "";
let leaving = new AbortController();

async function follow() {
  const target = address();
  const next = target.run ?? target.instance ?? "";
  if (next !== subject) {
    subject = next;
    leaving.abort();
    leaving = new AbortController();
    clearAlert();
  }
  if (target.run) return showRun(target.run, leaving.signal);
  if (target.instance) return showIntake(target.instance, leaving.signal);
  showScreen("welcome");
  return showWelcome();
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showError(event.reason);
});
addEventListener("hashchange", follow);
listenForFiles();
listenForHistory();
follow();
