/** One choice among a few, all in sight. */

import { freshId, h } from "./dom.js";
import { icon } from "./icons.js";

/**
 * @template T
 * @param {string} label @param {{value: T, label: string, icon?: string}[]} choices @param {(value: T) => unknown} choose
 */
export function segments(label, choices, choose) {
  const name = freshId();
  const inputs = choices.map(({ value }) =>
    h("input", { type: "radio", name, onchange: () => choose(value) }),
  );
  const element = h(
    "div",
    { class: "segments", role: "radiogroup", "aria-label": label },
    ...choices.map((choice, at) =>
      h("label", {}, inputs[at], choice.icon && icon(choice.icon), h("span", {}, choice.label)),
    ),
  );
  /** @param {T} value */
  const show = (value) => {
    for (const [at, input] of inputs.entries()) input.checked = choices[at].value === value;
  };
  return { element, show };
}
