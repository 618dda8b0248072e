// The message over a view's picture, which says why it is not live.

/** @import { State } from "./connection.js" */

/** @type {Record<State, string>} */
const HEADLINES = {
  connecting: "Connecting…",
  live: "This context has no framebuffer",
  reconnecting: "Reconnecting…",
  waiting: "Waiting for this context",
  ended: "This context has ended",
  refused: "This view was refused",
};

export const NOTICE_STYLE = `
  .notice {
    position: absolute; inset: 0; margin: auto; width: fit-content; height: fit-content; box-sizing: border-box;
    max-width: min(90%, 30em); padding: 0.8em 1.3em; border-radius: 10px; pointer-events: none;
    background: rgb(22 25 33 / 0.88); color: #fff; font: 14px/1.45 system-ui, sans-serif; text-align: center;
    overflow-wrap: anywhere; animation: appear 0.2s 0.4s backwards;
  }
  .notice strong { display: block; font-weight: 600; }
  .notice span { color: #c3c9d6; }
  ::slotted(*) { pointer-events: auto; }
  @keyframes appear { from { opacity: 0; } }
`;

export class Notice {
  box = Object.assign(document.createElement("div"), { className: "notice", part: "notice", role: "status" });
  #headline = document.createElement("strong");
  #reason = document.createElement("span");

  constructor() {
    this.box.append(this.#headline, this.#reason, Object.assign(document.createElement("slot"), { name: "actions" }));
  }

  /**
   * Leaves text that is right alone, so that a screen reader does not repeat it at each retry.
   * @param {State} state
   * @param {string} reason
   */
  describe(state, reason) {
    if (this.#headline.textContent !== HEADLINES[state]) this.#headline.textContent = HEADLINES[state];
    if (this.#reason.textContent !== reason) this.#reason.textContent = reason;
  }
}
