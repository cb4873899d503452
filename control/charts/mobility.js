/** The most and least mobile residues and atoms, as a list. */

import { card, fill, h, press } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { angstroms } from "../ui/words.js";
import { follower } from "./fetching.js";

/** @param {import("./source.js").Links} links @param {() => any} study */
export function mobilityCard({ remote, source, choose, isChosen }, study) {
  const view = { end: "most", of: "residues" };
  /** @type {any} */
  let lists = null;
  const list = h("div", { class: "ranking", role: "group", "aria-label": "Ranked by RMSF" });
  const entries = () => /** @type {any[]} */ (lists?.[view.of][view.end] ?? []);

  function mark() {
    const now = remote.state.chosen;
    for (const [at, { residue, atom }] of entries().entries()) {
      press(list.children[at], isChosen(residue) && (atom === undefined || atom === now.atom));
    }
  }

  function show() {
    element.hidden = !lists;
    ends.show(view.end);
    kinds.show(view.of);
    const buttons = entries().map(({ residue, atom, label, rmsf }) =>
      h(
        "button",
        { type: "button", onclick: () => choose(residue, atom) },
        h("span", { class: "title" }, label),
        h("span", { class: "summary" }, angstroms(rmsf)),
      ),
    );
    fill(list, ...buttons);
    mark();
  }

  /** @param {"end" | "of"} key @param {string} label @param {Record<string, string>} choices */
  const switcher = (key, label, choices) =>
    segments(
      label,
      Object.entries(choices).map(([value, text]) => ({ value, label: text })),
      (value) => {
        view[key] = value;
        show();
      },
    );
  const ends = switcher("end", "Most or least mobile", { most: "Most", least: "Least" });
  const kinds = switcher("of", "Residues or atoms", { residues: "Residues", atoms: "Atoms" });
  const element = card("Mobility", list, h("div", { class: "row switchers" }, ends.element, kinds.element));
  const follow = follower(remote, (data) => {
    lists = data;
    show();
  });
  const route = `/api/charts/mobility?source=${encodeURIComponent(source)}`;
  remote.watch("study", () => follow(study()?.frames > 1 ? route : null, study()?.revision));
  remote.watch("chosen", mark);
  return element;
}
