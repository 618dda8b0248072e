// The dialog that makes a view link, on the page of a single view.

import { CREDENTIALS, find, linkTo, setText } from "./page.js";
import { reasonOf } from "./refusal.js";

/** @import { TeleglView } from "./element.js" */

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/**
 * @param {string} id The context's.
 * @param {string} seconds
 * @param {AbortSignal} signal
 */
async function createLink(id, seconds, signal) {
  const request = new URL(linkTo(`../api/watch/${id}/link`));
  request.searchParams.set("ttl_seconds", seconds);
  const response = await fetch(request, { signal }).catch(() => null);
  if (!response?.ok) throw new Error(response ? await reasonOf(response) : "The server cannot be reached.");
  const { token, expires_unix_seconds: expires } = await response.json();
  const url = new URL(linkTo(id));
  url.searchParams.set("token", token);
  const affinity = response.headers.get("telegl-affinity");
  if (affinity) url.searchParams.set("affinity", affinity);
  return { url: url.href, expires: new Date(expires * 1000) };
}

/** What the link cannot do on this server. */
function caveats() {
  return [
    LOOPBACK.test(location.hostname) && "This address works on this machine only.",
    !CREDENTIALS.some(([name]) => name === "token") &&
      "The server needs no token, so whoever reaches it can do more than watch.",
  ].filter(Boolean);
}

/** @param {TeleglView} view */
export function enableSharing(view) {
  const dialog = find("#sharing", HTMLDialogElement);
  const address = find("#link", HTMLInputElement);
  const life = find("#life", HTMLSelectElement);
  const copyButton = find("#copy", HTMLButtonElement);
  let request = new AbortController();

  /**
   * @param {string} url
   * @param {string} note
   * @param {boolean} failed
   */
  const show = (url, note, failed = false) => {
    address.value = url;
    copyButton.disabled = !url;
    setText("#copy", "Copy");
    setText("#expiry", note);
    find("#expiry", HTMLElement).classList.toggle("problem", failed);
  };
  const refresh = async () => {
    request.abort();
    const { signal } = (request = new AbortController());
    show("", "Making a link…");
    try {
      const { url, expires } = await createLink(view.info?.id ?? "", life.value, signal);
      if (signal.aborted) return;
      show(url, `Until ${expires.toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}`);
      if (document.activeElement !== life) copyButton.focus();
    } catch (error) {
      if (!signal.aborted) show("", /** @type {Error} */ (error).message, true);
    }
  };

  find("#share", HTMLButtonElement).addEventListener("click", () => {
    dialog.showModal();
    void refresh();
  });
  life.addEventListener("change", refresh);
  address.addEventListener("focus", () => address.select());
  copyButton.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(address.value);
      setText("#copy", "Copied");
    } catch {
      // Only https and localhost have the clipboard API.
      address.select();
      if (document.execCommand("copy")) setText("#copy", "Copied");
    }
  });
  find("#close", HTMLButtonElement).addEventListener("click", () => dialog.close());
  // The dialog's content fills it, so only its backdrop can be hit.
  dialog.addEventListener("pointerdown", (event) => event.target === dialog && dialog.close());
  setText("#caveats", caveats().join(" "));
}
