/** A message that passes. */

import { button, fill, h, iconButton } from "./dom.js";

const holder = h("div", { class: "toast", role: "status" });
document.body.append(holder);
let timer = 0;

/** @param {string} text @param {{label: string, run: () => unknown}} [action] */
export function toast(text, action) {
  const dismiss = () => fill(holder);
  // An open sheet covers all that is outside it.
  ([...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body).append(holder);
  fill(
    holder,
    h("p", { class: "grow" }, text),
    action &&
      button({ label: action.label, kind: "quiet" }, () => {
        dismiss();
        action.run();
      }),
    iconButton("Dismiss", "close", dismiss),
  );
  clearTimeout(timer);
  timer = setTimeout(dismiss, (action ? 10_000 : 4000) + 50 * text.length);
}
