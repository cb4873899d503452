/** Controls for numbers. */

import { h, write } from "../ui/dom.js";
import { clamp } from "../ui/words.js";
import { typed } from "./plain.js";

/** @import { Control, Schema, Setting } from "./setting.js" */

const NOTCHES = 200;
const REFUSED_KEPT_MS = 1000;
const WIDEST_SLIDER = 100_000;
/** Pairs that are a low and a high end, and whether the two may be equal. @type {Record<string, boolean>} */
const ENDS = { bounds: false, range: true, window: true };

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

/**
 * A fixed count of numbers. They are typed one by one, so those that the wall cannot take yet stay in their boxes.
 * @param {Setting} setting @returns {Control}
 */
export function vector({ remote, schema, path, label, commit }) {
  /** @type {number[]} */
  let shown = [];
  let held = false;
  const hint = h("p", { class: "verdict", role: "status" });
  const mayMeet = ENDS[path.at(-1) ?? ""];

  /** @param {number} at @param {number} value */
  function change(at, value) {
    shown = shown.map((old, other) => (other === at ? value : old));
    held = true;
    const isCrossed = mayMeet !== undefined && (mayMeet ? shown[0] > shown[1] : shown[0] >= shown[1]);
    write(hint, isCrossed ? `Now set the ${at ? "low end below" : "high end above"} ${value}.` : "");
    if (!isCrossed) commit(shown);
  }

  const boxes = (schema.prefixItems ?? []).map((part, at) =>
    box(part, `${label} ${at + 1}`, (value) => change(at, value)),
  );
  const unit = schema.unit && h("span", { class: "unit" }, schema.unit);
  const row = h("div", { class: "row vector" }, ...boxes.map(({ input }) => input), unit);
  /** @type {number[]} */
  let onWall = [];
  const draw = () => {
    held = false;
    shown = onWall;
    write(hint, "");
    for (const [at, part] of boxes.entries()) part.show(onWall[at]);
  };
  const isTypedIn = () => row.contains(document.activeElement);
  // What the wall has refused goes when the typing is over.
  row.addEventListener("focusout", async () => {
    await new Promise((later) => setTimeout(later, REFUSED_KEPT_MS));
    await remote.settled();
    if (held && !isTypedIn() && !hint.textContent) draw();
  });
  return {
    element: h("div", { class: "numbers" }, row, hint),
    wide: boxes.length > 2,
    show(value) {
      const isNew = String(value) !== String(onWall);
      onWall = value;
      const waits = held && (isTypedIn() || hint.textContent);
      if (!waits || String(value) === String(shown) || (isNew && !isTypedIn())) draw();
    },
  };
}
