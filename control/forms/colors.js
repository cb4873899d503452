/** Controls for a colour and for a palette. */

import { fill, h, onChange, press } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { sheet } from "../ui/sheet.js";
import { titled } from "../ui/words.js";
import { menu } from "./plain.js";

/** @import { Control, Setting } from "./setting.js" */
/** @typedef {{name: string, kind: string, colors: string[], color_blind_safe: boolean}} Palette */

const ONE_COLOUR = "one colour";
const pen = /** @type {CanvasRenderingContext2D} */ (h("canvas").getContext("2d"));

/** Any CSS colour as the #rrggbb that a colour well needs. @param {string} text */
function hexCode(text) {
  pen.fillStyle = "#808080";
  pen.fillStyle = text;
  return pen.fillStyle.startsWith("#") ? pen.fillStyle : "#808080";
}

/** @param {Setting} setting @returns {Control} */
export function color(setting) {
  const { examples, default: usual } = setting.schema;
  const words = examples ?? (usual === "" ? ["default"] : usual === "auto" ? ["auto"] : []);
  const well = h("input", { type: "color", value: "#6fb7e8", "aria-label": setting.label });
  well.addEventListener("input", () => setting.commit(well.value));
  /** @param {string} word */
  const commit = (word) => setting.commit(word === ONE_COLOUR ? well.value : word === "default" ? "" : word);
  const scheme = menu({ ...setting, label: `${setting.label} scheme`, commit }, () => [...words, ONE_COLOUR]);
  return {
    element: h("div", { class: "row" }, words.length > 0 && scheme.element, well),
    show(value) {
      const word = value || "default";
      well.hidden = words.includes(word);
      scheme.show(well.hidden ? word : ONE_COLOUR);
      if (!well.hidden && well.value !== hexCode(value)) well.value = hexCode(value);
    },
  };
}

/** @param {Palette} palette */
function swatch({ name, colors, color_blind_safe }) {
  const patches = colors.map((code) => {
    const patch = h("i");
    patch.style.background = code;
    return patch;
  });
  const mark = h("span", { role: "img", "aria-label": "colour-blind safe" }, icon("eye"));
  return [
    h("span", { class: "swatch" }, ...patches),
    h("span", { class: "row" }, name, color_blind_safe && mark),
  ];
}

/** @param {Setting} setting @returns {Control} */
export function palette({ remote, label, commit }) {
  /** @type {Palette[]} */
  const palettes = remote.state.palettes;
  const buttons = palettes.map((one) =>
    h("button", { type: "button", class: "palette", onclick: () => commit(one.name) }, ...swatch(one)),
  );
  const groups = [...new Set(palettes.map(({ kind }) => kind))].flatMap((kind) => [
    h("h3", {}, titled(kind)),
    h("div", { class: "palettes" }, ...buttons.filter((_, at) => palettes[at].kind === kind)),
  ]);
  const key = h("p", { class: "row muted" }, icon("eye"), "Safe for colour-blind viewers");
  const chooser = sheet("Palettes", key, ...groups);
  const element = h("button", { type: "button", class: "palette chosen", "aria-label": label });
  element.addEventListener("click", () => chooser.showModal());
  const show = onChange((/** @type {string} */ value) => {
    for (const [at, one] of palettes.entries()) {
      press(buttons[at], one.name === value);
      if (one.name === value) fill(element, ...swatch(one));
    }
  });
  return { element, show };
}
