/** Residue RMSD against time. The master pools it to the pixels in view. */

import { h, write } from "../ui/dom.js";
import { follower } from "./fetching.js";
import { chartCard, plot } from "./plot.js";

/** @import { Sheet } from "./plot.js" */

const HEIGHT = 180;
const MOST_COLUMNS = 400;
/** From low to high, rising in lightness, so that it reads without colour too. */
const RAMP = ["#0d0b2b", "#4b1a78", "#b0347a", "#f5794a", "#fdf0a8"];

/** The ramp as 256 colours of four bytes. */
function rampBytes() {
  const pen = /** @type {CanvasRenderingContext2D} */ (h("canvas").getContext("2d"));
  const gradient = pen.createLinearGradient(0, 0, 256, 0);
  for (const [at, code] of RAMP.entries()) gradient.addColorStop(at / (RAMP.length - 1), code);
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, 256, 1);
  return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
}

/** @param {{rmsd: number[][], high: number}} data @param {Uint32Array} ramp */
function pictureOf({ rmsd, high }, ramp) {
  const image = new ImageData(rmsd[0].length, rmsd.length);
  const colors = rmsd.flat().map((value) => ramp[Math.min(255, Math.floor((255 * value) / (high || 1)))]);
  new Uint32Array(image.data.buffer).set(colors);
  const canvas = h("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** @param {import("./tab.js").Links} links */
export function heatmapCard({ remote, chosen, frames, residues, seek }) {
  const ramp = rampBytes();
  /** @type {{picture: HTMLCanvasElement, frames: number[], rows: number[]} | null} */
  let shown = null;
  const follow = follower(remote, (data) => {
    shown = data && { picture: pictureOf(data, ramp), frames: data.frames, rows: data.rows };
    write(top, data ? `${data.high.toFixed(1)} Å and more` : "");
    chart.repaint();
  });

  /** Until the answer for a new stretch comes, the last is stretched to fit. @param {Sheet} sheet */
  function paint({ pen, width, height }) {
    const [[first, end], [top, bottom]] = [frames.items, residues.items];
    const wish = `first_frame=${first}&end_frame=${end}&first_row=${top}&end_row=${bottom}`;
    const revision = remote.state.study.charts.heatmap;
    follow(
      revision ? `/api/charts/heatmap?${wish}&columns=${Math.min(width, MOST_COLUMNS)}&rows=${HEIGHT}` : null,
      revision,
    );
    if (!shown) return;
    const [left, right] = shown.frames.map((frame) => frames.share(frame - 0.5) * width);
    const [above, below] = shown.rows.map((row) => residues.share(row - 0.5) * height);
    pen.save();
    pen.rect(0, 0, width, height);
    pen.clip();
    pen.imageSmoothingEnabled = false;
    pen.drawImage(shown.picture, left, above, right - left, below - above);
    pen.fillStyle = "#fff";
    if (residues.marked !== null) pen.fillRect(0, residues.share(residues.marked) * height - 0.5, width, 1);
    Object.assign(pen, { textBaseline: "top", shadowColor: "#000", shadowBlur: 3 });
    pen.fillText(residues.label(top), 4, 4);
    pen.fillText(residues.label(bottom - 1), 4, height - 14);
    pen.restore();
  }

  const chart = plot({
    label: "Residue RMSD over time",
    axis: frames,
    height: HEIGHT,
    paint,
    choose(frame, touch) {
      seek(frame);
      if (touch) chosen.choose(remote.state.rmsf.residues[residues.indexAt(touch.down)]);
    },
  });
  const [scale, top] = [h("i", { class: "ramp" }), h("span")];
  scale.style.background = `linear-gradient(90deg, ${RAMP})`;
  const element = chartCard(
    "Residue RMSD",
    frames,
    chart.element,
    h("div", { class: "row help" }, "0", scale, top),
  );
  residues.addEventListener("window", chart.repaint);
  residues.addEventListener("mark", chart.repaint);
  remote.watch("rmsf", (data) => {
    element.hidden = !data?.residues.length;
    chart.repaint();
  });
  return element;
}
