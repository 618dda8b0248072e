// Finds out why a request failed, in words for the user.

/** @import { State } from "./connection.js" */

const PROBE_MILLISECONDS = 15000;

/** @param {string} text One of the server's messages. */
export function sentence(text) {
  return text.trim().replace(/^./, (first) => first.toUpperCase()).replace(/[^.]$/, "$&.");
}

/** @param {URL} url A stream's. Unlike a name, an id never comes back once its context has ended. */
export function isById(url) {
  return /\/[\da-f]{32}$/.test(url.pathname);
}

/** @param {Response} response The server refuses in plain text, so anything else is a proxy's page. */
function isFromServer(response) {
  return response.headers.get("content-type")?.startsWith("text/plain") ?? false;
}

/** @param {Response} response A refusal. */
export async function reasonOf(response) {
  const text = isFromServer(response) ? (await response.text()).trim() : "";
  return sentence(text || `a proxy answered in the server's place, with ${response.status} ${response.statusText}`);
}

/**
 * A browser hides why a WebSocket was refused. A plain request to the same address gets the same answer.
 * @param {URL} url
 * @returns {Promise<[State, string] | null>} Nothing if the server would accept the WebSocket.
 */
export async function probe(url) {
  const sameOrigin = url.origin === location.origin;
  try {
    // To its own origin, a page sends `Origin` with a WebSocket but not with this.
    const headers = new Headers(sameOrigin ? { "telegl-origin": location.origin } : {});
    const response = await fetch(url, { headers, signal: AbortSignal.timeout(PROBE_MILLISECONDS) });
    const { status } = response;
    const reason = await reasonOf(response);
    if (status === 426) return null;
    if (status >= 500) return ["reconnecting", "The server is unavailable."];
    if (status === 404 && isFromServer(response) && !response.headers.has("telegl-no-route")) {
      return ["waiting", isById(url) ? reason : "It will show here as soon as it exists."];
    }
    return [status === 409 || status === 429 ? "reconnecting" : "refused", reason];
  } catch {
    const orElse = sameOrigin ? "" : ", or does not allow this page's origin (--allow-origin)";
    return ["reconnecting", `The server cannot be reached${orElse}.`];
  }
}
