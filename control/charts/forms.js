/** The menu of the forms that a chart can take. The charts that the page starts with have none. */

import { fill, h, onChange } from "../ui/dom.js";

/** @type {Record<string, string>} */
const NAMES = {
  lines: "Over time",
  heatmap: "Each residue over time",
  bars: "By residue",
  ranked: "Ranked",
  histogram: "Histogram",
  strips: "Most lasting pairs",
  map: "Map",
};

/** @param {() => void} changed */
export function formChooser(changed) {
  const element = h("select", { "aria-label": "Kind of chart", hidden: true, onchange: changed });
  /** @type {any[]} */
  let offers = [];
  const offerChoices = onChange((/** @type {string[][]} */ choices) => {
    const chosen = element.value;
    fill(element, ...choices.map(([value, label]) => h("option", { value }, label)));
    if (choices.some(([value]) => value === chosen)) element.value = chosen;
    element.hidden = choices.length < 2;
  });
  const across = (/** @type {any} */ offer) => `against=${encodeURIComponent(offer.quantity)}`;
  const isCourse = (/** @type {any} */ offer) => offer.per === "frame" && offer.forms.includes("lines");

  return {
    element,
    query: () => (element.hidden ? "" : `&${element.value}`),
    /** That of the quantity which it is set against. */
    revision: () => offers.find((offer) => across(offer) === element.value)?.revision,
    /** @param {any} offer @param {any[]} others */
    show(offer, others) {
      offers = others;
      if (!offer || offer.usual) return offerChoices([]);
      const isByResidue = offer.forms.includes("bars");
      const forms = offer.forms.filter(
        (/** @type {string} */ form) => NAMES[form] && !(isByResidue && form === "lines"),
      );
      const partners = others.filter(
        (other) => isCourse(offer) && isCourse(other) && !other.lack && other.name !== offer.name,
      );
      return offerChoices([
        ...forms.map((/** @type {string} */ form) => [`form=${form}`, NAMES[form]]),
        ...partners.map((other) => [across(other), `Against ${other.title}`]),
      ]);
    },
  };
}
