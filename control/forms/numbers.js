/** Controls for numbers. */

import { h } from "../ui/dom.js";
import { clamp } from "../ui/words.js";
import { typed } from "./plain.js";

/** @import { Control, Schema, Setting } from "./setting.js" */

const NOTCHES = 200;
const WIDEST_SLIDER = 100_000;

/** Paint a slider's track up to its thumb. @param {HTMLInputElement} input */
export function paintTrack(input) {
  const share = (input.valueAsNumber - Number(input.min)) / (Number(input.max) - Number(input.min));
  input.style.setProperty("--share", String(share || 0));
}

/** @param {Schema} schema @param {string} label @param {(value: number) => unknown} commit */
function box({ type, minimum = -Infinity, maximum = Infinity }, label, commit) {
  const input = h("input", { type: "number", step: type === "integer" ? 1 : "any", "aria-label": label });
  const show = typed(input, () => {
    const value = clamp(input.valueAsNumber, minimum, maximum);
    if (!Number.isNaN(value)) commit(type === "integer" ? Math.round(value) : value);
  });
  /** @param {number} value */
  const showRounded = (value) => show(String(type === "integer" ? value : Number(value.toPrecision(4))));
  return { input, show: showRounded };
}

/**
 * From notches to values and back. A wide range is finest near zero, where the useful values are.
 * @param {Schema} schema
 */
function scaleOf({ type, minimum: low = 0, maximum: high = 1 }) {
  if (type === "integer" && high - low <= NOTCHES) {
    return {
      notches: high - low,
      value: (/** @type {number} */ at) => low + at,
      notch: (/** @type {number} */ value) => value - low,
    };
  }
  const knee = low > 0 && high / low >= 40 ? low : low <= 0 && high >= 50 ? high / 100 : high * 100;
  const [from, to] = [Math.asinh(low / knee), Math.asinh(high / knee)];
  return {
    notches: NOTCHES,
    /** @param {number} at */
    value(at) {
      const exact = knee * Math.sinh(from + ((to - from) * at) / NOTCHES);
      return clamp(
        type === "integer" ? Math.round(exact) : Number(Number(exact.toFixed(3)).toPrecision(3)),
        low,
        high,
      );
    },
    notch: (/** @type {number} */ value) =>
      Math.round(((Math.asinh(value / knee) - from) / (to - from)) * NOTCHES),
  };
}

/** A box, with a slider where the range allows one. @param {Pick<Setting, "schema" | "label" | "commit">} setting @returns {Control} */
export function number({ schema, label, commit }) {
  const exact = box(schema, label, commit);
  const unit = schema.unit && h("span", { class: "unit" }, schema.unit);
  if ((schema.maximum ?? Infinity) > WIDEST_SLIDER) {
    return { element: h("div", { class: "row" }, exact.input, unit), show: exact.show };
  }
  const scale = scaleOf(schema);
  const slider = h("input", { type: "range", min: 0, max: scale.notches, "aria-label": `${label} slider` });
  /** @param {number} value */
  const show = (value) => {
    if (scale.value(slider.valueAsNumber) !== value) slider.valueAsNumber = scale.notch(value);
    slider.setAttribute("aria-valuetext", `${value} ${schema.unit ?? ""}`);
    paintTrack(slider);
    exact.show(value);
  };
  slider.addEventListener("input", () => {
    const value = scale.value(slider.valueAsNumber);
    show(value);
    commit(value);
  });
  return { element: h("div", { class: "row" }, slider, exact.input, unit), show, wide: true };
}

/** A fixed count of numbers. @param {Setting} setting @returns {Control} */
export function vector({ schema, label, commit }) {
  /** @type {number[]} */
  let shown = [];
  const boxes = (schema.prefixItems ?? []).map((part, at) =>
    box(part, `${label} ${at + 1}`, (value) => {
      shown = shown.map((old, other) => (other === at ? value : old));
      commit(shown);
    }),
  );
  const unit = schema.unit && h("span", { class: "unit" }, schema.unit);
  return {
    element: h("div", { class: "row vector" }, ...boxes.map(({ input }) => input), unit),
    wide: boxes.length > 2,
    show(value) {
      shown = value;
      for (const [at, part] of boxes.entries()) part.show(value[at]);
    },
  };
}
