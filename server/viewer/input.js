// What the pointer and the keyboard share. Both turn what the user does into the input events of `frames.proto`.

/**
 * @typedef {object} InputTarget
 * @property {() => boolean} enabled Whether events are sent.
 * @property {() => boolean} heard Whether somebody listens, so that the browser should not act on them too.
 * @property {() => boolean} locks Whether a click locks the pointer.
 * @property {() => {width: number, height: number}} size The framebuffer's.
 * @property {(event: object) => void} send
 */

/** @param {MouseEvent | KeyboardEvent} [event] */
export function modifiersOf(event) {
  const { shiftKey = false, ctrlKey = false, altKey = false, metaKey = false } = event ?? {};
  return { shift: shiftKey, control: ctrlKey, alt: altKey, meta: metaKey };
}
