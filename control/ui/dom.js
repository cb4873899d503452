/** Building elements. Strings only ever become text. */

import { icon } from "./icons.js";

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * An element. Attributes that start with `on` are listeners; false and null ones are left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, unknown>} [attributes] @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  fill(element, ...children);
  return element;
}

/** Replace an element's children. @param {Element} element @param {...Child} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => child || []));
}

/** Set text only if it differs, which spares layout and screen readers. @param {Element} element @param {string} text */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {{label: string, icon?: string, iconOnly?: boolean, kind?: string}} look
 * @param {(event: MouseEvent) => unknown} onclick
 */
export function button({ label, icon: picture, iconOnly, kind }, onclick) {
  const attributes = iconOnly ? { "aria-label": label, title: label } : {};
  return h(
    "button",
    {
      type: "button",
      class: [kind, iconOnly && "icon-only"].filter(Boolean).join(" "),
      onclick,
      ...attributes,
    },
    picture && icon(picture),
    !iconOnly && h("span", {}, label),
  );
}

/** A listener that a double click runs once, however slowly the master answers. @param {() => unknown} run */
export function singly(run) {
  let running = false;
  return async (/** @type {MouseEvent} */ event) => {
    if (running || event.detail > 1) return;
    running = true;
    try {
      await run();
    } finally {
      running = false;
    }
  };
}

/** Have the field that is being typed in hand its text over. In Safari a tap on a button leaves it the focus. */
export function finishTyping() {
  const field = document.activeElement;
  if (field instanceof HTMLElement && isTyping(field)) field.blur();
}

/** Whether keys write into this element. @param {EventTarget | null} target */
export function isTyping(target) {
  return (
    target instanceof Element &&
    target.matches("textarea, select, input:is([type=text], [type=number], [type=search])")
  );
}

/**
 * A quiet button that is only an icon.
 * @param {string} label @param {string} name @param {(event: MouseEvent) => unknown} onclick
 */
export function iconButton(label, name, onclick) {
  return button({ label, icon: name, iconOnly: true, kind: "quiet" }, onclick);
}

/** @param {Element} element @param {boolean} on */
export function press(element, on) {
  element.setAttribute("aria-pressed", String(on));
}

/** @param {string} title @param {...Child} children */
export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/** @param {string} title @param {...Child} children */
export function fold(title, ...children) {
  return h("details", { class: "fold" }, h("summary", {}, title), ...children);
}

/**
 * A callback that runs only when the JSON of its argument changes.
 * @template T @param {(value: T) => void} callback @returns {(value: T) => void}
 */
export function onChange(callback) {
  /** @type {string | null} */
  let last = null;
  return (value) => {
    const text = JSON.stringify(value);
    if (text === last) return;
    last = text;
    callback(value);
  };
}

let ids = 0;

export function freshId() {
  return `id${++ids}`;
}
