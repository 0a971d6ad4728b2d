// The address's fragment names all that is on show, so a reload or a link loses nothing.

/** @returns {Address} */
export function address() {
  const fragment = location.hash.slice(1);
  return /^[0-9a-f]{32}$/.test(fragment) ? { run: fragment } : Object.fromEntries(new URLSearchParams(fragment));
}

/** @param {Address} target */
export const href = (target) =>
  `#${new URLSearchParams(Object.entries(target).filter(([, value]) => value !== undefined))}`;

/** A step that the browser's Back button takes back. @param {Address} target */
export function go(target) {
  history.pushState(null, "", href(target));
  dispatchEvent(new Event("hashchange"));
}

/** @param {Address} target */
export function replace(target) {
  history.replaceState(null, "", href(target));
  dispatchEvent(new Event("hashchange"));
}

/** @param {Address} changes */
export const amend = (changes) => replace({ ...address(), ...changes });

/** @returns {Edit[]} */
export const pendingEdits = () => JSON.parse(address().edits ?? "[]");

/** @param {Edit[]} edits @param {Address} changes */
export const setEdits = (edits, changes = {}) =>
  amend({ ...changes, edits: edits.length ? JSON.stringify(edits) : undefined });
