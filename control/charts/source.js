/** The charts of one source, and the two axes that link them to each other and to the wall. */

import { card, h, onChange, write } from "../ui/dom.js";
import { timeUnit } from "../ui/words.js";
import { Axis } from "./axis.js";
import { chartCards } from "./card.js";
import { follower } from "./fetching.js";
import { mobilityCard } from "./mobility.js";
import { moreCharts } from "./more.js";
import { tableAdder } from "./table.js";

/** @import { Remote } from "../link/remote.js" */

/**
 * @typedef {object} Links what the charts of a source share
 * @property {Remote} remote
 * @property {string} source
 * @property {Axis} frames
 * @property {(frame: number) => void} seek to one of this source's frames
 * @property {(description: {residues: number[], labels: string[]}) => Axis} residueAxis
 * @property {(residue: number, atom?: number) => void} choose
 * @property {(residue: number, partner: number) => void} choosePair
 * @property {() => number | null} chosenResidue
 * @property {(residue: number | null) => boolean} isChosen
 */

/** @param {Remote} remote @param {string} source */
const studyOf = (remote, source) =>
  source === "main" ? remote.state.study : remote.state.study.sources[source];

/** @param {Remote} remote @param {string} source */
function timeline(remote, source) {
  /** `linked` is the source's frame for each of the wall's. @type {{time_ps?: number[], linked?: number[]}} */
  let known = {};
  const times = () => remote.state.scene.playback.axis !== "frame" && known.time_ps;
  /** A run that grows keeps only its latest frames, and its charts count from the first of those. */
  const first = () => remote.state.study.first_frame ?? 0;
  const frames = new Axis(
    "frame",
    (frame) => {
      const ps = times();
      if (!ps) return String(first() + frame);
      if (!(frame in ps)) return "";
      const [unit, size] = timeUnit(ps[ps.length - 1]);
      const decimals = Math.max(0, 2 - Math.floor(Math.log10(frames.span / frames.unit() / size || 1)));
      return `${Number((ps[frame] / size).toFixed(decimals))} ${unit}`;
    },
    () => {
      const ps = times();
      return ps && ps.length > 1 ? (ps.length - 1) / (ps[ps.length - 1] - ps[0]) : 1;
    },
  );
  const relabel = () => frames.show(frames.from, frames.span);
  function mark() {
    const { status, scene } = remote.state;
    const study = studyOf(remote, source);
    frames.resize(source === "main" && !study?.runs && !status.live ? status.frames : (study?.frames ?? 1));
    const frame = Math.max(status.frame - first(), 0);
    frames.mark(known.linked?.[frame] ?? Math.min(frame, frames.count - 1), !scene.playback.playing);
  }
  const follow = follower(remote, (answer) => {
    known = answer ?? {};
    relabel();
    mark();
  });
  remote.watch("study", (main) => {
    const [study, route] = [studyOf(remote, source), `/api/timeline?source=${encodeURIComponent(source)}`];
    follow(study ? route : null, [
      main.dataset,
      first(),
      main.frames,
      main.replica,
      study?.dataset,
      study?.frames,
    ]);
  });
  const onAxisChange = onChange(relabel);
  remote.watch("scene", (scene) => onAxisChange(scene.playback.axis));
  remote.watch("status", mark);

  /** A frame that was chosen is meant to be looked at. @param {number} frame */
  function seek(frame) {
    if (remote.state.scene.playback.playing) remote.gesture("step", { frames: 0 });
    const linked = known.linked?.findIndex((own) => own >= frame) ?? frame;
    remote.gesture("seek", { frame: linked < 0 ? remote.state.status.frames - 1 : first() + linked });
    if (!known.linked) frames.mark(frame);
  }
  return { frames, seek };
}

/** Charts of the same residues share their axis. @param {Remote} remote @param {() => number | null} chosenResidue */
function residueAxes(remote, chosenResidue) {
  /** @type {Map<string, Axis>} */
  const axes = new Map();
  return (/** @type {{residues: number[], labels: string[]}} */ { residues, labels }) => {
    const key = labels.join();
    const known = axes.get(key);
    if (known) return known;
    const axis = new Axis("residue", (at) => labels[at] ?? "");
    axes.set(key, axis);
    axis.resize(residues.length);
    const mark = () => {
      const at = residues.indexOf(chosenResidue() ?? -1);
      axis.mark(at < 0 ? null : at);
    };
    remote.watch("chosen", mark);
    return axis;
  };
}

/** @param {Remote} remote @param {string} source */
function waiting(remote, source) {
  const [words, bar] = [h("p", { class: "muted" }), h("progress", { "aria-label": "Measuring" })];
  const element = card("Charts to come", words, bar);
  const update = () => {
    const [study, [under]] = [studyOf(remote, source), remote.state.status.progress];
    element.hidden = !study || (study.frames > 1 && !under);
    bar.hidden = !under;
    bar.value = under?.share ?? 0;
    write(words, under?.task ?? "One frame has no motion to chart. Open a trajectory.");
  };
  remote.watch("study", update);
  remote.watch("status", update);
  return element;
}

/** @param {Remote} remote @param {import("./chosen.js").Chosen} chosen @param {string} source */
export function sourceCharts(remote, chosen, source) {
  // The wall's highlight names residues of `main`.
  const chosenResidue = () => {
    const residue = source === "main" ? remote.state.chosen?.residue : null;
    return residue < remote.state.study.residues ? residue : null;
  };
  /** @type {Links} */
  const links = {
    remote,
    source,
    ...timeline(remote, source),
    residueAxis: residueAxes(remote, chosenResidue),
    choose: (residue, atom) => source === "main" && chosen.choose(residue, atom),
    choosePair: (residue, partner) =>
      source === "main" && remote.patch({ highlight: `resindex ${residue} ${partner}` }),
    chosenResidue,
    isChosen: (residue) => residue !== null && residue === chosenResidue(),
  };
  /** @type {Map<string, ReturnType<typeof chartCards>>} */
  const cards = new Map();
  /** @type {Set<string>} */
  const added = new Set();
  const add = (/** @type {string} */ name) => {
    added.add(name);
    update();
  };
  const more = moreCharts(add, source === "main" && tableAdder(remote));
  const mobility = mobilityCard(links, () => studyOf(remote, source));
  const progress = waiting(remote, source);
  const element = h("div", { class: "stack cards" }, progress, more.element);

  function update() {
    const study = studyOf(remote, source);
    const offers = /** @type {any[]} */ (study?.charts ?? []);
    const isWanted = (/** @type {any} */ offer) =>
      !offer.lack && (added.has(offer.name) || (offer.listed && study.frames > 1));
    for (const { name } of offers.filter(
      (offer) => (offer.listed || isWanted(offer)) && !cards.has(offer.name),
    )) {
      const close = () => added.delete(name) && update();
      cards.set(name, chartCards(links, name, close));
      progress.before(
        /** @type {HTMLElement} */ (cards.get(name)?.element),
        ...(cards.size === 1 ? [mobility] : []),
      );
    }
    for (const [name, own] of cards) {
      const offer = offers.find((one) => one.name === name);
      own.show(offer && isWanted(offer) ? { ...offer, dataset: study.dataset } : null, offers);
    }
    more.show(offers.filter((offer) => !isWanted(offer) && !offer.unset));
  }

  remote.watch("study", update);
  return element;
}
