/** The words and times of one slide, and what can be done with it. */

import { button, h, iconButton } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { titleOf } from "./deck.js";

/** @import { Deck, Slide } from "./deck.js" */

const TYPING_PAUSE_MS = 1500;

/** @param {Deck} deck @param {Slide} slide */
export function slideEditor(deck, slide) {
  const fields = {
    title: h("input", { type: "text", maxlength: 2000 }),
    caption: h("textarea", { rows: 3, maxlength: 2000 }),
    notes: h("textarea", { rows: 4, maxlength: 20000 }),
    duration: h("input", { type: "number", min: 0.1, max: 86400, step: "any", required: true }),
    transition: h("input", { type: "number", min: 0, max: 60, step: "any", required: true }),
  };
  /** Fields whose text the master does not have yet. @type {Set<string>} */
  const typing = new Set();
  for (const [key, field] of Object.entries(fields)) {
    let timer = 0;
    const commit = async () => {
      clearTimeout(timer);
      const text = field.value;
      if (!typing.has(key) || !field.reportValidity()) return;
      const taken = await deck.edit(
        "edit",
        { [key]: field.type === "number" ? Number(text) : text },
        slide.id,
      );
      if (taken && field.value === text) typing.delete(key);
    };
    field.addEventListener("change", commit);
    field.addEventListener("input", () => {
      typing.add(key);
      clearTimeout(timer);
      if (field.type !== "number") timer = setTimeout(commit, TYPING_PAUSE_MS);
    });
  }

  let place = 0;
  const undo = { label: "Undo", run: () => deck.edit("undo") };
  /** @param {string} name @param {string} outcome */
  const undoably = async (name, outcome) => {
    if (await deck.edit(name, {}, slide.id)) toast(`“${titleOf(slide)}” ${outcome}.`, undo);
  };
  const earlier = iconButton("Move up", "up", () => deck.edit("move", { to: place - 1 }, slide.id));
  const later = iconButton("Move down", "down", () => deck.edit("move", { to: place + 1 }, slide.id));
  const element = h(
    "div",
    { class: "slide-editor stack" },
    labelled("Title", fields.title),
    labelled("Caption", fields.caption),
    labelled("Speaker’s notes", fields.notes),
    h(
      "div",
      { class: "row" },
      labelled("Transition (s)", fields.transition),
      labelled("Duration (s)", fields.duration),
    ),
    h(
      "div",
      { class: "row slide-actions" },
      button({ label: "Update", icon: "camera" }, () => undoably("update", "now holds what is on the wall")),
      h("span", { class: "grow" }),
      earlier,
      later,
      iconButton("Duplicate slide", "copy", () => deck.edit("duplicate", {}, slide.id)),
      iconButton("Delete slide", "trash", () => undoably("delete", "was deleted")),
    ),
  );

  /** @param {Slide} latest @param {number} index @param {number} count */
  const show = (latest, index, count) => {
    [slide, place] = [latest, index];
    earlier.disabled = index === 0;
    later.disabled = index === count - 1;
    for (const [key, field] of Object.entries(fields)) {
      const text = String(slide[/** @type {keyof Slide} */ (key)]);
      if (!typing.has(key) && field.value !== text) field.value = text;
    }
  };
  return { element, show };
}

/** @param {string} label @param {HTMLElement} field */
export function labelled(label, field) {
  return h("label", { class: "slide-field grow" }, h("span", { class: "muted" }, label), field);
}
