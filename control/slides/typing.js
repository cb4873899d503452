/**
 * What was typed into slides and has not reached the master. Unlike a gesture it is never dropped: it outlasts a gap
 * in the network and a reload, and never replaces what another page wrote meanwhile.
 */

import { Refusal } from "../link/remote.js";

/** @import { Remote } from "../link/remote.js" */
/** @import { Show, Slide } from "./deck.js" */
/** @typedef {"title" | "caption" | "notes" | "duration" | "transition"} Field */
/**
 * @typedef {object} Typed
 * @property {number} id the slide's
 * @property {Field} field
 * @property {string | number} value
 * @property {string} title the slide's, should it go
 * @property {(string | number)[]} replaces what the field held, and what this page has sent since
 * @property {boolean} [taken] The master has it. It is kept a moment, as older states may be on their way.
 * @property {string} [trouble] why the master does not take it
 * @property {string | number} [rival] what another page wrote
 */

const TAKEN_KEPT_MS = 1000;

export class Typing {
  /** @type {Typed[]} */
  #all = JSON.parse(sessionStorage.getItem("typed") ?? "[]");
  #remote;

  /** Its changes are the state `typed`. @param {Remote} remote */
  constructor(remote) {
    this.#remote = remote;
    this.#changed();
  }

  get unsent() {
    return this.#all.filter(({ taken }) => !taken);
  }

  get count() {
    return this.#all.length;
  }

  /** What a field should show. @param {Slide} slide @param {Field} field */
  shown(slide, field) {
    return this.#find(slide, field)?.value ?? slide[field];
  }

  /** @param {Slide} slide @param {Field} field @param {string | number} value */
  type(slide, field, value) {
    const typed = this.#find(slide, field);
    if (typed) Object.assign(typed, { value, taken: false });
    else this.#all.push({ id: slide.id, field, value, title: slide.title, replaces: [slide[field]] });
    this.#changed();
  }

  /** Let it replace what another page wrote. @param {Typed} typed */
  insist(typed) {
    if (typed.rival !== undefined) typed.replaces.push(typed.rival);
  }

  /** @param {Typed} typed */
  drop(typed) {
    this.#all = this.#all.filter((other) => other !== typed);
    this.#changed();
  }

  /** One call must end before the next begins. @param {(details: object) => Promise<Show>} edit */
  async send(edit) {
    for (const typed of this.unsent) {
      try {
        await this.#sendOne(typed, edit);
      } catch (error) {
        if (!(error instanceof Refusal)) return;
        typed.trouble = error.message;
      }
      this.#changed();
    }
  }

  /** @param {Typed} typed @param {(details: object) => Promise<Show>} edit */
  async #sendOne(typed, edit) {
    /** @type {Show} */
    const { slides, revision } = await this.#remote.ask("GET", "/api/show");
    const { id, field, value } = typed;
    const slide = slides.findIndex((other) => other.id === id);
    delete typed.rival;
    if (slide < 0) throw new Refusal("That slide is no longer in the show.");
    const now = slides[slide][field];
    if (now !== value) {
      if (!typed.replaces.includes(now)) {
        typed.rival = now;
        throw new Refusal(`Another page has meanwhile written “${String(now).slice(0, 200)}”.`);
      }
      // It may arrive although its answer does not.
      if (!typed.replaces.includes(value)) typed.replaces.push(value);
      this.#changed();
      await edit({ slide, revision, [field]: value });
    }
    Object.assign(typed, { replaces: [value], taken: typed.value === value, trouble: undefined });
    setTimeout(() => typed.taken && this.drop(typed), TAKEN_KEPT_MS);
  }

  /** @param {Slide} slide @param {Field} field */
  #find({ id }, field) {
    return this.#all.find((typed) => typed.id === id && typed.field === field);
  }

  #changed() {
    sessionStorage.setItem("typed", JSON.stringify(this.unsent));
    this.#remote.set("typed", this.unsent);
  }
}
