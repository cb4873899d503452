/** The slides tab: making a show, saving it and starting the talk. */

import { button, fold, h, iconButton, press, write } from "../ui/dom.js";
import { sheet } from "../ui/sheet.js";
import { toast } from "../ui/toast.js";
import { counted } from "../ui/words.js";
import { Deck } from "./deck.js";
import { labelled } from "./editor.js";
import { slideList } from "./list.js";
import { presenterView } from "./presenter.js";

/** @type {Record<string, string>} */
const CLICKER = { PageDown: "next", PageUp: "back" };

/** @param {import("../link/remote.js").Remote} remote */
export function slidesTab(remote) {
  const deck = new Deck(remote);
  const list = slideList(deck);
  const saveAs = saveSheet(deck);
  const add = button({ label: "Add slide", icon: "plus", kind: "primary" }, async () => {
    const show = await deck.edit("add");
    if (!show || show.current === null) return;
    list.toggle(show.slides[show.current].id);
  });
  const present = button({ label: "Present", icon: "play" }, presenterView(deck));
  const undo = iconButton("Undo slide change", "undo", () => deck.edit("undo"));
  const redo = iconButton("Redo slide change", "redo", () => deck.edit("redo"));
  const save = button({ label: "Save" }, () => (deck.show?.file ? saved(deck.edit("save")) : saveAs()));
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
  const tour = button({ label: "Draft a tour", icon: "charts" }, () => deck.edit("tour"));
  const kiosk = button({ label: "Loop unattended", icon: "clock" }, () =>
    deck.edit("kiosk", { on: !deck.show?.kiosk }),
  );

  deck.watch((show) => {
    const isEmpty = !show.slides.length;
    write(file, show.file?.split(/[\\/]/).at(-1) ?? "New show");
    const state = show.drafting ? "drafting a tour…" : show.dirty ? "not saved" : show.file && "saved";
    write(standing, [counted(show.slides.length, "slide"), state].filter(Boolean).join(" · "));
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
    event.preventDefault();
    if (!event.repeat) deck.send(CLICKER[event.key]);
  });

  return h(
    "div",
    { class: "stack slides-tab" },
    h("div", { class: "row slides-main" }, add, present),
    h("div", { class: "row" }, h("div", { class: "slide-words grow" }, file, standing), undo, redo, save),
    recovery(deck),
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
        button({ label: "New show" }, () => deck.edit("new")),
      ),
    ),
  );
}

/** @param {Promise<import("./deck.js").Show | undefined>} saving */
async function saved(saving) {
  const show = await saving;
  if (show) toast(`Saved as ${show.file}`);
  return show;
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
    const saving = deck.edit("save", { file: name.value.trim() });
    if (await saving) dialog.close();
    saved(saving);
  };
  const submit = h("button", { type: "submit", class: "primary" }, "Save");
  const dialog = sheet(
    "Save the show",
    h("form", { class: "stack", onsubmit }, labelled("File name", name), submit),
  );
  return () => dialog.showModal();
}

/** The offer of an earlier run's unsaved work. @param {Deck} deck */
function recovery(deck) {
  const words = h("span", { class: "grow" });
  const element = h(
    "div",
    { class: "row slides-note" },
    words,
    button({ label: "Restore" }, () => deck.edit("recover")),
    button({ label: "Discard", kind: "quiet" }, () => deck.edit("recover", { keep: false })),
  );
  deck.watch(({ recoverable }) => {
    element.hidden = !recoverable;
    if (!recoverable) return;
    const when = new Date(recoverable.time * 1000).toLocaleString([], {
      dateStyle: "medium",
      timeStyle: "short",
    });
    write(words, `Unsaved work of ${when}: ${counted(recoverable.slides, "slide")}.`);
  });
  return element;
}
