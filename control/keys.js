/** The keyboard, for a laptop. */

import { togglePlaying } from "./playback/bar.js";
import { SIDES } from "./stage/stage.js";
import { fold, h, isTyping } from "./ui/dom.js";
import { sheet } from "./ui/sheet.js";

const TURN_DEGREES = 5;
const PAN_HEIGHTS = 0.03;
const ZOOM = 1.1;

/**
 * @param {import("./link/remote.js").Remote} remote @param {() => void} help
 * @returns {{shown: string, does: string, keys: string[], run: (at: number, shift: boolean) => unknown}[]}
 */
function bindings(remote, help) {
  const { state } = remote;
  /** @param {number} at @param {boolean} shift */
  function steer(at, shift) {
    const [right, down] = [
      [0, -1],
      [-1, 0],
      [0, 1],
      [1, 0],
    ][at];
    const [pan, turn] = [
      [right * PAN_HEIGHTS, -down * PAN_HEIGHTS],
      [down * TURN_DEGREES, right * TURN_DEGREES, 0],
    ];
    remote.gesture("move", shift ? { pan } : { turn });
  }
  /** @param {string} tool */
  const toggleTool = (tool) => remote.set("tool", state.tool === tool ? "turn" : tool);
  /** @type {[string, string, string[], (at: number, shift: boolean) => unknown][]} */
  const table = [
    ["Space", "play or pause", [" "], () => togglePlaying(remote)],
    [
      "← →",
      "step; ten frames with Shift",
      ["arrowleft", "arrowright"],
      (at, shift) => remote.command("step", { frames: (at ? 1 : -1) * (shift ? 10 : 1) }),
    ],
    [
      "Home End",
      "first and last frame",
      ["home", "end"],
      (at) => remote.command("seek", { frame: at * (state.status.frames - 1) }),
    ],
    ["W A S D", "turn; pan with Shift", [..."wasd"], steer],
    [
      "Q E",
      "twist",
      [..."qe"],
      (at) => remote.gesture("move", { turn: [0, 0, (at ? -1 : 1) * TURN_DEGREES] }),
    ],
    ["− +", "zoom", [..."-+="], (at) => remote.gesture("move", { zoom: at ? ZOOM : 1 / ZOOM })],
    ["1 to 6", SIDES.join(", "), [..."123456"], (at) => remote.command("view", { side: SIDES[at] })],
    ["R", "reset the view", ["r"], () => remote.command("view", { side: "reset" })],
    ["P M", "point, measure", [..."pm"], (at) => toggleTool(at ? "measure" : "point")],
    ["B", "blank the wall", [..."b."], () => remote.command("blank", { on: !state.status.blank })],
    ["Z", "undo; redo with Shift", ["z"], (_, shift) => remote.command(shift ? "redo" : "undo")],
    ["Enter", "on the preview, pick at its centre; fly there with Shift", [], () => {}],
    ["Page Up, Down", "the slide before, the next slide", [], () => {}],
    ["?", "this list", ["?"], help],
  ];
  return table.map(([shown, does, keys, run]) => ({ shown, does, keys, run }));
}

/** Whether the focused control has its own use for a key. @param {KeyboardEvent} event */
function isTaken({ target, key }) {
  if (!(target instanceof Element)) return false;
  if (isTyping(target)) return true;
  // After a tap a button keeps the focus, but Space should still pause.
  if (key === " ") return target.matches(":is(button, summary, input[type=checkbox]).keyed");
  return /^(Arrow|Home|End)/.test(key) && target.matches("input[type=range], input[type=radio].keyed");
}

/** Listen to the keys. @param {import("./link/remote.js").Remote} remote @returns {HTMLElement} their list, folded */
export function keyboard(remote) {
  const all = bindings(remote, () => help.showModal());
  const list = () =>
    h("dl", {}, ...all.flatMap(({ shown, does }) => [h("dt", {}, shown), h("dd", {}, does)]));
  const help = sheet("Keys", list());
  addEventListener("focusin", ({ target }) => {
    if (target instanceof Element) target.classList.toggle("keyed", target.matches(":focus-visible"));
  });
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const chord = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
    const binding = all.find(({ keys }) => keys.includes(key));
    if (!binding || chord || event.defaultPrevented || isTaken(event)) return;
    event.preventDefault();
    binding.run(binding.keys.indexOf(key), event.shiftKey);
  });
  return fold("Keys", list());
}
