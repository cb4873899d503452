/** Charts of what holds in which frames, such as clusters and interactions. */

import { fill, h } from "../ui/dom.js";
import { css, paintStrip } from "./paint.js";
import { legendOf, plot } from "./plot.js";

const ROW = 32;
const NO_ROW = { residue: null, partner: null };

/** @param {number} share */
const percent = (share) => `${Math.round(share * 100)}%`;

/** The place in a rising list of the value nearest to this one. @param {number[]} rising @param {number} value */
function nearest(rising, value) {
  let [low, high] = [0, rising.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= value) low = middle;
    else high = middle;
  }
  return value - rising[low] <= rising[high] - value ? low : high;
}

/** @type {import("./card.js").Drawer} */
export function strips({ remote, frames, seek, choose, choosePair, isChosen }, title) {
  /** @type {number[]} */
  let sampled = [];
  /** @type {any[]} */
  let rows = [];
  let reach = 1;

  /** @param {import("./plot.js").Sheet} sheet */
  function paint(sheet) {
    const { pen, width, color } = sheet;
    for (const [at, row] of rows.entries()) {
      paintStrip(sheet, at * ROW + 18, 10, (frame) => {
        const place = nearest(sampled, frame);
        return row.present[place] && Math.abs(sampled[place] - frame) <= reach ? css(row.color) : null;
      });
      pen.textBaseline = "top";
      pen.fillStyle = color(isChosen(row.residue) ? "series-3" : "text");
      pen.fillText(row.label, 0, at * ROW + 4);
      const words = [row.kind, percent(row.share)].filter(Boolean).join(", ");
      pen.fillStyle = color("muted");
      pen.fillText(words, width - pen.measureText(words).width, at * ROW + 4);
    }
  }

  const chart = plot({
    label: `${title} over time`,
    axis: frames,
    height: ROW,
    paint,
    choose(frame, touch) {
      seek(sampled[nearest(sampled, frame)]);
      const { residue, partner } = touch ? rows[Math.floor(touch.down * rows.length)] : NO_ROW;
      if (partner !== null) choosePair(residue, partner);
      else if (residue !== null) choose(residue);
    },
  });
  remote.watch("chosen", chart.repaint);
  const [typical, note] = [h("div", { class: "chips legend" }), h("p", { class: "help" })];

  /** @param {any} row */
  function shortcut({ label, share, color, frame }) {
    const words = `${label}, ${percent(share)} of the frames: show frame ${frame}`;
    const attributes = { type: "button", "aria-label": words, title: words, onclick: () => seek(frame) };
    return h("button", attributes, ...legendOf([{ label, color: css(color) }]));
  }

  return {
    axis: frames,
    parts: [chart.element, typical, note],
    show(description) {
      ({ frames: sampled, rows } = description);
      const gaps = sampled.slice(1).map((frame, at) => frame - sampled[at]);
      reach = gaps.sort((one, other) => one - other)[gaps.length >> 1] ?? 1;
      chart.setHeight(rows.length * ROW);
      chart.repaint();
      fill(typical, ...rows.filter(({ frame }) => frame !== null).map(shortcut));
      const most =
        description.left_out && `The ${rows.length} most lasting of ${rows.length + description.left_out}`;
      const covered =
        rows[0].frame === null && `${rows[0].partner === null ? "in" : "bars of"} ${sampled.length} frames`;
      note.textContent = [description.label, most, covered].filter(Boolean).join(", ");
    },
  };
}
