/** Residues against residues. A tap makes the nearest pair glow. */

import { h, write } from "../ui/dom.js";
import { Axis } from "./axis.js";
import { css, notesOf } from "./paint.js";
import { plot } from "./plot.js";

const HEIGHT = 240;

/** @type {import("./card.js").Drawer} */
export function pairMap({ choosePair }, title, first) {
  let shown = first;
  /** @type {number | null} */
  let tapped = null;
  const across = new Axis("residue", (at) => shown.labels[at] ?? "");
  const down = (/** @type {number} */ row) => 1 - (row + 0.5) / shown.partners.length;
  const [ramp, note] = [h("i", { class: "ramp" }), h("p", { class: "help", "aria-live": "polite" })];

  /** @param {import("./plot.js").Sheet} sheet */
  function paint({ pen, width, height, color }) {
    const [wide, high] = [width / across.span, height / shown.partners.length].map((size) =>
      Math.max(size, 1.2),
    );
    /** @param {number} at @returns {[number, number, number, number]} */
    const cell = (at) => [
      across.share(shown.places[at][0]) * width - wide / 2,
      down(shown.places[at][1]) * height - high / 2,
      wide,
      high,
    ];
    const inks = shown.colors.map(css);
    pen.fillStyle = color("raised");
    pen.fillRect(0, 0, width, height);
    for (const [at, shade] of shown.shades.entries()) {
      pen.fillStyle = inks[shade];
      pen.fillRect(...cell(at));
    }
    Object.assign(pen, {
      fillStyle: color("text"),
      strokeStyle: color("series-3"),
      lineWidth: 3,
      textBaseline: "top",
    });
    if (tapped !== null) pen.strokeRect(...cell(tapped));
    pen.fillText(shown.partner_labels.at(-1), 4, 4);
    pen.fillText(shown.partner_labels[0], 4, height - 14);
  }

  const chart = plot({
    label: `${title}, map`,
    axis: across,
    height: HEIGHT,
    paint,
    choose(index, touch) {
      const aspect = chart.element.clientWidth / HEIGHT;
      const [x, y] = [touch?.across ?? across.share(index), touch?.down ?? 0.5];
      let least = Infinity;
      for (const [at, [column, row]] of shown.places.entries()) {
        const away = Math.hypot(aspect * (across.share(column) - x), down(row) - y);
        if (away <= least) [tapped, least] = [at, away];
      }
      const [column, row] = shown.places[tapped ?? 0];
      choosePair(shown.residues[column], shown.partners[row]);
      write(note, `${shown.labels[column]} – ${shown.partner_labels[row]}`);
      chart.repaint();
    },
  });
  return {
    axis: across,
    parts: [
      chart.element,
      h("div", { class: "row help" }, h("span", {}, "0"), ramp, h("span", {}, "100% of the frames")),
      note,
    ],
    show(description) {
      [shown, tapped] = [description, null];
      across.resize(shown.residues.length);
      ramp.style.background = `linear-gradient(90deg, ${shown.colors.map(css)})`;
      write(note, notesOf(shown.label));
      chart.repaint();
    },
  };
}
