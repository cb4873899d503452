/** A canvas over an axis, to tap, drag along and pinch. The cursor moves without any repainting. */

import { recognize } from "../stage/gestures.js";
import { h, iconButton } from "../ui/dom.js";
import { clamp } from "../ui/words.js";
import { roundStep } from "./axis.js";

/** @import { Axis } from "./axis.js" */

const TICKS_HEIGHT = 18;
const TICK_SPACING = 76;

/**
 * @typedef {object} Sheet what a painter draws on; lengths are CSS pixels
 * @property {CanvasRenderingContext2D} pen
 * @property {number} width
 * @property {number} height
 * @property {Axis} axis
 * @property {(name: string) => string} color a colour of the theme
 */

/** @typedef {{across: number, down: number, reach: number, isTap: boolean}} Touch its place as shares; how many items a fingertip covers */

/** @param {Sheet} sheet */
function paintTicks({ pen, width, height, axis, color }) {
  const unit = axis.unit();
  const step = Math.max(1, roundStep((axis.span * TICK_SPACING) / width / unit) * unit);
  pen.fillStyle = color("muted");
  pen.textBaseline = "top";
  for (let at = Math.ceil(axis.from / step) * step; Math.round(at) < axis.to; at += step) {
    const [x, text] = [axis.share(Math.round(at)) * width, axis.label(Math.round(at))];
    const half = pen.measureText(text).width / 2;
    pen.fillRect(Math.round(x), height, 1, 3);
    if (x + half <= width) pen.fillText(text, Math.max(0, x - half), height + 5);
  }
}

/** @param {HTMLElement} element @param {Axis} axis @param {(index: number, touch?: Touch) => void} choose */
function listen(element, axis, choose) {
  /** @param {{x: number, y: number}} spot */
  const shareOf = ({ x }) => clamp((x - element.getBoundingClientRect().left) / element.clientWidth, 0, 1);
  /** @param {{x: number, y: number}} spot */
  const touch = (spot, isTap = false) => {
    const down = (spot.y - element.getBoundingClientRect().top) / (element.clientHeight - TICKS_HEIGHT);
    choose(axis.indexAt(shareOf(spot)), {
      isTap,
      across: shareOf(spot),
      down: clamp(down, 0, 0.9999),
      reach: (axis.span * 6) / element.clientWidth,
    });
  };
  /** @param {number} pixels */
  const slide = (pixels) => axis.show(axis.from + (pixels * axis.span) / element.clientWidth, axis.span);
  let pinched = false;
  recognize(element, {
    press() {
      pinched = false;
    },
    tap: (spot) => touch(spot, true),
    // Up and down, a finger scrolls the panel.
    drag: (event, by) => !pinched && Math.abs(by.x) > Math.abs(by.y) && touch(event),
    pinch(centre, by, ratio) {
      pinched = true;
      axis.zoom(ratio, shareOf(centre));
      slide(-by.x);
    },
  });
  element.addEventListener("wheel", (event) => {
    if (event.ctrlKey) axis.zoom(Math.exp(-clamp(event.deltaY, -50, 50) / 100), shareOf(event));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) slide(event.deltaX);
    else return;
    event.preventDefault();
  });
  element.addEventListener("keydown", (event) => {
    const stride = event.shiftKey ? Math.ceil(axis.span / 20) : 1;
    const step = { ArrowLeft: -stride, ArrowRight: stride, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    choose(clamp((axis.marked ?? -1) + step, 0, axis.count - 1));
  });
}

/**
 * @param {{label: string, axis: Axis, height: number, paint: (sheet: Sheet) => void,
 *   choose: (index: number, touch?: Touch) => void, ticks?: boolean}} options
 */
export function plot({ label, axis, height, paint, choose, ticks = true }) {
  const [canvas, cursor] = [h("canvas"), h("i", { class: "cursor" })];
  const element = h(
    "div",
    { class: "plot", role: "slider", tabindex: 0, "aria-label": label, "aria-valuemin": 0 },
    canvas,
    cursor,
  );
  let [width, queued] = [0, false];

  function moveCursor() {
    const share = axis.marked === null ? -1 : axis.share(axis.marked);
    cursor.hidden = share < 0 || share > 1;
    cursor.style.translate = `${share * width}px`;
    element.ariaValueMax = String(axis.count - 1);
    element.ariaValueNow = String(axis.marked ?? 0);
    element.ariaValueText = axis.marked === null ? `no ${axis.noun}` : axis.label(axis.marked);
  }

  function draw() {
    queued = false;
    const pen = canvas.getContext("2d");
    if (!width || !pen) return;
    const style = getComputedStyle(element);
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(element.clientHeight * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${style.fontFamily}`;
    const color = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`);
    const sheet = { pen, width, height: element.clientHeight - TICKS_HEIGHT, axis, color };
    paint(sheet);
    if (ticks) paintTicks(sheet);
    moveCursor();
  }

  function repaint() {
    if (!queued) requestAnimationFrame(draw);
    queued = true;
  }

  /** @param {number} pixels */
  function setHeight(pixels) {
    element.style.height = `${pixels + TICKS_HEIGHT}px`;
  }

  setHeight(height);
  new ResizeObserver(() => {
    width = element.clientWidth;
    repaint();
  }).observe(element);
  axis.addEventListener("window", repaint);
  axis.addEventListener("mark", moveCursor);
  addEventListener("theme", repaint);
  listen(element, axis, choose);
  return { element, repaint, setHeight };
}

/** A card with buttons that zoom its axis about the mark. @param {string} title @param {Axis | null} axis @param {HTMLElement[]} children @param {(HTMLElement | false)[]} buttons */
export function chartCard(title, axis, children, buttons) {
  /** @param {number} ratio */
  const zoom = (ratio) => {
    if (!axis) return;
    const share = axis.marked === null ? -1 : axis.share(axis.marked);
    const centre = share >= 0 && share <= 1 ? axis.from + share * axis.span : axis.from + axis.span / 2;
    axis.show(centre - axis.span / ratio / 2, axis.span / ratio);
  };
  const [less, more] = [
    iconButton(`${title}: zoom out`, "minus", () => zoom(1 / 3)),
    iconButton(`${title}: zoom in`, "plus", () => zoom(3)),
  ];
  const heading = h(
    "header",
    { class: "row" },
    h("h2", { class: "grow" }, title),
    axis && less,
    axis && more,
    ...buttons,
  );
  return h("section", { class: "card chart", "aria-label": title }, heading, ...children);
}

/** @param {{label: string, color: string}[]} entries */
export function legendOf(entries) {
  return entries.map(({ label, color }) => {
    const item = h("span", {}, label);
    item.style.setProperty("--mark", color);
    return item;
  });
}
