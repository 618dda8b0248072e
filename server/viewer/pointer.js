// Sends what the mouse, a pen or fingers do on a canvas, and locks the pointer to it.

import { modifiersOf } from "./input.js";

/** @import { InputTarget } from "./input.js" */

/** The bit in `buttons` of each `button`. */
const BUTTON_BITS = [1, 4, 2, 8, 16];
/** The CSS pixels in each unit of `deltaMode`. */
const WHEEL_UNITS = [1, 16, 800];
/** Spreading two fingers to twice their distance counts as turning the wheel this far. */
const PINCH_PER_DOUBLING = -400;
/** The server drops positions beyond this, which a locked pointer can reach. */
const MAX_POSITION = 1e6;

export class PointerInput {
  #canvas;
  #target;
  /** Where the program last saw the pointer, in the framebuffer's pixels. */
  #position = { x: 0, y: 0 };
  #buttons = 0;
  #locked = false;
  /** @type {Map<number, PointerEvent>} */
  #fingers = new Map();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {InputTarget} target
   */
  constructor(canvas, target) {
    this.#canvas = canvas;
    this.#target = target;
    for (const type of /** @type {const} */ (["down", "move", "up", "leave", "cancel"])) {
      canvas.addEventListener(`pointer${type}`, (event) => this.#onPointer(event));
    }
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    canvas.addEventListener("click", () => target.locks() && this.lock());
    canvas.addEventListener("contextmenu", (event) => {
      if (!target.heard()) return;
      event.preventDefault();
      // A notebook would open a menu of its own.
      event.stopPropagation();
    });
  }

  /** @param {AbortSignal} signal */
  followLock(signal) {
    const onChange = () => {
      const before = this.#locked;
      this.#locked = this.#hasLock;
      // The position is about to jump back to the real pointer's.
      if (before && !this.#locked) this.#leave();
    };
    document.addEventListener("pointerlockchange", onChange, { signal });
    onChange();
  }

  async lock() {
    if (this.#hasLock || !this.#target.heard()) return;
    this.#canvas.focus({ preventScroll: true });
    try {
      await this.#canvas.requestPointerLock();
    } catch {
      // Browsers refuse for a moment after Escape, and phones have no lock. The next click tries again.
    }
  }

  unlock() {
    if (this.#hasLock) document.exitPointerLock();
  }

  releaseAll() {
    if (this.#buttons) this.#leave();
  }

  get #hasLock() {
    const root = this.#canvas.getRootNode();
    return root instanceof ShadowRoot && root.pointerLockElement === this.#canvas;
  }

  /** @param {PointerEvent} [event] */
  #leave(event) {
    this.#buttons = 0;
    const modifiers = modifiersOf(event);
    this.#target.send({ kind: "pointer", action: "leave", ...this.#position, modifiers, button: 0, buttons: 0 });
  }

  /**
   * Follows the pointer to an event.
   * @param {MouseEvent} event
   * @returns {number[] | undefined} How far it has moved, if it is locked.
   */
  #track(event) {
    const box = this.#canvas.getBoundingClientRect();
    const { width, height } = this.#target.size();
    /** @type {(x: number, y: number) => number[]} */
    const scaled = (x, y) => [(x / box.width) * width || 0, (y / box.height) * height || 0];
    if (!this.#hasLock) {
      const [x, y] = scaled(event.clientX - box.left, event.clientY - box.top);
      this.#position = { x, y };
      return undefined;
    }
    const movement = event.type === "pointermove" ? scaled(event.movementX, event.movementY) : [0, 0];
    const sums = [this.#position.x + movement[0], this.#position.y + movement[1]];
    const [x, y] = sums.map((sum) => Math.min(Math.max(sum, -MAX_POSITION), MAX_POSITION));
    this.#position = { x, y };
    return movement;
  }

  /** The distance between the two fingers, or 0 unless there are two. */
  get #spread() {
    const [a, b] = this.#fingers.values();
    return this.#fingers.size === 2 ? Math.max(Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY), 1) : 0;
  }

  /** @param {PointerEvent} event */
  #onPointer(event) {
    const gone = event.type === "pointerleave" || event.type === "pointercancel";
    if (event.pointerType === "touch") {
      const before = this.#spread;
      if (gone || event.type === "pointerup") this.#fingers.delete(event.pointerId);
      else this.#fingers.set(event.pointerId, event);
      if (before && this.#spread && event.type === "pointermove") {
        this.#sendWheel(event, 0, Math.log2(this.#spread / before) * PINCH_PER_DOUBLING);
        return;
      }
    }
    if (!event.isPrimary || !this.#target.enabled()) return;
    const movement = this.#track(event);
    if (gone) {
      this.#leave(event);
      return;
    }
    if (event.type === "pointerdown" && event.isTrusted && !movement) this.#canvas.setPointerCapture(event.pointerId);
    // A second button that goes down or up during a drag arrives as a move.
    const button = BUTTON_BITS[event.button] ?? 0;
    const action = button === 0 ? "move" : event.buttons & button ? "down" : "up";
    const buttons = (this.#buttons = event.buttons);
    const modifiers = modifiersOf(event);
    this.#target.send({ kind: "pointer", action, ...this.#position, modifiers, button, buttons, movement });
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    const unit = WHEEL_UNITS[event.deltaMode];
    this.#sendWheel(event, event.deltaX * unit, event.deltaY * unit);
    if (this.#target.heard()) event.preventDefault();
  }

  /**
   * @param {MouseEvent} event
   * @param {number} right
   * @param {number} down
   */
  #sendWheel(event, right, down) {
    if (!this.#target.enabled()) return;
    this.#track(event);
    const modifiers = modifiersOf(event);
    this.#target.send({ kind: "wheel", ...this.#position, modifiers, delta_x: right, delta_y: down });
  }
}
