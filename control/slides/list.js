/** The slides in order. A tap puts one on the wall. */

import { fill, h, iconButton, onChange, write } from "../ui/dom.js";
import { titleOf } from "./deck.js";
import { slideEditor } from "./editor.js";

/** @import { Deck, Show, Slide } from "./deck.js" */

const THUMBNAIL_WIDTH = 320;
const DRAGGED = "application/x-molwall-slide";

/** @param {Deck} deck */
export function slideList(deck) {
  const element = h("ol", { class: "slides", "aria-label": "Slides" });
  /** Rows stay while their slides do, and with them pictures, focus and half-typed text. @type {Map<number, Row>} */
  let rows = new Map();
  /** @type {number | null} */
  let editing = JSON.parse(sessionStorage.getItem("editing") ?? "null");

  /** @param {Show} show */
  const draw = (show) => {
    const before = rows;
    rows = new Map(
      show.slides.map((slide) => [slide.id, before.get(slide.id) ?? new Row(deck, slide, toggle)]),
    );
    for (const [id, row] of before) if (!rows.has(id)) row.element.remove();
    const focused = document.activeElement;
    for (const [index, row] of [...rows.values()].entries()) {
      if (element.children[index] !== row.element) element.insertBefore(row.element, element.children[index]);
      row.show(show, index, show.slides[index].id === editing);
    }
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
  };
  /** @param {number} id */
  const toggle = (id) => {
    editing = editing === id ? null : id;
    sessionStorage.setItem("editing", JSON.stringify(editing));
    if (deck.show) draw(deck.show);
    rows.get(id)?.element.scrollIntoView({ block: "nearest" });
  };
  deck.watch(draw);
  // A field shows what was typed into it until that is taken or discarded.
  const redraw = onChange(() => deck.show && draw(deck.show));
  deck.remote.watch("typed", () => redraw(deck.typing.count));
  return { element, toggle };
}

class Row {
  #picture = h("span", { class: "slide-picture" });
  #title = h("strong");
  #detail = h("span", { class: "muted" });
  #pictured = "";
  #index = 0;
  /** @type {ReturnType<typeof slideEditor> | null} */
  #editor = null;
  #deck;
  #go;
  #edit;

  /** @param {Deck} deck @param {Slide} slide @param {(id: number) => void} toggle */
  constructor(deck, { id }, toggle) {
    this.#deck = deck;
    const onclick = () => deck.send("go", { slide: this.#index, revision: deck.show?.revision });
    const ondragstart = (/** @type {DragEvent} */ event) => event.dataTransfer?.setData(DRAGGED, String(id));
    const words = h("span", { class: "slide-words grow" }, this.#title, this.#detail);
    this.#go = h(
      "button",
      { type: "button", class: "slide-go grow", draggable: "true", onclick, ondragstart },
      this.#picture,
      words,
    );
    this.#edit = iconButton("Edit slide", "edit", () => toggle(id));
    this.element = h("li", { class: "slide" }, h("div", { class: "row" }, this.#go, this.#edit));
    this.element.addEventListener("dragover", (event) => {
      if (event.dataTransfer?.types.includes(DRAGGED)) event.preventDefault();
    });
    this.element.addEventListener("drop", (event) => {
      const dragged = event.dataTransfer?.getData(DRAGGED);
      if (dragged) deck.edit("move", { to: this.#index }, Number(dragged));
    });
  }

  /** @param {Show} show @param {number} index @param {boolean} isEdited */
  show(show, index, isEdited) {
    const slide = show.slides[index];
    this.#index = index;
    write(this.#title, titleOf(slide));
    write(this.#detail, [`Slide ${index + 1}`, slide.caption].filter(Boolean).join(" · "));
    this.#go.setAttribute("aria-current", String(index === show.current));
    this.element.classList.toggle("left", index === show.current && show.left);
    this.#edit.setAttribute("aria-expanded", String(isEdited));
    if (this.#pictured !== slide.picture) {
      this.#pictured = slide.picture;
      fill(this.#picture, this.#deck.thumbnail(slide, index, THUMBNAIL_WIDTH));
    }
    if (isEdited && !this.#editor) {
      this.#editor = slideEditor(this.#deck, slide);
      this.element.append(this.#editor.element);
    }
    this.#editor?.element.toggleAttribute("hidden", !isEdited);
    this.#editor?.show(slide, index, show.slides.length);
  }
}
