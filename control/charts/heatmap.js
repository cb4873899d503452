/** Residues against time. The master pools it to the pixels in view. */

import { fill, h, write } from "../ui/dom.js";
import { css, notesOf, reading } from "./paint.js";
import { legendOf, plot } from "./plot.js";

const HEIGHT = 180;
const MOST_COLUMNS = 400;

/** @param {{cells: number[][], colors: number[][]}} description */
function pictureOf({ cells, colors }) {
  const image = new ImageData(cells[0].length, cells.length);
  const bytes = colors.map((color) => color.map((part) => Math.round(255 * part)));
  for (const [at, shade] of cells.flat().entries()) image.data.set(bytes[shade] ?? [], 4 * at);
  const canvas = h("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** @type {import("./card.js").Drawer} */
export function heatMap({ frames, residueAxis, seek, choose, zoom }, title, first) {
  const residues = residueAxis(first);
  let [shown, picture] = [first, pictureOf(first)];

  /** Until the answer for a new stretch comes, the last is stretched to fit. @param {import("./plot.js").Sheet} sheet */
  function paint({ pen, width, height }) {
    const [[start, end], [top, bottom]] = [frames.items, residues.items];
    const cells = `columns=${Math.min(width, MOST_COLUMNS)}&rows=${HEIGHT}`;
    zoom(`first_frame=${start}&end_frame=${end}&first_row=${top}&end_row=${bottom}&${cells}`);
    const [left, right] = shown.frames.map(
      (/** @type {number} */ frame) => frames.share(frame - 0.5) * width,
    );
    const [above, below] = shown.rows.map((/** @type {number} */ row) => residues.share(row - 0.5) * height);
    pen.save();
    pen.rect(0, 0, width, height);
    pen.clip();
    pen.imageSmoothingEnabled = false;
    pen.drawImage(picture, left, above, right - left, below - above);
    Object.assign(pen, { fillStyle: "#fff", textBaseline: "top", shadowColor: "#000", shadowBlur: 3 });
    if (residues.marked !== null) pen.fillRect(0, residues.share(residues.marked) * height - 0.5, width, 1);
    pen.fillText(residues.label(top), 4, 4);
    pen.fillText(residues.label(bottom - 1), 4, height - 14);
    pen.restore();
  }

  const chart = plot({
    label: `${title} over time`,
    axis: frames,
    height: HEIGHT,
    paint,
    choose(frame, touch) {
      seek(frame);
      if (touch) choose(shown.residues[residues.indexAt(touch.down)]);
    },
  });
  const [low, ramp, high] = [h("span"), h("i", { class: "ramp" }), h("span")];
  const scale = h("div", { class: "row help" }, low, ramp, high);
  const [key, note] = [h("div", { class: "legend" }), h("p", { class: "help" })];
  residues.addEventListener("window", chart.repaint);
  residues.addEventListener("mark", chart.repaint);
  return {
    axis: frames,
    parts: [chart.element, scale, key, note],
    show(description) {
      [shown, picture] = [description, pictureOf(description)];
      ramp.style.background = `linear-gradient(90deg, ${shown.colors.map(css)})`;
      scale.hidden = shown.names.length > 0;
      const entry = (/** @type {string} */ label, /** @type {number} */ at) => ({
        label,
        color: css(shown.colors[at]),
      });
      fill(key, ...legendOf(shown.names.map(entry)));
      write(note, notesOf(shown.label));
      write(low, shown.low ? `${reading(shown.low, "")} and less` : "0");
      write(high, `${reading(shown.high, shown.unit)} and more`);
      chart.repaint();
    },
  };
}
