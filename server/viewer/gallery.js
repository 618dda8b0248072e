// The page `/`: a live thumbnail of every context.

import { TeleglView } from "./element.js";
import { CREDENTIALS, find, linkTo, setText, summaryOf, titleOf } from "./page.js";
import { reasonOf } from "./refusal.js";

/** @import { ContextInfo } from "./connection.js" */

const POLL_MILLISECONDS = 1000;
const POLL_TIMEOUT_MILLISECONDS = 10000;

/** @type {Map<string, HTMLAnchorElement>} */
const cards = new Map();

/** @param {string} id */
function addCard(id) {
  const card = find("a", HTMLAnchorElement, document.importNode(find("#card", HTMLTemplateElement).content, true));
  card.href = linkTo(`view/${encodeURIComponent(id)}`);
  const view = find("telegl-view", TeleglView, card);
  for (const [name, value] of [...CREDENTIALS, ["server", "."], ["context", id]]) view.setAttribute(name, value);
  find("#cards", HTMLElement).append(card);
  cards.set(id, card);
  return card;
}

/** @param {number} seconds */
function formatAge(seconds) {
  if (seconds < 60) return "just started";
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 2 * 86400 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

/** @param {ContextInfo[]} contexts */
function showContexts(contexts) {
  const live = new Set(contexts.map(({ id }) => id));
  for (const [id, card] of cards) {
    if (!live.has(id) && cards.delete(id)) card.remove();
  }
  for (const context of contexts) {
    const card = cards.get(context.id) ?? addCard(context.id);
    card.title = titleOf(context);
    setText(".name", titleOf(context), card);
    setText(".summary", summaryOf(context), card);
    setText(".age", formatAge(context.age_seconds), card);
  }
  find("#empty", HTMLElement).hidden = contexts.length > 0;
  setText("#summary", `${contexts.length || "No"} context${contexts.length === 1 ? "" : "s"}`);
}

/** @returns {Promise<[string, string]>} The state, and its label. */
async function refresh() {
  try {
    const response = await fetch(linkTo("api/contexts"), { signal: AbortSignal.timeout(POLL_TIMEOUT_MILLISECONDS) });
    const refused = !response.ok && response.status < 500 && response.status !== 429;
    find("#problem", HTMLElement).hidden = !refused;
    if (refused) {
      showContexts([]);
      find("#empty", HTMLElement).hidden = true;
      setText("#summary", "");
      setText("#reason", await reasonOf(response));
      return ["refused", "Refused"];
    }
    showContexts(await response.json());
    return ["live", "Live"];
  } catch {
    return ["reconnecting", "Reconnecting"];
  }
}

async function poll() {
  const [state, label] = await refresh();
  document.body.dataset.state = state;
  setText("#state", label);
  if (state !== "refused") setTimeout(poll, POLL_MILLISECONDS);
}

setText("#address", new URL(".", location.href).href.replace(/\/$/, ""));
find("#token", HTMLElement).hidden = !CREDENTIALS.some(([name]) => name === "token");
find("#home", HTMLAnchorElement).href = linkTo(".");
find("#retry", HTMLButtonElement).addEventListener("click", () => location.reload());
void poll();
