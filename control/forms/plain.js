/** Controls for switches, choices and text. */

import { difference } from "../link/merge.js";
import { fill, h, onChange } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { toast } from "../ui/toast.js";
import { titled } from "../ui/words.js";

/** @import { Control, Setting } from "./setting.js" */

/** @param {Pick<Setting, "label" | "commit">} setting @returns {Control} */
export function toggle({ label, commit }) {
  const input = h("input", { type: "checkbox", role: "switch", "aria-label": label });
  input.addEventListener("change", () => commit(input.checked));
  return {
    element: input,
    show(value) {
      input.checked = value;
    },
  };
}

/** A drop-down list, whose words may change. @param {Setting} setting @param {() => string[]} words @returns {Control} */
export function menu({ label, commit }, words) {
  const select = h("select", { "aria-label": label, onchange: () => commit(select.value) });
  const offer = onChange((/** @type {string[]} */ now) =>
    fill(select, ...now.map((word) => h("option", { value: word }, titled(word)))),
  );
  return {
    element: select,
    show(value) {
      offer([...new Set([...words(), value])]);
      if (select.value !== value) select.value = value;
    },
  };
}

/** @param {Setting} setting @param {(string | boolean)[]} values @returns {Control} */
export function choice(setting, values) {
  const choices = values.map((value) => ({
    value,
    label: typeof value === "string" ? titled(value) : value ? "On" : "Off",
  }));
  const fits = choices.map(({ label }) => label).join("").length <= 16;
  return fits ? segments(setting.label, choices, setting.commit) : menu(setting, () => values.map(String));
}

/**
 * Tie a text box to a setting. What is being typed is never overwritten.
 * @param {HTMLInputElement | HTMLTextAreaElement} box @param {(text: string) => unknown} commit
 * @returns {(text: string) => void} shows a value
 */
export function typed(box, commit) {
  let typing = false;
  box.autocapitalize = box.autocomplete = "off";
  box.spellcheck = false;
  box.addEventListener("input", () => {
    typing = true;
  });
  box.addEventListener("change", () => {
    typing = false;
    commit(box.value);
  });
  box.addEventListener("blur", () => {
    typing = false;
  });
  return (text) => {
    if (!typing && box.value !== text) box.value = text;
  };
}

/** Text, or where the setting takes one, a whole number. @param {Setting} setting @returns {Control} */
export function text({ label, commit, schema }) {
  const input = h("input", { type: "text", "aria-label": label });
  const show = typed(input, (value) => commit(schema.anyOf && /^\d+$/.test(value) ? Number(value) : value));
  return { element: input, show: (value) => show(String(value)), wide: true };
}

/** A list of texts; where the setting takes them, also of numbers in threes. @param {Setting} setting @returns {Control} */
export function lines({ label, commit, schema }) {
  const area = h("textarea", { "aria-label": label, placeholder: "One a line", rows: 3 });
  /** @param {string} line */
  const entry = (line) => {
    const numbers = (line.match(/[^\s,[\]]+/g) ?? []).map(Number);
    return schema.items?.type !== "string" && numbers.every(Number.isFinite) ? numbers : line;
  };
  const show = typed(area, (value) => commit((value.match(/^.*\S.*$/gm) ?? []).map(entry)));
  const written = (/** @type {string | number[]} */ item) => [item].flat().join(", ");
  return { element: area, show: (value) => show(value.map(written).join("\n")), wide: true };
}

/** Free-form keys, as a pane lays over the scene. @param {Setting} setting @returns {Control} */
export function keys({ label, commit }) {
  const area = h("textarea", { "aria-label": label, placeholder: '{"key": "value"}', rows: 2 });
  let shown = {};
  const show = typed(area, (value) => {
    try {
      commit(difference(shown, JSON.parse(value || "{}")));
    } catch {
      toast(`${label} is not JSON. Write it as {"key": "value"}.`);
    }
  });
  return {
    element: area,
    wide: true,
    show(value) {
      shown = value;
      show(Object.keys(value).length ? JSON.stringify(value) : "");
    },
  };
}
