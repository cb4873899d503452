/** The master's deck, as the page drives it. */

import { picture } from "../ui/picture.js";

/** @import { Remote } from "../link/remote.js" */
/**
 * @typedef {{id: number, title: string, caption: string, notes: string, duration: number, transition: number,
 *   picture: string}} Slide
 * @typedef {{slides: Slide[], current: number | null, left: boolean, kiosk: boolean, file: string | null,
 *   dirty: boolean, can_undo: boolean, can_redo: boolean, revision: number, drafting: boolean,
 *   recoverable: {slides: number, time: number} | null}} Show
 */

export class Deck {
  /** Edits go in order, so that a title typed just before Save is saved. @type {Promise<unknown>} */
  #edits = Promise.resolve();

  /** @param {Remote} remote */
  constructor(remote) {
    this.remote = remote;
  }

  /** @returns {Show | undefined} */
  get show() {
    return this.remote.state.show;
  }

  /** @param {(show: Show) => void} callback */
  watch(callback) {
    this.remote.watch("show", callback);
  }

  /** Sent at once. @param {string} name @param {object} [details] @returns {Promise<Show | undefined>} */
  async send(name, details) {
    const before = this.show;
    const show = await this.remote.act("POST", "/api/show", { do: name, ...details });
    // If a state was pushed meanwhile, it may be the newer; if it is not, another push follows.
    if (show && this.show === before) this.remote.set("show", show);
    return show;
  }

  /**
   * @param {string} name @param {object} [details]
   * @param {number} [id] the slide that is meant, wherever it stands when its turn comes
   */
  edit(name, details, id) {
    const done = this.#edits.then(async () => {
      if (id === undefined) return this.send(name, details);
      const show = await this.remote.act("GET", "/api/show");
      const slide = show?.slides.findIndex((/** @type {Slide} */ other) => other.id === id) ?? -1;
      return slide < 0 ? undefined : this.send(name, { ...details, slide, revision: show.revision });
    });
    this.#edits = done;
    return done;
  }

  /** @param {Slide} slide @param {number} index @param {number} width */
  thumbnail(slide, index, width) {
    return picture(
      this.remote,
      `/api/show/thumbnail?slide=${index}&width=${width}&picture=${slide.picture}`,
      "",
    );
  }
}

/** @param {Slide} slide */
export function titleOf(slide) {
  return slide.title || "Untitled";
}
