// Calls to the service. The key lives in this tab only.

const KEY = "shopwright-key";
let asking = null;

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail ?? problem.title);
    this.faults = problem.errors ?? [];
  }
}

function askForKey(refused) {
  const dialog = document.getElementById("key-dialog");
  document.getElementById("key-refused").hidden = !refused;
  asking ??= new Promise((resolve) => {
    dialog.onclose = () => {
      sessionStorage.setItem(KEY, document.getElementById("key").value.trim());
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

export async function call(path, options = {}) {
  if (document.body.dataset.needsKey === "true" && !sessionStorage.getItem(KEY)) await askForKey(false);
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const response = await fetch(`v1/${path}`, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
    if (response.ok) return response;
    if (response.status !== 401) throw new Refusal(await response.json().catch(() => ({ title: response.statusText })));
    await askForKey(true);
  }
}

export const get = async (path) => (await call(path)).json();
export const post = async (path, body) => (await call(path, { method: "POST", body })).json();

export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await call(path)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// EventSource cannot send a key, so the stream is read through fetch.
export async function* events(path, signal) {
  const reader = (await call(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const messages = (pending + chunk.value).split("\n\n");
    pending = messages.pop();
    for (const message of messages) {
      const data = /^data: (.*)$/ms.exec(message);
      if (data) yield { type: /^event: (.*)$/m.exec(message)[1], data: JSON.parse(data[1]) };
    }
  }
}
