/** The residues that matter most. Each bar is a button. */

import { fill, h, press, write } from "../ui/dom.js";
import { css, notesOf, reading } from "./paint.js";

/** @type {import("./card.js").Drawer} */
export function ranked({ remote, choose, isChosen }) {
  const [list, note] = [h("div", { class: "bars" }), h("p", { class: "help" })];
  /** @type {number[]} */
  let residues = [];

  function mark() {
    for (const [at, row] of [...list.querySelectorAll("button")].entries())
      press(row, isChosen(residues[at]));
  }

  remote.watch("chosen", mark);
  return {
    axis: null,
    parts: [list, note],
    show({ residues: shown, labels, values, spreads, colors, unit, label }) {
      residues = shown;
      const low = Math.min(0, ...values);
      const percent = (/** @type {number} */ size) =>
        `${(100 * size) / (Math.max(0, ...values) - low || 1)}%`;
      const rows = residues.map((residue, at) => {
        const bar = h("i");
        Object.assign(bar.style, {
          background: css(colors[at]),
          marginLeft: percent(Math.min(values[at], 0) - low),
          width: percent(Math.abs(values[at])),
        });
        const spread = spreads?.[at] == null ? "" : ` ± ${reading(spreads[at], " ")}`;
        const parts = [
          h("span", {}, labels[at]),
          h("span", {}, bar),
          h("span", {}, reading(values[at], " ") + spread),
        ];
        return h("button", { type: "button", onclick: () => choose(residue) }, ...parts);
      });
      fill(list, ...rows);
      write(
        note,
        [label.includes(", mean") ? `Mean in ${unit}` : unit, notesOf(label)].filter(Boolean).join(" · "),
      );
      mark();
    },
  };
}
