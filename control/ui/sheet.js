/** A sheet that slides over the page. */

import { h, iconButton } from "./dom.js";

/** @param {string} title @param {...import("./dom.js").Child} children */
export function sheet(title, ...children) {
  const dialog = h("dialog", { class: "sheet", "aria-label": title });
  const close = iconButton("Close", "close", () => dialog.close());
  const header = h("header", { class: "row" }, h("h2", { class: "grow" }, title), close);
  dialog.append(h("div", { class: "stack" }, header, ...children));
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
  document.body.append(dialog);
  return dialog;
}
