// The page for a refused request: its reason, and a way forward.

import { find, linkTo, setText } from "./page.js";
import { sentence } from "./refusal.js";

/** @type {{status: number, reason: string, wantsToken: boolean, root: string}} */
const refusal = JSON.parse(document.body.dataset.refusal ?? "");
const tried = new URLSearchParams(location.search).get("token");
const tokenField = find("#token", HTMLInputElement);

/** @returns {[headline: string, detail: string]} */
function describeRefusal() {
  const { status, reason, wantsToken } = refusal;
  if (!wantsToken) {
    if (status === 404) return ["There is no page here", /^not found\s*$/.test(reason) ? "Check the address." : reason];
    return [status === 429 ? "The server is busy" : "The server refused this request", reason];
  }
  if (status === 403) return ["This link shows one context only", "The other pages need a token."];
  if (tried?.startsWith("view.")) {
    const why = "It has expired or was revoked, or the server has restarted.";
    return ["This link no longer works", `${why} Ask for a new one, or enter a token.`];
  }
  if (tried) return ["That token was not accepted", reason];
  return ["This server needs a token", "Enter your token to continue."];
}

/**
 * @param {string} selector
 * @param {string} path From the server's root.
 */
function offer(selector, path) {
  Object.assign(find(selector, HTMLAnchorElement), { href: linkTo(refusal.root + path), hidden: false });
}

/** A view link can list its own context, and no other. */
async function offerSharedView() {
  const response = await fetch(linkTo(`${refusal.root}api/contexts`));
  const [context] = response.ok ? await response.json() : [];
  if (context) offer("#shared", `view/${context.id}`);
}

find("#sign-in", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  const url = new URL(location.href);
  url.searchParams.set("token", tokenField.value.trim());
  // With a fragment, the same address would not be loaded again.
  url.hash = "";
  location.replace(url);
});
find("#retry", HTMLButtonElement).addEventListener("click", () => location.reload());

const [headline, detail] = describeRefusal();
document.title = `${headline} · telegl`;
setText("#headline", headline);
setText("#reason", sentence(detail));
find("#sign-in", HTMLFormElement).hidden = !refusal.wantsToken;
find("#retry", HTMLButtonElement).hidden = refusal.wantsToken;
if (refusal.wantsToken) tokenField.focus();
if (refusal.wantsToken && refusal.status === 403) void offerSharedView();
if (refusal.status === 404) offer("#home", "");
