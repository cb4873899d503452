/** The master's deck, as the page drives it. */

import { complain } from "../link/remote.js";
import { finishTyping } from "../ui/dom.js";
import { picture } from "../ui/picture.js";
import { toast } from "../ui/toast.js";
import { counted } from "../ui/words.js";
import { Typing } from "./typing.js";

/** @import { Remote } from "../link/remote.js" */
/**
 * @typedef {{id: number, title: string, caption: string, notes: string, duration: number, transition: number,
 *   picture: string}} Slide
 * @typedef {{slides: Slide[], current: number | null, left: boolean, kiosk: boolean, file: string | null,
 *   dirty: boolean, can_undo: boolean, can_redo: boolean, revision: number, drafting: boolean,
 *   unsaved: Offer[], change?: number | null}} Show
 * @typedef {{draft: string, of: string, slides: number, time: number}} Offer
 */

const TYPING_PAUSE_MS = 1500;
const PRESENTING = ["go", "next", "back", "return"];

export class Deck {
  /** Edits go in order, so that a title typed just before Save is saved. @type {Promise<unknown>} */
  #edits = Promise.resolve();
  #timer = 0;

  /** @param {Remote} remote */
  constructor(remote) {
    this.remote = remote;
    this.typing = new Typing(remote);
    remote.watch("link", (link) => link === "online" && this.sendTyped());
    // Typing puts this off. What stays unsent is tried again, since its slide or the network may come back.
    remote.watch("typed", () => this.#sendTypedSoon());
    document.addEventListener("visibilitychange", () => this.sendTyped());
    addEventListener("beforeunload", (event) => {
      if (this.typing.unsent.length && remote.state.link !== "online") event.preventDefault();
    });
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
  send(name, details) {
    if (PRESENTING.includes(name)) this.uncover();
    return this.#ask(name, details).catch(complain);
  }

  /** Take the test pattern off the wall, where it would hide the slides. */
  uncover() {
    if (this.remote.state.status?.identify) this.remote.command("identify", { on: false });
  }

  /**
   * Sent after all that was typed and asked before it.
   * @param {string} name @param {object} [details]
   * @param {number} [id] the slide that is meant, wherever it stands when its turn comes
   */
  edit(name, details, id) {
    finishTyping();
    return this.#inTurn(async () => {
      if (name === "add" || name === "update") await this.remote.settled();
      if (id === undefined) return this.#ask(name, details);
      /** @type {Show} */
      const { slides, revision } = await this.remote.ask("GET", "/api/show");
      const slide = slides.findIndex((other) => other.id === id);
      return slide < 0 ? undefined : this.#ask(name, { ...details, slide, revision });
    }).catch(complain);
  }

  /** Put another show in the place of this one. A refusal is thrown. @param {string} name @param {object} [details] */
  replace(name, details) {
    finishTyping();
    return this.#inTurn(async () => {
      const known = this.show?.unsaved.map(({ draft }) => draft);
      const show = await this.#ask(name, details);
      const closed = show.unsaved.find(({ draft }) => !known?.includes(draft));
      if (closed) {
        const restore = { label: "Restore", run: () => this.restore(closed) };
        toast(`Unsaved work on ${closed.of} was put aside: ${counted(closed.slides, "slide")}.`, restore);
      }
      return show;
    });
  }

  /** @param {Offer} offer */
  restore({ draft }) {
    return this.replace("recover", { draft }).catch(complain);
  }

  sendTyped() {
    return this.#inTurn(async () => {});
  }

  #sendTypedSoon() {
    clearTimeout(this.#timer);
    if (this.typing.unsent.length) this.#timer = setTimeout(() => this.sendTyped(), TYPING_PAUSE_MS);
  }

  /** @template T @param {() => Promise<T>} work */
  #inTurn(work) {
    const done = this.#edits.then(async () => {
      await this.typing.send((details) => this.#ask("edit", details));
      this.#sendTypedSoon();
      return work();
    });
    this.#edits = done.catch(() => {});
    return done;
  }

  /** @param {string} name @param {object} [details] @returns {Promise<Show>} */
  async #ask(name, details) {
    const before = this.show;
    const show = await this.remote.ask("POST", "/api/show", { do: name, ...details });
    // If a state was pushed meanwhile, it may be the newer; if it is not, another push follows.
    if (this.show === before) this.remote.set("show", show);
    return show;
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

/** @param {{title: string}} slide */
export function titleOf(slide) {
  return slide.title || "Untitled";
}
