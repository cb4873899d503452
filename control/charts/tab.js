/** The Charts tab, and the two axes that link its charts to each other and to the wall. */

import { countsTime } from "../playback/bar.js";
import { card, h, onChange, write } from "../ui/dom.js";
import { timeUnit } from "../ui/words.js";
import { Axis } from "./axis.js";
import { clustersCard, interactionsCard } from "./bands.js";
import { watchChart } from "./fetching.js";
import { heatmapCard } from "./heatmap.js";
import { mobilityCard } from "./mobility.js";
import { measurementCards, rmsdCard, rmsfCard } from "./series.js";

/** @import { Remote } from "../link/remote.js" */

/**
 * @typedef {object} Links what the charts share
 * @property {Remote} remote
 * @property {import("./chosen.js").Chosen} chosen
 * @property {Axis} frames
 * @property {Axis} residues over the measured ones, whose indices are the state `rmsf`'s `residues`
 * @property {(frame: number) => void} seek
 */

/** @param {Remote} remote */
function frameAxis(remote) {
  /** @type {number[] | null} */
  let known = null;
  const times = () => (countsTime(remote) ? known : null);
  const axis = new Axis(
    "frame",
    (frame) => {
      const ps = times();
      if (!ps) return String(frame);
      const [unit, size] = timeUnit(ps[ps.length - 1]);
      const decimals = Math.max(0, 2 - Math.floor(Math.log10(axis.span / axis.unit() / size || 1)));
      return `${Number((ps[frame] / size).toFixed(decimals))} ${unit}`;
    },
    () => {
      const ps = times();
      return ps && ps.length > 1 ? (ps.length - 1) / (ps[ps.length - 1] - ps[0]) : 1;
    },
  );
  const relabel = () => axis.show(axis.from, axis.span);
  watchChart(remote, "times", (data) => {
    known = data?.time_ps ?? null;
    relabel();
  });
  const onAxisChange = onChange(relabel);
  remote.watch("scene", (scene) => onAxisChange(scene.playback.axis));
  remote.watch("status", ({ frame, frames }) => {
    axis.resize(frames);
    axis.mark(frame, !remote.state.scene.playback.playing);
  });
  return axis;
}

/** @param {Remote} remote */
function residueAxis(remote) {
  const axis = new Axis("residue", (at) => remote.state.rmsf?.labels[at] ?? "");
  const mark = () => {
    const at = remote.state.rmsf?.residues.indexOf(remote.state.chosen?.residue) ?? -1;
    axis.mark(at < 0 ? null : at);
  };
  watchChart(remote, "rmsf", (data) => {
    axis.resize(data?.residues.length ?? 1);
    remote.set("rmsf", data);
    mark();
  });
  remote.watch("chosen", mark);
  return axis;
}

/** @param {Remote} remote */
function waiting(remote) {
  const [words, bar] = [h("p", { class: "muted" }), h("progress", { "aria-label": "Measuring" })];
  const element = card("Charts to come", words, bar);
  const update = () => {
    const { study, status } = remote.state;
    const [under] = status.progress;
    element.hidden = Boolean(study.charts.rmsf);
    bar.hidden = !under;
    bar.value = under?.share ?? 0;
    write(
      words,
      study.frames < 2
        ? "One frame has no motion to chart. Open a trajectory."
        : (under?.task ?? "Nothing is measured yet."),
    );
  };
  remote.watch("study", update);
  remote.watch("status", update);
  return element;
}

/** @param {Remote} remote @param {import("./chosen.js").Chosen} chosen */
export function chartsTab(remote, chosen) {
  const [frames, residues] = [frameAxis(remote), residueAxis(remote)];
  /** A frame that was chosen is meant to be looked at. @param {number} frame */
  function seek(frame) {
    if (remote.state.scene.playback.playing) remote.gesture("step", { frames: 0 });
    remote.gesture("seek", { frame });
    frames.mark(frame);
  }
  const links = { remote, chosen, frames, residues, seek };
  const cards = [
    rmsdCard,
    mobilityCard,
    measurementCards,
    rmsfCard,
    heatmapCard,
    clustersCard,
    interactionsCard,
  ];
  return h("div", { class: "stack cards" }, waiting(remote), ...cards.map((make) => make(links)));
}
