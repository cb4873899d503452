/** The chosen residue: its numbers, the frame in which it strays furthest, and the atoms responsible. */

import { button, fill, h, iconButton, onChange, press, write } from "../ui/dom.js";
import { angstroms } from "../ui/words.js";
import { follower } from "./fetching.js";

/** @typedef {{name: string, rmsd: number | null, rmsf: number | null}} Atom */

const MOST_ATOMS = 40;

/** The range of these atoms' RMSD. Over the whole molecule's, all of them would fall in the top class. @param {Atom[]} atoms */
function boundsOf(atoms) {
  const values = atoms.flatMap(({ rmsd }) => rmsd ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return high - low > 0.01 ? [low, high] : undefined;
}

/** @param {Atom[]} atoms */
function rowsOf(atoms) {
  /** @param {string} label @param {"rmsd" | "rmsf"} key */
  const row = (label, key) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label),
      ...atoms.map((atom) => h("td", {}, atom[key]?.toFixed(2) ?? "–")),
    );
  const names = atoms.map(({ name }) => h("th", { scope: "col" }, name));
  return [h("tr", {}, h("td", {}, "Å"), ...names), row("RMSD", "rmsd"), row("RMSF", "rmsf")];
}

/** @param {import("../link/remote.js").Remote} remote @param {import("./chosen.js").Chosen} chosen */
export function inspector(remote, chosen) {
  /** @type {any} */
  let residue = null;

  const worst = button({ label: "Worst frame" }, () =>
    chosen.examine({ metric: "residue_rmsd", frame: residue.worst_frame }),
  );
  const responsible = button({ label: "Atoms responsible" }, async () => {
    const { index, atoms: all } = residue;
    const { frame: now } = remote.state.scene.playback;
    const moved =
      now === residue.frame ? all : (await remote.act("GET", `/api/residues/${index}?frame=${now}`))?.atoms;
    if (remote.state.chosen?.residue === index)
      await chosen.examine({ metric: "atom_rmsd", bounds: boundsOf(moved ?? []), frame: now, close: true });
  });
  const [title, numbers] = [h("span", { class: "title" }), h("span", { class: "summary" })];
  const table = h("table", { "aria-label": "Its atoms, the furthest moved first" });
  const atoms = h("div", { class: "atoms", role: "group", tabindex: 0, "aria-label": "Its atoms" }, table);
  const close = iconButton("Let go of the residue", "close", () => chosen.clear());
  const steps = h("div", { class: "row steps" }, worst, responsible);
  const element = h(
    "section",
    { class: "inspector", hidden: true, "aria-label": "Chosen residue" },
    h("div", { class: "row" }, h("div", { class: "grow" }, title, numbers), close),
    atoms,
    steps,
  );

  const listAtoms = onChange((/** @type {Atom[]} */ all) => fill(table, ...rowsOf(all)));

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
