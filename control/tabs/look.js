/** The Look tab: presets, and every setting that has no other place. */

import { disclosure, fields, following } from "../forms/section.js";
import { settingAt } from "../forms/setting.js";
import { difference } from "../link/merge.js";
import { card, fill, h, onChange, singly } from "../ui/dom.js";
import { picture } from "../ui/picture.js";
import { toast } from "../ui/toast.js";
import { titled } from "../ui/words.js";
import { BESIDE_LAYERS } from "./layers.js";

/** @import { Remote } from "../link/remote.js" */

const ELSEWHERE = ["playback", "layers", ...BESIDE_LAYERS];
const METRIC = ["metric", "outline"];

/** The offer takes back what the look changed, and nothing that was done since. @param {Remote} remote @param {string} name */
async function takeOn(remote, name) {
  const before = await remote.act("GET", "/api/scene");
  const after = before && (await remote.command("look", { name })) && (await remote.act("GET", "/api/scene"));
  if (!after) return;
  const { playback, ...back } = difference(after, before);
  const undo = () => remote.patch(back);
  if (back.layers) toast(`“${titled(name)}” has replaced the layers.`, { label: "Undo", run: undo });
}

/** @param {Remote} remote */
function looks(remote) {
  const shelf = h("div", { class: "looks" });
  /** @param {string} name */
  const thumbnail = (name) =>
    h(
      "button",
      { type: "button", onclick: singly(() => remote.changing(takeOn(remote, name))) },
      picture(remote, `/api/looks/${encodeURIComponent(name)}/thumbnail`, ""),
      titled(name),
    );
  /** @param {string} name */
  const suits = (name) => name !== "pocket" || remote.state.study.ligand;
  const load = onChange(async () => {
    const answer = await remote.act("GET", "/api/looks");
    if (answer) fill(shelf, ...answer.looks.filter(suits).map(thumbnail));
  });
  remote.watch("study", (study) => load([study.name, study.ligand, study.revision]));
  return shelf;
}

/** @param {Remote} remote */
export function lookTab(remote) {
  const scene = settingAt(remote, []);
  const properties = scene.schema.properties ?? {};
  const names = Object.keys(properties).filter((name) => ![...ELSEWHERE, ...METRIC].includes(name));
  const front = names.filter((name) => {
    const schema = properties[name];
    return schema.front || Object.values(schema.properties ?? {}).some((inner) => inner.front);
  });
  // Plain switches make a compact list, so they come first.
  const isSwitch = (/** @type {string} */ name) =>
    Object.entries(properties[name].properties ?? {})
      .filter(([, inner]) => inner.front)
      .map(([key]) => key)
      .join() === "enabled";
  front.sort((a, b) => Number(isSwitch(b)) - Number(isSwitch(a)));
  const folded = names.filter((name) => !front.includes(name));
  const more = disclosure("More settings", () => fields(scene, folded));
  return h(
    "div",
    { class: "stack cards" },
    card("Looks", looks(remote)),
    card("On the molecule", following(scene, fields(scene, METRIC))),
    card("Scene", following(scene, fields(scene, front))),
    following(scene, { element: h("div", { class: "card" }, more.opener, more.body), show: more.show }),
  );
}
