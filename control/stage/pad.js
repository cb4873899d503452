/** The touch pad around the preview: it turns the molecule, picks, points and measures. */

import { pullingFingers } from "../live/fingers.js";
import { h } from "../ui/dom.js";
import { clamp } from "../ui/words.js";
import { recognize } from "./gestures.js";
import { gaps, preview } from "./preview.js";

/** @import { Remote } from "../link/remote.js" */
/** @import { Spot } from "./gestures.js" */

const DEGREES_A_PAD = 180;
/** A pinch always twists a little, so twisting starts only past this many degrees. */
const TWIST_SLOP = 10;
/** The wall takes the dot away by itself when a tablet falls silent. */
const POINT_AGAIN_MS = 700;
/** A tap that falls in a gap, or just beside a thin stick, means what is next to it. In pixels. */
const FINGERTIP = [
  [0, 0],
  [-4, -5],
  [5, -4],
  [4, 5],
  [-5, 4],
];

/** @param {Remote} remote @param {(picked: any) => void} onPick */
export function pad(remote, onPick) {
  const image = preview(remote);
  const dot = h("i", { class: "laser", hidden: true });
  const screen = h("div", { class: "screen" }, image, gaps(remote), dot);
  const element = h("div", { class: "pad" }, screen);
  const { arePulling } = pullingFingers(remote, element, screen, place);
  /** @type {number[]} */
  let start = [0.5, 0.5];
  let twist = 0;
  let pointing = 0;
  let lastPick = Promise.resolve(/** @type {any} */ (null));

  /** In 0..1 from the wall's top left. @param {Spot} spot */
  function place({ x, y }) {
    const { left, top, width, height } = image.getBoundingClientRect();
    return [clamp((x - left) / width, 0, 1), clamp((y - top) / height, 0, 1)];
  }

  /** @param {number[] | null} at */
  function point(at) {
    clearTimeout(pointing);
    remote.gesture("point", { at });
    dot.hidden = !at;
    if (!at) return;
    [dot.style.left, dot.style.top] = at.map((share) => `${share * 100}%`);
    pointing = setTimeout(() => point(at), POINT_AGAIN_MS);
  }

  /** @param {Spot} by */
  const panOf = (by) => [by.x / image.clientHeight, -by.y / image.clientHeight];

  /** @param {number[][]} places tried in turn until one has an atom */
  async function firstHit(places) {
    let picked;
    for (const [x, y] of places) {
      picked = await remote.act("POST", "/api/pick", { x, y });
      if (picked?.atom !== null) return picked && { ...picked, at: [x, y] };
    }
    return picked;
  }

  /** @param {Spot} spot */
  function pick({ x, y }) {
    lastPick = firstHit(FINGERTIP.map(([right, down]) => place({ x: x + right, y: y + down })));
    lastPick.then((picked) => picked && onPick(picked));
  }

  async function flyToPick() {
    const { atom, at } = (await lastPick) ?? {};
    if (atom) remote.command("focus", { select: `same residue as index ${atom.index}`, at });
  }

  recognize(element, {
    press(event) {
      [start, twist] = [place(event), 0];
      if (remote.state.tool === "point") point(start);
    },
    drag(event, by) {
      if (arePulling()) return;
      if (remote.state.tool === "point") return point(place(event));
      const pans = event.shiftKey || (event.pointerType === "mouse" && event.buttons !== 1);
      const degrees = DEGREES_A_PAD / Math.min(element.clientWidth, element.clientHeight);
      const turn = event.ctrlKey ? [0, 0, -by.x * degrees] : [by.y * degrees, by.x * degrees, 0];
      remote.gesture("move", { at: start, ...(pans ? { pan: panOf(by) } : { turn }) });
    },
    pinch(_, by, zoom, clockwise) {
      if (arePulling()) return;
      if (Math.abs(twist) < TWIST_SLOP) twist += clockwise;
      const turn = [0, 0, Math.abs(twist) < TWIST_SLOP ? 0 : -clockwise];
      remote.gesture("move", { at: start, pan: panOf(by), zoom, turn });
    },
    tap(spot, second) {
      if (["point", "pull"].includes(remote.state.tool)) return;
      if (second && remote.state.tool === "turn") flyToPick();
      else pick(spot);
    },
    release() {
      if (!dot.hidden) point(null);
    },
  });

  element.addEventListener("contextmenu", (event) => event.preventDefault());
  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A touch pad's pinch arrives as small steps with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    remote.gesture("move", { at: place(event), zoom: Math.exp(-clamp(pixels, -200, 200) / 700) });
  });
  image.tabIndex = 0;
  image.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    const { x, y, width, height } = image.getBoundingClientRect();
    if (event.shiftKey) flyToPick();
    else if (remote.state.tool === "point") point(dot.hidden ? [0.5, 0.5] : null);
    else pick({ x: x + width / 2, y: y + height / 2 });
  });
  remote.watch("tool", (tool) => {
    element.dataset.tool = tool;
    if (!dot.hidden) point(null);
  });
  return element;
}
