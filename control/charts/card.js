/** The cards of one chart. They draw the description that the wall draws too. */

import { button, card, fill, h, iconButton } from "../ui/dom.js";
import { density, histogram } from "./distributions.js";
import { follower } from "./fetching.js";
import { formChooser } from "./forms.js";
import { heatMap } from "./heatmap.js";
import { lines, residueLines } from "./lines.js";
import { pairMap } from "./pairmap.js";
import { chartCard } from "./plot.js";
import { ranked } from "./ranked.js";
import { strips } from "./strips.js";

/** @import { Links } from "./source.js" */

/**
 * @typedef {{axis: import("./axis.js").Axis | null, parts: HTMLElement[], show: (description: any) => void}} Drawing
 * @typedef {(links: Links & {zoom: (query: string) => void}, title: string, first: any) => Drawing} Drawer
 */

/** By the kind of description. @type {Record<string, Drawer>} */
const DRAWERS = {
  lines,
  residuelines: residueLines,
  ranked,
  histogram,
  density,
  heatmap: heatMap,
  pairmap: pairMap,
  strips,
};

/** @param {Links} links @param {string} name @param {() => void} close */
export function chartCards(links, name, close) {
  const { remote, source } = links;
  const element = h("div", { class: "stack" });
  /** @type {Map<string, {element: HTMLElement, show: (description: any) => void}>} */
  const known = new Map();
  /** What the study says of it, or null while it is not wanted. @type {any} */
  let offer = null;
  let [zoomed, started] = ["", false];
  const forms = formChooser(() => {
    zoomed = "";
    fetchIt();
  });

  /** @param {any} description */
  function drawn(description) {
    const { kind, title, text } = description;
    const residues = description.residues ?? [];
    const wallButton = () =>
      iconButton(`${title}: show on the wall`, "wall", () =>
        remote.patch({ metric: { name: offer.quantity }, outline: { enabled: true } }),
      );
    if (kind === "note") {
      const buttons = [offer.drawn === "map" && wallButton(), !offer.listed && closer(title)];
      return chartCard(title, null, [h("p", { class: "muted" }, text)], buttons);
    }
    const key = JSON.stringify([
      kind,
      title,
      description.unit,
      residues.length,
      residues[0],
      residues.at(-1),
    ]);
    if (!known.has(key)) {
      const { axis, parts, show } = DRAWERS[kind]({ ...links, zoom }, title, description);
      known.set(key, {
        element: chartCard(title, axis, parts, [wallButton(), !offer.listed && closer(title)]),
        show,
      });
    }
    const own = /** @type {NonNullable<ReturnType<typeof known.get>>} */ (known.get(key));
    own.show(description);
    return own.element;
  }

  /** @param {string} title */
  const closer = (title) => iconButton(`${title}: close`, "close", close);

  const follow = follower(remote, (descriptions) => {
    if (!descriptions || !offer) return;
    // The usual charts are announced together, by the card that shows the progress.
    const cards = descriptions.filter((/** @type {any} */ one) => !(one.pending && offer.eager)).map(drawn);
    if (
      cards.length !== element.children.length ||
      cards.some((/** @type {any} */ one, /** @type {number} */ at) => one !== element.children[at])
    )
      fill(element, ...cards);
    if (forms.element.parentElement !== cards.at(-1)) cards.at(-1)?.append(forms.element);
    element.hidden = !cards.length;
  });

  function fetchIt() {
    const on = document.documentElement.dataset.theme === "light" ? "white" : "black";
    const route = `/api/plots/${encodeURIComponent(name)}?source=${encodeURIComponent(source)}&on=${on}${forms.query()}${zoomed}`;
    const waits = offer?.slow && !started;
    if (waits)
      fill(element, card(offer.title, button({ label: `Find ${offer.title.toLowerCase()}` }, start)));
    if (waits || !offer) element.hidden = !waits;
    follow(offer && !waits ? route : null, [offer?.revision, forms.revision()]);
  }

  function start() {
    started = true;
    fetchIt();
  }

  /** @param {string} query */
  function zoom(query) {
    zoomed = `&${query}`;
    fetchIt();
  }

  addEventListener("theme", fetchIt);
  return {
    element,
    /** @param {any} now @param {any[]} others the offers of all charts */
    show(now, others) {
      const before = forms.revision();
      forms.show(now, others);
      if (JSON.stringify(now) === JSON.stringify(offer) && forms.revision() === before) return;
      if (now?.dataset !== offer?.dataset) zoomed = "";
      if (!now?.slow) started = false;
      offer = now;
      fetchIt();
    },
  };
}
