/** The chosen residue: its numbers, the frame in which it strays furthest, and the atoms responsible. */

import { button, fill, h, iconButton, onChange, press, write } from "../ui/dom.js";
import { angstroms } from "../ui/words.js";
import { follower } from "./fetching.js";

const MOST_ATOMS = 40;

/** @param {import("../link/remote.js").Remote} remote @param {import("./chosen.js").Chosen} chosen */
export function inspector(remote, chosen) {
  /** @type {any} */
  let residue = null;
  /** The metric that the wall showed before the steps below changed it. @type {{before: string, ours: string} | null} */
  let borrowed = null;

  /** @param {string} name @param {object} [playback] */
  function showMetric(name, playback = {}) {
    borrowed = { before: borrowed?.before ?? remote.state.scene.metric.name, ours: name };
    return remote.patch({
      playback,
      metric: { name },
      outline: { enabled: true },
      highlight: `resindex ${residue.index}`,
    });
  }

  function giveMetricBack() {
    if (borrowed && borrowed.ours === remote.state.scene.metric.name)
      remote.patch({ metric: { name: borrowed.before } });
    borrowed = null;
  }

  const worst = button({ label: "Worst frame" }, () =>
    showMetric("residue_rmsd", { playing: false, frame: residue.worst_frame }),
  );
  const responsible = button({ label: "Atoms responsible" }, () => {
    const select = `resindex ${residue.index}`;
    showMetric("atom_rmsd", { playing: false }).then(() => remote.command("focus", { select }));
  });
  const [title, numbers] = [h("span", { class: "title" }), h("span", { class: "summary" })];
  const atoms = h("div", {
    class: "atoms",
    role: "list",
    tabindex: 0,
    "aria-label": "Its atoms, the furthest moved first",
  });
  const close = iconButton("Let go of the residue", "close", () => {
    giveMetricBack();
    chosen.clear();
  });
  const steps = h("div", { class: "row steps" }, worst, responsible);
  const element = h(
    "section",
    { class: "inspector", hidden: true, "aria-label": "Chosen residue" },
    h("div", { class: "row" }, h("div", { class: "grow" }, title, numbers), close),
    atoms,
    steps,
  );

  const listAtoms = onChange((/** @type {any[]} */ all) =>
    fill(
      atoms,
      ...all.map(({ name, rmsd, rmsf }) =>
        h(
          "span",
          { role: "listitem", title: `RMSF ${angstroms(rmsf)}` },
          h("b", {}, name),
          ` ${angstroms(rmsd)}`,
        ),
      ),
    ),
  );

  function show() {
    element.hidden = !residue;
    if (!residue) return;
    const atom = residue.atoms.find((/** @type {any} */ { index }) => index === remote.state.chosen?.atom);
    const subject = atom ?? residue;
    write(title, atom ? `${residue.label} · ${atom.name}` : residue.label);
    write(
      numbers,
      `RMSF ${angstroms(subject.rmsf)} · RMSD ${angstroms(subject.rmsd)} in frame ${residue.frame}`,
    );
    listAtoms(residue.atoms.slice(0, MOST_ATOMS));
    steps.hidden = residue.worst_frame === null;
    write(worst, `Worst frame: ${residue.worst_frame}`);
    const { metric, playback } = remote.state.scene;
    press(worst, !playback.playing && playback.frame === residue.worst_frame);
    press(responsible, metric.name === "atom_rmsd");
  }

  const follow = follower(remote, (data) => {
    residue = data;
    show();
  });
  /** While time runs the numbers stand still, for the frame that they name. */
  let frame = 0;
  const update = () => {
    const { chosen: now, scene, study } = remote.state;
    if (!scene.playback.playing || now?.residue !== residue?.index) frame = scene.playback.frame;
    const exists = now && now.residue < study.residues;
    follow(
      exists ? `/api/residues/${now.residue}?frame=${Math.min(frame, study.frames - 1)}` : null,
      study.revision,
    );
    show();
  };
  for (const name of ["chosen", "scene", "study"]) remote.watch(name, update);
  return element;
}
