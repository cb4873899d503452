/** Distances, angles and dihedrals between atoms that are tapped in turn. */

import { freeName } from "../link/merge.js";
import { h, onChange, write } from "../ui/dom.js";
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
  /** The answers to the taps so far. @type {any[]} */
  let taps = [];
  /** Each highlight that has marked them. The wall may still show an earlier one. @type {string[]} */
  let glows = [];
  let needed = 2;
  const prompt = h("p", { class: "grow", role: "status" });
  const kinds = segments("What to measure", KINDS, (value) => {
    needed = value;
    restart();
  });
  const element = h("div", { class: "row measuring" }, prompt, kinds.element);

  function show() {
    const last = taps.at(-1)?.atom;
    const next = `Tap atom ${taps.length + 1} of ${needed}`;
    write(prompt, last ? `${residueName(last)} ${last.name}. ${next}` : next);
    kinds.show(needed);
  }

  function forget() {
    [taps, glows] = [[], []];
    show();
  }

  function restart() {
    if (glows.length) remote.patch({ highlight: "" });
    forget();
  }

  /** @param {any} picked */
  async function add(picked) {
    const { atom, source, pane } = picked;
    const { panes } = remote.state.scene;
    if (!atom || taps.some((tap) => tap.source === source && tap.atom.index === atom.index)) return;
    // A measurement is drawn on each pane's own source, so it would not join the atoms that were tapped.
    if (source !== (panes[pane]?.source ?? "main")) return toast(`To measure in ${source}, give it a pane.`);
    if (taps.some((tap) => tap.source !== source))
      return toast(`Tap the next atom in ${taps[0].source} too.`);
    taps.push(picked);
    const inMain = taps.flatMap((tap) => tap.in_main.index ?? []);
    if (taps.length < needed) {
      show();
      const highlight = inMain.length ? `index ${inMain.join(" ")}` : "";
      glows.push(highlight);
      return remote.patch({ highlight });
    }
    const residues = new Set(taps.map(({ atom }) => `${atom.resname}${atom.resid}`));
    const taken = { ...remote.state.scene.measurements, ...panes[pane]?.measurements };
    const name = freeName([...residues].join("-"), taken);
    // The scene counts the atoms of `main`. Those that it lacks are counted by their pane.
    const isShared = inMain.length === taps.length;
    const between = (isShared ? inMain : taps.map(({ atom }) => atom.index)).map((index) => `index ${index}`);
    /** @param {object | null} value */
    const entry = (value) => {
      const patch = { measurements: { [name]: value } };
      return isShared ? patch : { panes: { [pane]: patch } };
    };
    forget();
    if (await remote.patch({ highlight: "", ...entry({ between }) })) {
      const where = isShared ? "on the wall and in the charts" : `in the pane ${pane} alone`;
      toast(`${name} is ${where}.`, { label: "Remove", run: () => remote.patch(entry(null)) });
    }
  }

  remote.watch("tool", (tool) => {
    element.hidden = tool !== "measure";
    restart();
  });
  // Taps hold only for the molecules, and the slide, on which they were made.
  const followMolecules = onChange(forget);
  remote.watch("study", (study) =>
    followMolecules([study, ...Object.values(study.sources)].map(({ dataset }) => dataset)),
  );
  const followGlow = onChange((/** @type {string} */ highlight) => glows.includes(highlight) || forget());
  remote.watch("scene", (scene) => followGlow(scene.highlight));
  return { element, add };
}
