/** The words and times of one slide, and what can be done with it. */

import { button, h, iconButton, singly } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { titleOf } from "./deck.js";

/** @import { Deck, Slide } from "./deck.js" */
/** @import { Field } from "./typing.js" */

/** @param {Deck} deck @param {Slide} slide */
export function slideEditor(deck, slide) {
  const fields = {
    title: h("input", { type: "text", maxlength: 2000 }),
    caption: h("textarea", { rows: 3, maxlength: 2000 }),
    notes: h("textarea", { rows: 4, maxlength: 20000 }),
    duration: h("input", { type: "number", min: 0.1, max: 86400, step: "any", required: true }),
    transition: h("input", { type: "number", min: 0, max: 60, step: "any", required: true }),
  };
  const named = /** @type {[Field, HTMLInputElement | HTMLTextAreaElement][]} */ (Object.entries(fields));
  /** @param {HTMLInputElement | HTMLTextAreaElement} field */
  const read = (field) => (field.type === "number" ? Number(field.value) : field.value);
  for (const [name, field] of named) {
    field.addEventListener("input", () => {
      if (field.type !== "number" || field.validity.valid) deck.typing.type(slide, name, read(field));
    });
    field.addEventListener("change", () => field.reportValidity() && deck.sendTyped());
  }

  let place = 0;
  /** Its offer takes back this change, and none that came since. @param {string} name @param {string} outcome */
  const undoably = async (name, outcome) => {
    const show = await deck.edit(name, {}, slide.id);
    const undo = { label: "Undo", run: () => deck.edit("undo", { change: show?.change }) };
    if (show) toast(`“${titleOf(slide)}” ${outcome}.`, show.change ? undo : undefined);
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
      button(
        { label: "Update", icon: "camera" },
        singly(() => undoably("update", "now holds what is on the wall")),
      ),
      h("span", { class: "grow" }),
      earlier,
      later,
      iconButton(
        "Duplicate slide",
        "copy",
        singly(() => deck.edit("duplicate", {}, slide.id)),
      ),
      iconButton(
        "Delete slide",
        "trash",
        singly(() => undoably("delete", "was deleted")),
      ),
    ),
  );

  /** @param {Slide} latest @param {number} index @param {number} count */
  const show = (latest, index, count) => {
    [slide, place] = [latest, index];
    earlier.disabled = index === 0;
    later.disabled = index === count - 1;
    for (const [name, field] of named) {
      const value = deck.typing.shown(slide, name);
      const isHalfTyped = field === document.activeElement && !field.validity.valid;
      if (!isHalfTyped && (read(field) !== value || !field.value)) field.value = String(value);
    }
  };
  return { element, show };
}

/** @param {string} label @param {HTMLElement} field */
export function labelled(label, field) {
  return h("label", { class: "slide-field grow" }, h("span", { class: "muted" }, label), field);
}
