// Turns what the user does to a canvas into the input events of `frames.proto`.

/**
 * @typedef {object} InputTarget
 * @property {() => boolean} enabled Whether events are sent.
 * @property {() => boolean} heard Whether somebody listens, so that the browser should not act on them too.
 * @property {() => {width: number, height: number}} size The framebuffer's.
 * @property {(event: object) => void} send
 */

/** The bit in `buttons` of each `button`. */
const BUTTON_BITS = [1, 4, 2, 8, 16];
/** The CSS pixels in each unit of `deltaMode`. */
const WHEEL_UNITS = [1, 16, 800];
/** Spreading two fingers to twice their distance counts as turning the wheel this far. */
const PINCH_PER_DOUBLING = -400;

/** @param {MouseEvent | KeyboardEvent} event */
function modifiersOf(event) {
  return { shift: event.shiftKey, control: event.ctrlKey, alt: event.altKey, meta: event.metaKey };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {InputTarget} target
 */
export function forwardInput(canvas, target) {
  /** @param {object} event */
  const send = (event) => target.enabled() && target.send(event);
  /** @param {MouseEvent} event */
  const place = (event) => {
    const box = canvas.getBoundingClientRect();
    const { width, height } = target.size();
    const x = ((event.clientX - box.left) / box.width) * width || 0;
    const y = ((event.clientY - box.top) / box.height) * height || 0;
    return { x, y, modifiers: modifiersOf(event) };
  };
  /** @param {Event} event */
  const claim = (event) => target.heard() && event.preventDefault();

  /** @type {Map<number, PointerEvent>} */
  const fingers = new Map();
  const spread = () => {
    const [a, b] = fingers.values();
    return Math.max(Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY), 1);
  };
  /** @param {PointerEvent} event */
  const onPointer = (event) => {
    const gone = event.type === "pointerleave" || event.type === "pointercancel";
    if (event.pointerType === "touch") {
      const before = fingers.size === 2 && spread();
      if (gone || event.type === "pointerup") fingers.delete(event.pointerId);
      else fingers.set(event.pointerId, event);
      if (before && fingers.size === 2 && event.type === "pointermove") {
        const delta = Math.log2(spread() / before) * PINCH_PER_DOUBLING;
        return send({ kind: "wheel", ...place(event), delta_x: 0, delta_y: delta });
      }
    }
    if (!event.isPrimary) return false;
    if (event.type === "pointerdown" && event.isTrusted && target.enabled()) canvas.setPointerCapture(event.pointerId);
    // A second button that goes down or up during a drag arrives as a move.
    const button = gone ? 0 : (BUTTON_BITS[event.button] ?? 0);
    const action = gone ? "leave" : button === 0 ? "move" : event.buttons & button ? "down" : "up";
    return send({ kind: "pointer", action, ...place(event), button, buttons: gone ? 0 : event.buttons });
  };
  for (const type of /** @type {const} */ (["down", "move", "up", "leave", "cancel"])) {
    canvas.addEventListener(`pointer${type}`, onPointer);
  }
  canvas.addEventListener("contextmenu", claim);

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    const unit = WHEEL_UNITS[event.deltaMode];
    send({ kind: "wheel", ...place(event), delta_x: event.deltaX * unit, delta_y: event.deltaY * unit });
    claim(event);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  /** @type {Map<string, string>} The meaning of each held key, by its code. */
  const held = new Map();
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    const { key, code, repeat } = event;
    const down = event.type === "keydown";
    if (down) held.set(code, key);
    else held.delete(code);
    send({ kind: "key", down, key, code, repeat, modifiers: modifiersOf(event) });
    // The browser keeps its shortcuts, and the way out for those who use the keyboard alone.
    if (!event.ctrlKey && !event.metaKey && !event.altKey && !/^(Tab|F\d+)$/.test(key)) claim(event);
  };
  canvas.addEventListener("keydown", onKey);
  canvas.addEventListener("keyup", onKey);
  canvas.addEventListener("blur", () => held.forEach((key, code) => onKey(new KeyboardEvent("keyup", { key, code }))));
}
