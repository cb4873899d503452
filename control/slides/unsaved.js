/** Work that is in no show yet, and what can be done about it. */

import { button, fill, fold, h, onChange, singly } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { counted } from "../ui/words.js";
import { titleOf } from "./deck.js";

/** @import { Deck, Offer } from "./deck.js" */
/** @import { Typed } from "./typing.js" */

const SHOWN_OFFERS = 2;

/** Text that was typed on this page, and that the master cannot take as it is. @param {Deck} deck */
export function strandedText(deck) {
  const element = h("div", { class: "stack slides-notes" });
  /** @param {Typed} typed */
  const note = (typed) => {
    const about = `The ${typed.field} that you typed for “${titleOf(typed)}”`;
    const insist = () => {
      deck.typing.insist(typed);
      deck.sendTyped();
    };
    return h(
      "div",
      { class: "stack slides-note", role: "alert" },
      h("p", {}, `${about} could not be kept. ${typed.trouble}`),
      h("textarea", { readonly: true, rows: 2, "aria-label": about }, String(typed.value)),
      h(
        "div",
        { class: "row" },
        typed.rival !== undefined && button({ label: "Use mine" }, singly(insist)),
        button(
          { label: "Discard mine", kind: "quiet" },
          singly(() => deck.typing.drop(typed)),
        ),
      ),
    );
  };
  const draw = onChange((/** @type {Typed[]} */ stranded) => fill(element, ...stranded.map(note)));
  deck.remote.watch("typed", (/** @type {Typed[]} */ all) => draw(all.filter(({ trouble }) => trouble)));
  return element;
}

/** Work that a crash or another show cut short. @param {Deck} deck */
export function offers(deck) {
  const element = h("div", { class: "stack slides-notes" });
  /** @param {Offer} offer */
  const note = (offer) => {
    const when = new Date(offer.time * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const discard = () => deck.edit("recover", { draft: offer.draft, keep: false });
    const question = `Discard the unsaved work on ${offer.of} for good?`;
    return h(
      "div",
      { class: "row slides-note" },
      h(
        "span",
        { class: "grow" },
        `Unsaved work on ${offer.of}, ${when}: ${counted(offer.slides, "slide")}.`,
      ),
      button(
        { label: "Restore" },
        singly(() => deck.restore(offer)),
      ),
      button({ label: "Discard", kind: "quiet" }, () =>
        toast(question, { label: "Yes, discard", run: discard }),
      ),
    );
  };
  const draw = onChange((/** @type {Offer[]} */ all) => {
    const older = all.slice(SHOWN_OFFERS).map(note);
    const folded = older.length > 0 && fold(`Older unsaved work (${older.length})`, ...older);
    fill(element, ...all.slice(0, SHOWN_OFFERS).map(note), folded);
  });
  deck.watch(({ unsaved }) => draw(unsaved));
  return element;
}
