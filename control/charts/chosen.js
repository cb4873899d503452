/** The residue that the wall highlights and the charts mark. The scene holds it, so all clients agree. */

import { onChange } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { residueName } from "../ui/words.js";

const HIGHLIGHT = /^resindex (\d+)$/;

/** Sets the remote's state `chosen`: null, or a residue's index and perhaps one of its atoms'. */
export class Chosen {
  #remote;
  /** @type {{highlight: string, before: object} | null} */
  #borrowed = null;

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

  /** @param {number} residue @param {number} [atom] */
  choose(residue, atom) {
    const restored = residue === this.#remote.state.chosen?.residue ? {} : this.#giveBack();
    this.#remote.set("chosen", { residue, atom });
    this.#remote.patch({ ...restored, highlight: `resindex ${residue}` });
  }

  /** A highlight that was written by hand, or by a slide, stays. */
  clear() {
    this.#remote.set("chosen", null);
    if (HIGHLIGHT.test(this.#remote.state.scene.highlight))
      this.#remote.patch({ ...this.#giveBack(), highlight: "" });
  }

  /**
   * Pause, and outline by another metric for as long as this residue stays chosen.
   * @param {{name: string, bounds?: number[]}} metric @param {number} frame
   */
  examine({ name, bounds }, frame) {
    const { scene, chosen } = this.#remote.state;
    const highlight = `resindex ${chosen.residue}`;
    if (this.#borrowed?.highlight !== highlight) {
      const before = {
        metric: { name: scene.metric.name, bounds: scene.metric.bounds },
        outline: { enabled: scene.outline.enabled },
      };
      this.#borrowed = { highlight, before };
    }
    const metric = { name, bounds: bounds ?? "robust" };
    return this.#remote.patch({
      playback: { playing: false, frame },
      metric,
      outline: { enabled: true },
      highlight,
    });
  }

  /** The patch that undoes `examine`, unless the wall has moved on to something else. */
  #giveBack() {
    const borrowed = this.#borrowed;
    this.#borrowed = null;
    return borrowed?.highlight === this.#remote.state.scene.highlight ? borrowed?.before : {};
  }

  /** @param {any} picked the answer to a tap on the preview */
  picked({ atom, source }) {
    if (!atom) this.clear();
    else if (source === "main") this.choose(atom.residue_index, atom.index);
    else toast(`${residueName(atom)} ${atom.name}, in ${source}`);
  }
}
