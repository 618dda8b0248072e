// What the pages share.

/** @import { ContextInfo } from "./connection.js" */

/** The parameters of this page's address that every later request must repeat. */
export const CREDENTIALS = [...new URLSearchParams(location.search)].filter(([name]) =>
  ["token", "affinity"].includes(name),
);

/**
 * An address on the server, relative to this page, so that a proxy may serve it under any path.
 * @param {string} path
 */
export function linkTo(path) {
  const url = new URL(path, location.href);
  url.search = String(new URLSearchParams(CREDENTIALS));
  return url.href;
}

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {ParentNode} root
 */
export function find(selector, kind, root = document) {
  const element = root.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * Leaves text that is right alone, so that it stays selected.
 * @param {string} selector
 * @param {string} text
 * @param {ParentNode} root
 */
export function setText(selector, text, root = document) {
  const element = find(selector, HTMLElement, root);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Makes a key click a button, unless the key is meant for the program or for a form.
 * @param {string} key
 * @param {HTMLButtonElement} button
 */
export function addShortcut(key, button) {
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    const taken = event.defaultPrevented || event.ctrlKey || event.metaKey;
    const inForm = event.target instanceof Element && event.target.closest("dialog, select");
    if (event.key === key && !taken && !inForm && !button.hidden) button.click();
  };
  // The view's keys get no further than the window, where the view has had its turn by now.
  window.addEventListener("keydown", onKey, { capture: true });
}

/** @param {ContextInfo} context */
export function titleOf(context) {
  return context.name || `Context ${context.id.slice(0, 8)}`;
}

/** @param {ContextInfo} context */
export function summaryOf({ width, height, profile }) {
  return `${width ? `${width} × ${height}` : "No framebuffer"} · ${profile}`;
}
