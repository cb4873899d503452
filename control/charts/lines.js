/** Charts of curves: over time, and along the chain. */

import { button, fill, h, write } from "../ui/dom.js";
import { follower } from "./fetching.js";
import { css, notesOf, paintBars, paintLines, reading } from "./paint.js";
import { legendOf, plot } from "./plot.js";

const HEIGHT = 110;
const FINGER = 14;

/** @typedef {import("./paint.js").Series & {label: string}} Curve */

/** @param {any} description @returns {Curve[]} */
const curvesOf = ({ curves, title }) =>
  curves.map((/** @type {any} */ curve) => ({
    ...curve,
    label: curve.label || title,
    color: css(curve.color),
  }));

/** With a legend that gives their values in the frame on show. @type {import("./card.js").Drawer} */
export function lines({ remote, source, frames, seek, chosenResidue }, title) {
  /** @type {any} */
  let shown = { curves: [] };
  /** @type {Curve[]} */
  let curves = [];
  /** @type {Curve[]} */
  let ofResidue = [];
  const [legend, removers] = [h("div", { class: "legend readings" }), h("div", { class: "chips" })];
  const note = h("p", { class: "help" });
  let downTo = (/** @type {number} */ value) => value;
  const chart = plot({
    label: `${title} over time`,
    axis: frames,
    height: HEIGHT,
    choose(frame, touch) {
      const run = touch?.isTap && source === "main" ? runAt(frame, touch.down * HEIGHT) : null;
      if (run === null) seek(frame);
      else remote.command("replica", { run, at: frame });
    },
    paint(sheet) {
      downTo = paintLines(sheet, curves, shown.unit, shown.from_zero);
    },
  });

  /** The run whose thin line is under a finger, if any is. @param {number} frame @param {number} y */
  function runAt(frame, y) {
    let [nearest, least] = [/** @type {number | null} */ (null), FINGER];
    for (const { band } of curves) {
      for (const [at, line] of (band?.lines ?? []).entries()) {
        const value = line[Math.round(frame / (band?.stride ?? 1))];
        const away = value == null ? Infinity : Math.abs(downTo(value) - y);
        if (away < least) [nearest, least] = [band?.runs[at] ?? null, away];
      }
    }
    return nearest;
  }

  function readOut() {
    for (const [at, { label, values }] of curves.entries())
      write(legend.children[at], `${label}\n${reading(values[frames.marked ?? 0], shown.unit)}`);
  }

  function redraw() {
    curves = [...curvesOf(shown), ...ofResidue];
    fill(legend, ...legendOf(curves));
    readOut();
    chart.repaint();
  }

  const follow = follower(remote, (course) => {
    const color = getComputedStyle(legend).getPropertyValue("--series-3");
    const values = course?.[shown.by_residue];
    ofResidue = values ? [{ label: course.label, color, values }] : [];
    redraw();
  });

  function followResidue() {
    const residue = shown.by_residue ? chosenResidue() : null;
    const route = `/api/residues/${residue}/${shown.by_residue}?source=${encodeURIComponent(source)}`;
    follow(residue === null ? null : route, remote.state.study.revision);
  }

  /** @param {string} name */
  function remover(name) {
    const remove = button({ label: name, icon: "trash" }, () =>
      remote.patch({ measurements: { [name]: null } }),
    );
    remove.ariaLabel = `Remove ${name}`;
    return remove;
  }

  frames.addEventListener("mark", readOut);
  remote.watch("chosen", followResidue);
  return {
    axis: frames,
    parts: [chart.element, legend, note, removers],
    show(description) {
      shown = description;
      write(note, notesOf(shown.label));
      const names = curvesOf(shown).map(({ label }) => label);
      fill(removers, ...names.filter((name) => name in remote.state.scene.measurements).map(remover));
      followResidue();
      redraw();
    },
  };
}

/** @type {import("./card.js").Drawer} */
export function residueLines({ residueAxis, choose }, title, first) {
  let shown = first;
  const [axis, note] = [residueAxis(first), h("p", { class: "help" })];
  const chart = plot({
    label: `${title} by residue`,
    axis,
    height: HEIGHT,
    paint(sheet) {
      const curves = curvesOf(shown);
      if (curves.length === 1) paintBars(sheet, curves[0], shown.unit);
      else paintLines(sheet, curves, shown.unit, shown.from_zero);
      const { pen, width, height, color } = sheet;
      for (const [number, [start, name]] of shown.chains.entries()) {
        const ends = [start, shown.chains[number + 1]?.[0] ?? axis.count];
        const [left, right] = ends.map((at) => axis.share(at - 0.5) * width);
        pen.fillStyle = color("muted");
        if (number) pen.fillRect(left, 0, 1, height);
        Object.assign(pen, { fillStyle: color("text"), textBaseline: "top" });
        const [from, to] = [Math.max(left, 0), Math.min(right, width)];
        if (pen.measureText(name).width < to - from)
          pen.fillText(name, (from + to - pen.measureText(name).width) / 2, 0);
      }
    },
    choose(at, touch) {
      // A fingertip covers many bars, and means the longest.
      const [{ values }, reach] = [shown.curves[0], Math.floor(touch?.reach ?? 0)];
      let longest = at;
      for (let other = Math.max(0, at - reach); other <= at + reach; other++) {
        if (Math.abs(values[other]) > Math.abs(values[longest])) longest = other;
      }
      choose(shown.residues[longest]);
    },
  });
  return {
    axis,
    parts: [chart.element, note],
    show(description) {
      shown = description;
      write(note, notesOf(description.label));
      chart.repaint();
    },
  };
}
