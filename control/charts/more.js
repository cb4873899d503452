/** The list from which further charts are chosen. It says what this input lacks for the others. */

import { fill, h, onChange } from "../ui/dom.js";

/** @param {(name: string) => void} add @param {HTMLElement | false} last stands below the list */
export function moreCharts(add, last) {
  /** @type {any[]} */
  let offers = [];
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search the quantities" });
  const list = h("div", { class: "offers" });
  const element = h(
    "details",
    { class: "card more" },
    h("summary", {}, "More quantities"),
    search,
    list,
    last,
  );

  /** @param {any} offer */
  function entry({ name, title, per, lack }) {
    const onclick = () => {
      element.open = false;
      add(name);
    };
    return h(
      "button",
      { type: "button", disabled: Boolean(lack), onclick },
      h("span", { class: "title" }, title),
      h("span", { class: "summary" }, lack ?? `${name}, per ${per}`),
    );
  }

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = offers.filter(({ name, title }) =>
      words.every((word) => `${name} ${title}`.toLowerCase().includes(word)),
    );
    found.sort((one, other) => Number(Boolean(one.lack)) - Number(Boolean(other.lack)));
    fill(list, ...found.map(entry), !found.length && h("p", { class: "muted" }, "None by that name."));
  }

  search.addEventListener("input", filter);
  const show = onChange((/** @type {any[]} */ now) => {
    offers = now;
    filter();
  });
  return {
    element,
    /** @param {any[]} now */
    show: (now) => show(now.map(({ name, title, per, lack }) => ({ name, title, per, lack }))),
  };
}
