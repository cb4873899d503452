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
    // Picks made elsewhere, as from Python or a desktop window, mark the charts too.
    let isNews = !("pick" in remote.state);
    remote.watch("pick", (picked) => {
      if (isNews && picked?.atom && picked.source === "main" && remote.state.tool !== "measure") {
        remote.set("chosen", { residue: picked.atom.residue_index, atom: picked.atom.index });
      }
    });
    isNews = true;
  }

  /** @param {number} residue @param {number} [atom] */
  choose(residue, atom) {
    this.#remote.set("chosen", { residue, atom });
    this.#remote.patch({ highlight: `resindex ${residue}` });
  }

  /** A highlight that was written by hand, or by a slide, stays. */
  clear() {
    this.#remote.set("chosen", null);
    if (HIGHLIGHT.test(this.#remote.state.scene.highlight)) this.#remote.patch({ highlight: "" });
  }

  /** @param {any} picked the answer to a tap on the preview */
  picked({ atom, source }) {
    if (!atom) this.clear();
    else if (source === "main") this.choose(atom.residue_index, atom.index);
    else toast(`${residueName(atom)} ${atom.name}, in ${source}`);
  }
}
