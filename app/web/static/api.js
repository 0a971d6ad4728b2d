// Calls to the service. The key lives in this tab only.

import { $, field } from "./dom.js";

const KEY = "shopwright-key";
/** @type {Promise<void> | null} */
let asking = null;

export const needsKey = document.body.dataset.needsKey === "true";

export class Refusal extends Error {
  /** @param {Json} problem */
  constructor(problem) {
    super(problem.detail ?? problem.title);
    /** @type {Json[]} */
    this.faults = problem.errors ?? [];
    this.problem = problem;
  }
}

/** @param {boolean} refused */
function askForKey(refused) {
  const dialog = /** @type {HTMLDialogElement} */ ($("key-dialog"));
  $("key-refused").hidden = !refused;
  asking ??= new Promise((resolve) => {
    dialog.onclose = () => {
      sessionStorage.setItem(KEY, field("key").value.trim());
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

/** @param {string} path @param {RequestInit} options */
export async function call(path, options = {}) {
  if (needsKey && !sessionStorage.getItem(KEY)) await askForKey(false);
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const response = await fetch(`v1/${path}`, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
    if (response.ok) return response;
    if (response.status !== 401) throw new Refusal(await response.json().catch(() => ({ title: response.statusText })));
    await askForKey(true);
  }
}

/** An id may be a whole number too long for a double. As text it is the same id. @param {string} text */
export function parse(text) {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  /** @param {string} _ @param {unknown} value @param {{source?: string}} [context] */
  const exact = (_, value, context) => (/^-?\d{16,}$/.test(context?.source ?? "") ? context?.source : value);
  return JSON.parse(text, exact);
}

/** @param {string} path @param {AbortSignal} [signal] */
export const getText = async (path, signal) => (await call(path, { signal })).text();

/** @param {string} path @param {AbortSignal} [signal] */
export const get = async (path, signal) => parse(await getText(path, signal));

/** @param {string} path @param {Blob | FormData | Json} [content] */
export async function post(path, content) {
  const body = content instanceof Blob || content instanceof FormData ? content : JSON.stringify(content);
  return parse(await (await call(path, { method: "POST", body })).text());
}

/** @param {string} path @param {string} name */
export async function download(path, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await call(path)).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** EventSource cannot send a key, so the stream is read through fetch. @param {string} path @param {AbortSignal} signal */
export async function* events(path, signal) {
  const reader = (await call(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  if (!reader) return;
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const messages = (pending + chunk.value).split("\n\n");
    pending = messages.pop() ?? "";
    for (const message of messages) {
      const data = /^data: ([^\n]*)/m.exec(message);
      if (data) yield { type: /^event: (.*)$/m.exec(message)?.[1], data: JSON.parse(data[1]) };
    }
  }
}
