// Zooming and panning on the page of a single view.

import { addShortcut, find, setText } from "./page.js";

/** @import { TeleglView } from "./element.js" */

const ZOOM_STEPS = [1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const WHEEL_PER_DOUBLING = -200;

/** @param {TeleglView} view */
export function enableZoom(view) {
  const viewport = find(".viewport", HTMLElement, view.shadowRoot ?? view);
  const [smallest, largest] = [ZOOM_STEPS[0], ZOOM_STEPS[ZOOM_STEPS.length - 1]];

  const show = () => {
    setText("#scale", `${Math.round(view.scale * 100)}%`);
    find("#fit", HTMLElement).ariaPressed = String(!view.hasAttribute("zoom"));
    find("#actual", HTMLElement).ariaPressed = String(view.getAttribute("zoom") === "1");
  };

  /**
   * @param {number} scale
   * @param {{clientX: number, clientY: number}} [anchor] The place that stays put; the middle when unset.
   */
  const zoomTo = (scale, anchor) => {
    const room = view.getBoundingClientRect();
    const { clientX, clientY } = anchor ?? { clientX: room.x + room.width / 2, clientY: room.y + room.height / 2 };
    const before = view.canvas.getBoundingClientRect();
    view.setAttribute("zoom", String(Math.min(Math.max(scale, smallest), largest)));
    const after = view.canvas.getBoundingClientRect();
    viewport.scrollBy(
      after.x + ((clientX - before.x) / before.width) * after.width - clientX,
      after.y + ((clientY - before.y) / before.height) * after.height - clientY,
    );
    show();
  };

  /** @type {[button: string, key: string, action: () => void][]} */
  const controls = [
    ["#fit", "0", () => view.removeAttribute("zoom")],
    ["#actual", "1", () => zoomTo(1)],
    ["#zoom-in", "+", () => zoomTo(ZOOM_STEPS.find((step) => step > view.scale * 1.01) ?? largest)],
    ["#zoom-out", "-", () => zoomTo(ZOOM_STEPS.findLast((step) => step < view.scale / 1.01) ?? smallest)],
  ];
  for (const [selector, key, action] of controls) {
    const button = find(selector, HTMLButtonElement);
    button.addEventListener("click", action);
    button.addEventListener("click", show);
    addShortcut(key, button);
  }

  /** @param {WheelEvent} event A trackpad's pinch arrives as the wheel with Control. */
  const onWheel = (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    event.stopPropagation();
    zoomTo(view.scale * 2 ** (event.deltaY / WHEEL_PER_DOUBLING), event);
  };
  view.addEventListener("wheel", onWheel, { capture: true, passive: false });

  view.addEventListener("pointermove", (event) => {
    const forwarded = view.interactive && !view.hasAttribute("readonly");
    const dragged = event.buttons && event.pointerType === "mouse" && event.composedPath()[0] === view.canvas;
    if (dragged && !forwarded) viewport.scrollBy(-event.movementX, -event.movementY);
  });

  new ResizeObserver(show).observe(view.canvas);
  view.addEventListener("status", show);
}
