/** The slides tab: making a show, saving it and starting the talk. */

import { complain } from "../link/remote.js";
import { button, fold, h, iconButton, isTyping, press, singly, write } from "../ui/dom.js";
import { sheet } from "../ui/sheet.js";
import { toast } from "../ui/toast.js";
import { counted } from "../ui/words.js";
import { labelled } from "./editor.js";
import { slideList } from "./list.js";
import { presenterView } from "./presenter.js";
import { offers, strandedText } from "./unsaved.js";

/** @import { Deck, Show } from "./deck.js" */

/** @type {Record<string, string>} */
const CLICKER = { PageDown: "next", PageUp: "back" };

/** @param {Deck} deck */
export function slidesTab(deck) {
  const list = slideList(deck);
  const saveAs = saveSheet(deck);
  const addSlide = async () => {
    const show = await deck.edit("add");
    if (show && show.current !== null) list.toggle(show.slides[show.current].id);
  };
  const add = button({ label: "Add slide", icon: "plus", kind: "primary" }, singly(addSlide));
  const present = button({ label: "Present", icon: "play" }, presenterView(deck));
  const undo = iconButton("Undo slide change", "undo", () => deck.edit("undo"));
  const redo = iconButton("Redo slide change", "redo", () => deck.edit("redo"));
  const save = button(
    { label: "Save" },
    singly(async () => (deck.show?.file ? tellSaved(deck, await deck.edit("save")) : saveAs())),
  );
  save.setAttribute("aria-label", "Save show");
  const [file, standing] = [h("strong"), h("span", { class: "muted", role: "status" })];
  const resume = button({ label: "Return to slide", icon: "back" }, () => deck.send("return"));
  const left = h(
    "div",
    { class: "row slides-note" },
    h("span", { class: "grow" }, "The wall has left the slide."),
    resume,
  );
  const hint = h(
    "p",
    { class: "muted" },
    "Set up a view, then add it as a slide. Or let molwall draft a tour from the analysis.",
  );
  const tour = button(
    { label: "Draft a tour", icon: "charts" },
    singly(() => deck.edit("tour")),
  );
  const kiosk = button({ label: "Loop unattended", icon: "clock" }, () =>
    deck.edit("kiosk", { on: !deck.show?.kiosk }),
  );

  const drawStanding = () => {
    const { show } = deck;
    if (!show) return;
    const isDirty = show.dirty || deck.typing.unsent.length;
    const state = show.drafting ? "drafting a tour…" : isDirty ? "not saved" : show.file && "saved";
    write(standing, [counted(show.slides.length, "slide"), state].filter(Boolean).join(" · "));
  };
  deck.remote.watch("typed", drawStanding);
  deck.watch((show) => {
    const isEmpty = !show.slides.length;
    write(file, show.file?.split(/[\\/]/).at(-1) ?? "New show");
    drawStanding();
    undo.disabled = !show.can_undo;
    redo.disabled = !show.can_redo;
    present.disabled = kiosk.disabled = isEmpty;
    save.disabled = isEmpty && !show.file;
    tour.disabled = show.drafting;
    hint.hidden = !isEmpty;
    left.hidden = !show.left;
    press(kiosk, show.kiosk);
  });
  window.addEventListener("keydown", (event) => {
    if (!(event.key in CLICKER) || event.ctrlKey || event.metaKey || !deck.show?.slides.length) return;
    if (isTyping(event.target)) return;
    event.preventDefault();
    if (!event.repeat) deck.send(CLICKER[event.key]);
  });

  return h(
    "div",
    { class: "stack slides-tab" },
    h("div", { class: "row slides-main" }, add, present),
    h("div", { class: "row" }, h("div", { class: "slide-words grow" }, file, standing), undo, redo, save),
    strandedText(deck),
    offers(deck),
    hint,
    list.element,
    left,
    h("div", { class: "row slides-main" }, tour, kiosk),
    fold(
      "Show file",
      h(
        "div",
        { class: "row slides-main" },
        button({ label: "Save as…" }, saveAs),
        button(
          { label: "New show" },
          singly(() => deck.replace("new").catch(complain)),
        ),
      ),
    ),
  );
}

/** @param {Deck} deck @param {Show | undefined} show the answer to a save */
function tellSaved(deck, show) {
  const lacking = deck.typing.unsent.length ? ", but without some text that was typed here" : "";
  if (show) toast(`Saved as ${show.file}${lacking}`);
}

/** @param {Deck} deck @returns {() => void} opens it */
function saveSheet(deck) {
  const name = h("input", {
    type: "text",
    value: "talk.yaml",
    required: true,
    autocapitalize: "off",
    autofocus: true,
  });
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    submit.disabled = true;
    const show = await deck.edit("save", { file: name.value.trim() });
    submit.disabled = false;
    if (show) dialog.close();
    tellSaved(deck, show);
  };
  const submit = h("button", { type: "submit", class: "primary" }, "Save");
  const dialog = sheet(
    "Save the show",
    h("form", { class: "stack", onsubmit }, labelled("File name", name), submit),
  );
  return () => dialog.showModal();
}
