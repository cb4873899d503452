/** Fingers that pull. Each says where it is again and again, and the wall lets go of one that falls silent. */

import { h } from "../ui/dom.js";

const AGAIN_MS = 250;

/**
 * @param {import("../link/remote.js").Remote} remote @param {HTMLElement} surface
 * @param {HTMLElement} screen takes a ring for each finger @param {(spot: {x: number, y: number}) => number[]} place
 */
export function pullingFingers(remote, surface, screen, place) {
  /** @type {Map<number, {finger: number, start: number[], at: number[], ring: HTMLElement}>} */
  const down = new Map();
  let [count, timer] = [0, 0];

  /** @param {number} pointer */
  function send(pointer) {
    const touch = down.get(pointer);
    if (!touch) return;
    const { finger, start, at, ring } = touch;
    [ring.style.left, ring.style.top] = at.map((share) => `${share * 100}%`);
    remote.gesture("touch", { finger, start, at });
  }

  /** @param {number} pointer */
  function lift(pointer) {
    const touch = down.get(pointer);
    if (!touch) return;
    down.delete(pointer);
    touch.ring.remove();
    remote.gesture("lift", { finger: touch.finger });
    if (!down.size) clearInterval(timer);
  }
  const liftAll = () => [...down.keys()].forEach(lift);

  surface.addEventListener("pointerdown", (event) => {
    if (remote.state.tool !== "pull" || event.button !== 0 || event.shiftKey || event.ctrlKey) return;
    const start = place(event);
    const ring = screen.appendChild(h("i", { class: "finger" }));
    if (!down.size) timer = setInterval(() => [...down.keys()].forEach(send), AGAIN_MS);
    down.set(event.pointerId, { finger: count++, start, at: start, ring });
    send(event.pointerId);
  });
  let isDue = false;
  surface.addEventListener("pointermove", (event) => {
    const touch = down.get(event.pointerId);
    if (!touch) return;
    touch.at = place(event);
    if (isDue) return;
    // Ten fingers at a tablet's own rate would be more messages than the wall allows.
    isDue = true;
    setTimeout(
      () => {
        isDue = false;
        [...down.keys()].forEach(send);
      },
      8 + 4 * down.size,
    );
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel", "lostpointercapture"])) {
    surface.addEventListener(type, (event) => lift(event.pointerId));
  }
  addEventListener("blur", liftAll);
  document.addEventListener("visibilitychange", liftAll);
  remote.watch("tool", liftAll);
  // After a break in the link, another atom may be where the finger began.
  remote.watch("link", liftAll);
  return { arePulling: () => down.size > 0 };
}
