/** Distances, angles and dihedrals between atoms that are tapped in turn. */

import { freeName } from "../link/merge.js";
import { h, write } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { toast } from "../ui/toast.js";
import { residueName } from "../ui/words.js";

const KINDS = [
  { value: 2, label: "Distance" },
  { value: 3, label: "Angle" },
  { value: 4, label: "Dihedral" },
];

/** @param {import("../link/remote.js").Remote} remote */
export function measuring(remote) {
  /** @type {any[]} */
  let atoms = [];
  let needed = 2;
  const prompt = h("p", { class: "grow", role: "status" });
  const kinds = segments("What to measure", KINDS, (value) => {
    needed = value;
    restart();
  });
  const element = h("div", { class: "row measuring" }, prompt, kinds.element);

  function show() {
    const last = atoms.at(-1);
    const next = `Tap atom ${atoms.length + 1} of ${needed}`;
    write(prompt, last ? `${residueName(last)} ${last.name}. ${next}` : next);
    kinds.show(needed);
  }

  function restart() {
    if (atoms.length) remote.patch({ highlight: "" });
    atoms = [];
    show();
  }

  /** @param {any} picked */
  async function add({ atom, source }) {
    if (!atom || atoms.some(({ index }) => index === atom.index)) return;
    if (source !== "main") return toast("Measure between atoms of the main simulation.");
    atoms.push(atom);
    if (atoms.length < needed) {
      show();
      return remote.patch({ highlight: `index ${atoms.map(({ index }) => index).join(" ")}` });
    }
    const residues = new Set(atoms.map(({ resname, resid }) => `${resname}${resid}`));
    const name = freeName([...residues].join("-"), remote.state.scene.measurements);
    const between = atoms.map(({ index }) => `index ${index}`);
    atoms = [];
    show();
    if (await remote.patch({ highlight: "", measurements: { [name]: { between } } })) {
      const remove = () => remote.patch({ measurements: { [name]: null } });
      toast(`${name} is on the wall and in the charts.`, { label: "Remove", run: remove });
    }
  }

  remote.watch("tool", (tool) => {
    element.hidden = tool !== "measure";
    restart();
  });
  return { element, add };
}
