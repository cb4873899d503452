/** The residue that the wall highlights and the charts mark. The scene holds it, so all clients agree. */

import { onChange } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { residueName } from "../ui/words.js";

const HIGHLIGHT = /^resindex (\d+)$/;

/** Sets the remote's state `chosen`: null, or a residue's index and perhaps one of its atoms'. */
export class Chosen {
  #remote;

  /** @param {import("../link/remote.js").Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    const follow = onChange((/** @type {string} */ highlight) => {
      const match = HIGHLIGHT.exec(highlight);
      if (!match) remote.set("chosen", null);
      else if (remote.state.chosen?.residue !== Number(match[1]))
        remote.set("chosen", { residue: Number(match[1]) });
    });
    remote.watch("scene", (scene) => follow(scene.highlight));
    // Picks made elsewhere, as from Python or a desktop window, mark the charts too. The master repeats
    // the last one to every page that connects, which is no news.
    let last = JSON.stringify(remote.state.pick ?? null);
    remote.watch("pick", (picked) => {
      if (JSON.stringify(picked) === last) return;
      last = JSON.stringify(picked);
      if (picked?.atom && picked.source === "main" && remote.state.tool !== "measure") {
        remote.set("chosen", { residue: picked.atom.residue_index, atom: picked.atom.index });
      }
    });
  }

  /** From a chart. The wall turns to it if it is hidden. @param {number} residue @param {number} [atom] */
  choose(residue, atom) {
    this.#remote.set("chosen", { residue, atom });
    this.examine({});
  }

  /** A highlight that was written by hand, or by a slide, stays. */
  clear() {
    this.#remote.set("chosen", null);
    if (HIGHLIGHT.test(this.#remote.state.scene.highlight)) this.#remote.patch({ highlight: "" });
  }

  /**
   * The master gives the metric back when the highlight moves, whichever page moves it.
   * @param {{metric?: string, bounds?: number[], frame?: number, close?: boolean}} details
   */
  examine(details) {
    const select = `resindex ${this.#remote.state.chosen.residue}`;
    return this.#remote.act("POST", "/api/command", { do: "examine", select, ...details });
  }

  /** @param {any} picked the answer to a tap on the preview */
  picked({ atom, source, in_main }) {
    if (!atom) return this.clear();
    if (in_main.residue_index === null) this.clear();
    else {
      this.#remote.set("chosen", { residue: in_main.residue_index, atom: in_main.index ?? undefined });
      this.#remote.patch({ highlight: `resindex ${in_main.residue_index}` });
    }
    if (source !== "main") toast(`${residueName(atom)} ${atom.name}, in ${source}`);
  }
}
