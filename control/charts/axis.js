/** The stretch of frames or residues that linked charts show, and the mark on it. */

import { clamp } from "../ui/words.js";

const FEWEST = 8;

/** Item i covers i to i + 1. It fires `window` when the stretch changes, and `mark` when the mark does. */
export class Axis extends EventTarget {
  count = 1;
  from = 0;
  to = 1;
  /** @type {number | null} */
  marked = null;

  /**
   * @param {string} noun @param {(index: number) => string} label for ticks and screen readers
   * @param {() => number} unit ticks fall on round multiples of this many items
   */
  constructor(noun, label, unit = () => 1) {
    super();
    this.noun = noun;
    this.label = label;
    this.unit = unit;
  }

  get span() {
    return this.to - this.from;
  }

  /** @param {number} count */
  resize(count) {
    if (count === this.count) return;
    this.count = Math.max(count, 1);
    this.show(0, this.count);
  }

  /** @param {number} from @param {number} span */
  show(from, span) {
    const fitted = clamp(span, Math.min(FEWEST, this.count), this.count);
    this.from = clamp(from, 0, this.count - fitted);
    this.to = this.from + fitted;
    this.dispatchEvent(new Event("window"));
  }

  /** @param {number} ratio @param {number} about the share of the width that stays in place */
  zoom(ratio, about) {
    const span = clamp(this.span / ratio, Math.min(FEWEST, this.count), this.count);
    this.show(this.from + about * (this.span - span), span);
  }

  /** @param {number | null} index @param {boolean} [reveal] whether to bring it into the stretch */
  mark(index, reveal = true) {
    if (index === this.marked) return;
    this.marked = index;
    if (reveal && index !== null && (index + 1 <= this.from || index >= this.to))
      this.show(index - this.span / 2, this.span);
    this.dispatchEvent(new Event("mark"));
  }

  /** Where an item's middle is, as a share of the width. @param {number} index */
  share(index) {
    return (index + 0.5 - this.from) / this.span;
  }

  /** @param {number} share */
  indexAt(share) {
    return clamp(Math.floor(this.from + share * this.span), Math.floor(this.from), Math.ceil(this.to) - 1);
  }

  /** The items in the stretch: the first, and one past the last. */
  get items() {
    return [Math.floor(this.from), Math.min(this.count, Math.ceil(this.to))];
  }
}

/** The least of 1, 2, 5, 10… that is no smaller than this. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((step) => step * power >= least) ?? 10);
}
