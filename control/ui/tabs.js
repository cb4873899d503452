/** The side panel's tabs. */

import { freshId, h } from "./dom.js";
import { icon } from "./icons.js";

/** @param {{label: string, icon: string, content: HTMLElement}[]} entries @param {string} first */
export function tabs(entries, first) {
  const made = entries.map(({ label, icon: name, content }) => {
    const id = freshId();
    const tab = h(
      "button",
      { type: "button", role: "tab", "aria-controls": id, onclick: () => open(label) },
      icon(name),
      h("span", {}, label),
    );
    return { label, tab, panel: h("div", { id, role: "tabpanel", "aria-label": label }, content) };
  });

  /** @param {string} wanted */
  function open(wanted) {
    sessionStorage.setItem("tab", wanted);
    for (const { label, tab, panel } of made) {
      tab.setAttribute("aria-selected", String(label === wanted));
      panel.hidden = label !== wanted;
    }
  }

  const bar = h("nav", { role: "tablist", "aria-label": "Panels" }, ...made.map(({ tab }) => tab));
  bar.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || !bar.querySelector(":focus-visible")) return;
    event.preventDefault();
    const at = made.findIndex(({ tab }) => tab === event.target);
    const { label, tab } = made[(at + step + made.length) % made.length];
    open(label);
    tab.focus();
  });
  const kept = sessionStorage.getItem("tab");
  open(made.find(({ label }) => label === kept)?.label ?? first);
  return { bar, panels: made.map(({ panel }) => panel), open };
}
