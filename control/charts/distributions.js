/** How often each value comes up. A tap goes to the frame or residue that is nearest in value. */

import { fill, h, write } from "../ui/dom.js";
import { Axis, roundStep } from "./axis.js";
import { css, notesOf, paintBars, paintLines, reading } from "./paint.js";
import { legendOf, plot } from "./plot.js";

const HEIGHT = 200;
const MOST_PATH_POINTS = 500;

/** @param {number} count @param {(at: number) => number} distance NaN for one without a value */
function nearest(count, distance) {
  let [best, least] = [/** @type {number | null} */ (null), Infinity];
  for (let at = 0; at < count; at++) if (distance(at) < least) [best, least] = [at, distance(at)];
  return best;
}

/** @type {import("./card.js").Drawer} */
export function histogram({ frames, seek, choose }, title, first) {
  let shown = first;
  const width = () => (shown.high - shown.low) / shown.curves[0].values.length;
  const middle = (/** @type {number} */ bin) => shown.low + (bin + 0.5) * width();
  const bins = new Axis("bin", (bin) => reading(middle(bin), shown.unit));
  const [legend, note] = [h("div", { class: "legend" }), h("p", { class: "help" })];
  const curves = () =>
    shown.curves.map((/** @type {any} */ curve) => ({ ...curve, color: css(curve.color) }));
  const chart = plot({
    label: `${title}, histogram`,
    axis: bins,
    height: 110,
    paint: (sheet) =>
      shown.curves.length > 1 ? paintLines(sheet, curves(), "%", true) : paintBars(sheet, curves()[0], "%"),
    choose(bin) {
      const [course] = shown.courses;
      const at = nearest(course.length, (one) => Math.abs((course[one] ?? Number.NaN) - middle(bin)));
      if (at !== null && shown.residues) choose(shown.residues[at]);
      else if (at !== null) seek(at);
    },
  });

  function mark() {
    const value = shown.residues ? null : shown.courses[0][frames.marked ?? 0];
    const isInside = value != null && value >= shown.low && value <= shown.high;
    bins.mark(isInside ? Math.min(Math.floor((value - shown.low) / width()), bins.count - 1) : null, false);
  }

  frames.addEventListener("mark", mark);
  return {
    axis: null,
    parts: [chart.element, legend, note],
    show(description) {
      shown = description;
      bins.resize(shown.curves[0].values.length);
      fill(legend, ...legendOf(curves().filter((/** @type {any} */ curve) => curve.label)));
      write(note, [`Share of the ${shown.counted}`, notesOf(shown.label)].filter(Boolean).join(" · "));
      mark();
      chart.repaint();
    },
  };
}

/** Round numbers in a range. @param {number[]} range */
function levels([low, high]) {
  const step = roundStep((high - low) / 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) =>
    Number(((first + at) * step).toPrecision(9)),
  );
}

/** @param {{cells: number[][], color: number[]}} description */
function pictureOf({ cells, color }) {
  const image = new ImageData(cells[0].length, cells.length);
  const bytes = color.slice(0, 3).map((part) => Math.round(255 * part));
  for (const [at, opacity] of cells.flat().entries()) image.data.set([...bytes, opacity], 4 * at);
  const canvas = h("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** @type {import("./card.js").Drawer} */
export function density({ frames, seek }, title, first) {
  let [shown, picture] = [first, pictureOf(first)];
  /** @param {number | null} value @param {number[]} range */
  const share = (value, [low, high]) => ((value ?? Number.NaN) - low) / (high - low);
  const place = (/** @type {number} */ at) => [
    share(shown.xs[at], shown.x_range),
    1 - share(shown.ys[at], shown.y_range),
  ];
  const [dot, note] = [h("i", { class: "dot" }), h("p", { class: "help" })];

  /** @param {import("./plot.js").Sheet} sheet */
  function paint({ pen, width, height, color }) {
    pen.drawImage(picture, 0, 0, width, height);
    Object.assign(pen, {
      strokeStyle: color("muted"),
      lineWidth: 0.75,
      fillStyle: color("muted"),
      textBaseline: "middle",
    });
    const path =
      shown.xs.length > MOST_PATH_POINTS
        ? []
        : shown.xs.map((/** @type {any} */ _, /** @type {number} */ at) => place(at));
    pen.beginPath();
    for (const [x, y] of path)
      if (Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) <= 0.5) pen.lineTo(x * width, y * height);
    pen.stroke();
    for (const level of levels(shown.y_range))
      pen.fillText(String(level), 2, (1 - share(level, shown.y_range)) * (height - 8) + 4);
    pen.textAlign = "center";
    for (const level of levels(shown.x_range))
      pen.fillText(String(level), share(level, shown.x_range) * width, height + 10);
  }

  const chart = plot({
    label: title,
    axis: new Axis("frame", String),
    height: HEIGHT,
    ticks: false,
    paint,
    choose(_, touch) {
      const aspect = chart.element.clientWidth / HEIGHT;
      const away = (/** @type {number[]} */ [x, y]) =>
        Math.hypot(aspect * (x - (touch?.across ?? 0)), y - (touch?.down ?? 0));
      const at = touch ? nearest(shown.xs.length, (one) => away(place(one))) : null;
      if (at !== null) seek(at);
    },
  });
  chart.element.append(dot);

  function mark() {
    const [x, y] = place(frames.marked ?? 0);
    dot.hidden = !(Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) <= 0.5);
    Object.assign(dot.style, { left: `${100 * x}%`, top: `${y * HEIGHT}px` });
  }

  frames.addEventListener("mark", mark);
  return {
    axis: null,
    parts: [chart.element, note],
    show(description) {
      [shown, picture] = [description, pictureOf(description)];
      write(note, `Across: ${shown.x_label}. Upwards: ${shown.label}`);
      mark();
      chart.repaint();
    },
  };
}
