/** Dark or light: as the device is, unless the presenter says otherwise. */

import { h } from "./dom.js";
import { segments } from "./segments.js";
import { titled } from "./words.js";

const prefersLight = matchMedia("(prefers-color-scheme: light)");

function apply() {
  const wish = localStorage.getItem("theme") ?? "auto";
  document.documentElement.dataset.theme = wish === "auto" ? (prefersLight.matches ? "light" : "dark") : wish;
  dispatchEvent(new Event("theme"));
}
prefersLight.addEventListener("change", apply);
apply();

export function themeChoice() {
  const choices = ["auto", "dark", "light"].map((value) => ({ value, label: titled(value) }));
  const control = segments("Theme", choices, (wish) => {
    localStorage.setItem("theme", wish);
    apply();
  });
  control.show(localStorage.getItem("theme") ?? "auto");
  return h("div", { class: "setting" }, h("span", { class: "name" }, "This page"), control.element);
}
