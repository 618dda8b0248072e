// Sends the keys that are typed on a canvas, and keeps them from the page around it.

import { modifiersOf } from "./input.js";

/** @import { InputTarget } from "./input.js" */

const KEY_EVENTS = /** @type {const} */ (["keydown", "keypress", "keyup"]);
const MODIFIER_KEYS = ["Shift", "Control", "Alt", "AltGraph", "Meta"];
const ON_APPLE = /Mac|iPhone|iPad/.test(navigator.userAgent);

export class KeyInput {
  #canvas;
  #target;
  /** @type {Map<string, string>} The meaning of each held key, by its code. */
  #held = new Map();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {InputTarget} target
   */
  constructor(canvas, target) {
    this.#canvas = canvas;
    this.#target = target;
    // From the window, a canvas within a closed shadow root cannot be seen.
    for (const type of KEY_EVENTS) canvas.addEventListener(type, this.#onKey);
    canvas.addEventListener("blur", () => this.releaseAll());
  }

  /**
   * Takes the canvas's keys at the window, where an event starts. Notebooks capture their shortcuts on the document,
   * before the canvas would see them.
   * @param {AbortSignal} signal
   */
  intercept(signal) {
    for (const type of KEY_EVENTS) window.addEventListener(type, this.#onKey, { capture: true, signal });
  }

  releaseAll() {
    for (const code of this.#held.keys()) this.#release(code);
  }

  /** @param {KeyboardEvent} event */
  #onKey = (event) => {
    if (event.composedPath()[0] !== this.#canvas || !this.#target.enabled()) return;
    // Even while nobody listens: the user does not stop typing when the connection drops.
    event.stopPropagation();
    if (event.type === "keypress") return;
    // The browser keeps its shortcuts, and the way out for those who use the keyboard alone.
    const reserved = event.ctrlKey || event.metaKey || event.altKey || /^(Tab|F\d+)$/.test(event.key);
    if (this.#target.heard() && !reserved) event.preventDefault();

    if (ON_APPLE && event.code === "CapsLock") {
      // macOS reports the light and not the key: down when it goes on, and up when it goes off.
      this.#press(event);
      this.#release(event.code, event);
    } else if (event.type === "keydown") {
      this.#press(event);
    } else {
      if (ON_APPLE && event.key === "Meta") this.#releaseShortcut(event);
      this.#release(event.code, event, event.key);
    }
  };

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { key, code } = event;
    // A key that goes down afresh has been up, whether or not the browser said so.
    if (!event.repeat) this.#release(code, event);
    const repeat = this.#held.has(code);
    this.#held.set(code, key);
    this.#target.send({ kind: "key", down: true, key, code, repeat, modifiers: modifiersOf(event) });
  }

  /**
   * @param {string} code Nothing is sent unless it is held.
   * @param {KeyboardEvent} [event] The event that tells which modifiers are held.
   * @param {string} [key]
   */
  #release(code, event, key = this.#held.get(code)) {
    if (!this.#held.delete(code)) return;
    this.#target.send({ kind: "key", down: false, key, code, repeat: false, modifiers: modifiersOf(event) });
  }

  /**
   * While Command is held, macOS reports the release of modifiers only.
   * @param {KeyboardEvent} event
   */
  #releaseShortcut(event) {
    for (const [code, key] of this.#held) {
      if (!MODIFIER_KEYS.includes(key)) this.#release(code, event);
    }
  }
}
