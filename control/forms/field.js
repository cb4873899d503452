/** From a setting's declaration to its control. */

import { h } from "../ui/dom.js";
import { clamp } from "../ui/words.js";
import { color, palette } from "./colors.js";
import { files } from "./files.js";
import { number, vector } from "./numbers.js";
import { choice, keys, lines, menu, text, toggle } from "./plain.js";
import { selection } from "./selection.js";
import { wordsOf } from "./setting.js";

/** @import { Control, Schema, Setting } from "./setting.js" */

const CUSTOM = "set to";

/** Controls for text, by what it holds. @type {Record<string, (setting: Setting) => Control>} */
const KINDS = {
  color,
  palette,
  selection,
  metric: (setting) => offered(setting, (study) => [...study.metrics, ...study.quantities]),
  quantity: (setting) => offered(setting, (study) => study.kinds),
  source: (setting) =>
    menu(setting, () => [
      ...wordsOf(setting.schema),
      "main",
      ...Object.keys(setting.remote.state.scene.sources),
    ]),
};

/** @param {Setting} setting @param {(study: any) => string[]} names */
const offered = (setting, names) => menu(setting, () => names(setting.remote.state.study));

/** Several names are overlaid. The menu shows them as one entry. @param {Setting} setting @returns {Control} */
function chart(setting) {
  const AGAINST = " against ";
  function commit(/** @type {string} */ names) {
    const [y, x] = names.split(AGAINST);
    return setting.commit(x ? { x, y } : names.includes(",") ? names.split(",") : names);
  }
  const names = offered({ ...setting, commit }, (study) =>
    study.charts.map((/** @type {any} */ { name }) => name),
  );
  return { ...names, show: (value) => names.show(value.x ? value.y + AGAINST + value.x : String(value)) };
}

/** @param {Setting} setting @returns {Control} */
function control(setting) {
  const { schema } = setting;
  if (schema.kind === "path") return files(setting);
  if (schema.kind === "chart") return chart(setting);
  if (schema.enum) return choice(setting, schema.enum);
  if (schema.anyOf) return either(setting, schema.anyOf);
  if (schema.type === "boolean") return toggle(setting);
  if (schema.type === "number" || schema.type === "integer") return number(setting);
  if (schema.type === "array") return schema.prefixItems ? vector(setting) : lines(setting);
  if (schema.type === "object") return keys(setting);
  return (KINDS[schema.kind ?? ""] ?? text)(setting);
}

/** A word such as `auto`, or else a value. @param {Setting} setting @param {Schema[]} options @returns {Control} */
function either(setting, options) {
  const words = options.flatMap((option) => option.enum ?? []);
  const other = options.find((option) => !option.enum) ?? {};
  if (!words.length) return text(setting);
  if (other.type === "boolean") return choice(setting, [...words, true, false]);

  const inner = control({
    ...setting,
    label: `${setting.label} value`,
    schema: { ...other, unit: setting.schema.unit },
  });
  const commit = async (/** @type {string} */ word) =>
    setting.commit(word === CUSTOM ? await firstValue(setting, other) : word);
  const kinds = choice({ ...setting, commit }, [...words, CUSTOM]);
  inner.element.classList.add("wide");
  return {
    element: h("div", { class: "parts" }, kinds.element, inner.element),
    show(value) {
      inner.element.hidden = words.includes(value);
      kinds.show(inner.element.hidden ? value : CUSTOM);
      if (!inner.element.hidden) inner.show(value);
    },
  };
}

/** Where a value starts when it takes over from a word. @param {Setting} setting @param {Schema} schema */
async function firstValue({ remote, path }, { prefixItems, minimum = 0, maximum = 1 }) {
  if (path[0] === "camera") return (await remote.act("GET", "/api/scene?resolved=true"))?.camera[path[1]];
  if (path.at(-1) === "range") return [0, remote.state.status.frames - 1];
  if (path.at(-1) === "frame") return remote.state.status.frame;
  if (prefixItems) return prefixItems.map((_, at) => (at < prefixItems.length / 2 ? 0 : 1));
  return clamp(minimum < 0 ? 1 : 4, minimum, maximum);
}

/** A control with its name and, unless it stands in front, its help. @param {Setting} setting @returns {Control} */
export function field(setting) {
  const { element, show, wide } = control(setting);
  const help = setting.schema.description?.replaceAll("`", "");
  element.classList.toggle("wide", Boolean(wide));
  return {
    element: h(
      "div",
      { class: "setting", "data-path": setting.path.join("."), title: help },
      h("span", { class: "name" }, setting.label),
      element,
      !setting.schema.front && h("p", { class: "help wide" }, help),
    ),
    show: (value) => show(value ?? setting.schema.default),
  };
}
