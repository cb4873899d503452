/** The Layers tab: what is drawn, and in which style. */

import { entries, fields, following } from "../forms/section.js";
import { READY_MADE } from "../forms/selection.js";
import { settingAt } from "../forms/setting.js";
import { freeName } from "../link/merge.js";
import { button, card, h, singly } from "../ui/dom.js";
import { toast } from "../ui/toast.js";
import { titled } from "../ui/words.js";

/** Keys of the scene that stand on this tab, after the layers. */
export const BESIDE_LAYERS = [
  "highlight",
  "labels",
  "measurements",
  "quantities",
  "drawings",
  "maps",
  "shapes",
  "sources",
  "panes",
];

/** How each one-tap layer is drawn. @type {Record<string, object>} */
const STYLES = {
  protein: { style: "cartoon" },
  ligand: { style: "ball_and_stick", color: "element" },
  pocket: { style: "sticks", color: "element" },
  water: { style: "sticks", color: "element", radius_scale: 0.6 },
  lipid: { style: "sticks", hydrogens: "none" },
};

/** @param {import("../link/remote.js").Remote} remote */
export function layersTab(remote) {
  /** @param {string} name @param {string} select */
  async function add(name, select) {
    const verdict = await remote.act("POST", "/api/selection", { select });
    if (!verdict?.atoms) return verdict && toast(verdict.problem ?? `There is no ${name} in this system.`);
    await remote.patch({
      layers: { [freeName(name, remote.state.scene.layers)]: { select, ...STYLES[name] } },
    });
  }

  const [scene, layers] = [settingAt(remote, []), settingAt(remote, ["layers"])];
  const chips = Object.entries({ ...READY_MADE, other: "solute" }).map(([name, select]) =>
    button(
      { label: titled(name), icon: "plus" },
      singly(() => remote.changing(add(name, select))),
    ),
  );
  return h(
    "div",
    { class: "stack cards" },
    card("Layers", following(layers, entries(layers))),
    card("Add a layer", h("div", { class: "chips" }, ...chips)),
    card("With the layers", following(scene, fields(scene, BESIDE_LAYERS))),
  );
}
