/** Fingers and the mouse on a surface, as taps, drags and pinches. Lengths are CSS pixels. */

const TAP_SLOP = 8;
const DOUBLE_TAP_MS = 350;
const DOUBLE_TAP_SLOP = 32;

/** @typedef {{x: number, y: number}} Spot */

/**
 * @typedef {object} Handlers
 * @property {(event: PointerEvent) => void} [press] the first finger lands
 * @property {(event: PointerEvent, by: Spot) => void} drag one finger moves
 * @property {(centre: Spot, by: Spot, ratio: number, clockwise: number) => void} pinch two do; degrees
 * @property {(spot: Spot, second: boolean) => void} tap
 * @property {() => void} [release] the last finger lifts
 */

/** @param {Spot} a @param {Spot} b */
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
/** @param {Spot} a @param {Spot} b */
const bearing = (a, b) => (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
/** @param {PointerEvent} event */
const spotOf = (event) => ({ x: event.clientX, y: event.clientY });

/** @param {HTMLElement} surface @param {Handlers} handlers */
export function recognize(surface, handlers) {
  /** @type {Map<number, Spot>} */
  const fingers = new Map();
  let mayBeTap = false;
  let scrolls = false;
  let lastTap = { x: 0, y: 0, time: -Infinity };

  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, spotOf(event));
    mayBeTap = fingers.size === 1;
    scrolls = mayBeTap && getComputedStyle(surface).touchAction === "pan-y";
    if (mayBeTap) handlers.press?.(event);
  });

  surface.addEventListener("pointermove", (event) => {
    const [from, to] = [fingers.get(event.pointerId), spotOf(event)];
    if (!from || (mayBeTap && distance(from, to) < TAP_SLOP)) return;
    const by = { x: to.x - from.x, y: to.y - from.y };
    if (mayBeTap) scrolls &&= Math.abs(by.y) >= Math.abs(by.x);
    mayBeTap = false;
    fingers.set(event.pointerId, to);
    if (fingers.size === 1) return handlers.drag(event, by);
    const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
    if (!other || fingers.size > 2) return;
    handlers.pinch(
      { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 },
      { x: by.x / 2, y: by.y / 2 },
      Math.max(distance(to, other), TAP_SLOP) / Math.max(distance(from, other), TAP_SLOP),
      ((bearing(other, to) - bearing(other, from) + 540) % 360) - 180,
    );
  });

  // Left to Chromium, a flick starts an unseen fling, and the next tap on any button only stops that.
  surface.addEventListener("touchmove", (event) => !scrolls && event.cancelable && event.preventDefault(), {
    passive: false,
  });

  /** @param {PointerEvent} event */
  function lift(event) {
    const spot = fingers.get(event.pointerId);
    if (!spot) return;
    fingers.delete(event.pointerId);
    if (fingers.size === 0) handlers.release?.();
    if (!mayBeTap || event.type !== "pointerup" || event.button !== 0) return;
    const second =
      event.timeStamp - lastTap.time < DOUBLE_TAP_MS && distance(spot, lastTap) < DOUBLE_TAP_SLOP;
    lastTap = { ...spot, time: second ? -Infinity : event.timeStamp };
    handlers.tap(spot, second);
  }
  surface.addEventListener("pointerup", lift);
  surface.addEventListener("pointercancel", lift);
}
