/** On iOS a slider moves only by its thumb. This lets a finger take it anywhere on its track, as elsewhere. */

import { clamp } from "./words.js";

const DRAG_PIXELS = 6;

export function dragSlidersByTheirTracks() {
  if (!CSS.supports("-webkit-touch-callout", "none")) return;
  addEventListener("pointerdown", ({ target: slider, pointerId, pointerType, clientX: start }) => {
    if (!(slider instanceof HTMLInputElement) || slider.type !== "range") return;
    if (slider.disabled || pointerType === "mouse") return;
    const held = new AbortController();
    let dragging = false;
    /** @param {PointerEvent} event */
    const follow = ({ type, pointerId: finger, clientX }) => {
      if (finger !== pointerId) return;
      if (type !== "pointermove") held.abort();
      // Until it moves sideways or lifts, the finger may be about to scroll the page.
      dragging ||= Math.abs(clientX - start) > DRAG_PIXELS || type === "pointerup";
      if (dragging && type !== "pointercancel") slideTo(slider, clientX);
    };
    for (const type of /** @type {const} */ (["pointermove", "pointerup", "pointercancel"])) {
      slider.addEventListener(type, follow, { signal: held.signal });
    }
  });
}

/** @param {HTMLInputElement} slider @param {number} x */
function slideTo(slider, x) {
  const { left, width } = slider.getBoundingClientRect();
  const thumb = Number.parseFloat(getComputedStyle(slider).getPropertyValue("--thumb"));
  const [low, high, before] = [Number(slider.min), Number(slider.max), slider.value];
  slider.valueAsNumber = low + (high - low) * clamp((x - left - thumb / 2) / (width - thumb), 0, 1);
  if (slider.value !== before) slider.dispatchEvent(new Event("input", { bubbles: true }));
}
