/** A run that is still going on: how it is doing, the way back to now, and the engine's own controls. */

import { paintTrack } from "../forms/numbers.js";
import { button, fill, h, iconButton, onChange, write } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { segments } from "../ui/segments.js";
import { sheet } from "../ui/sheet.js";
import { titled } from "../ui/words.js";

/** @import { Remote } from "../link/remote.js" */

/** @type {Record<string, string>} */
const STATES = { waiting: "Waiting", running: "Live", paused: "Paused", ended: "Ended" };
const GRABS = ["auto", "atom", "residue", "molecule"].map((value) => ({ value, label: titled(value) }));

/**
 * @param {string} label @param {string} unit @param {{min: number, max: number, step: number}} range
 * @param {(value: number) => unknown} choose
 */
function slider(label, unit, range, choose) {
  const [input, value] = [h("input", { type: "range", "aria-label": label, ...range }), h("output")];
  let isHeld = false;
  /** @param {number} number */
  const show = (number) => {
    input.valueAsNumber = number;
    write(value, `${number} ${unit}`);
    paintTrack(input);
  };
  input.addEventListener("input", () => {
    isHeld = true;
    show(input.valueAsNumber);
  });
  input.addEventListener("change", async () => {
    await choose(input.valueAsNumber);
    isHeld = false;
  });
  const element = h("div", { class: "dial" }, h("span", {}, label), value, input);
  return { element, show: (/** @type {number} */ number) => isHeld || show(number) };
}

/** @param {Remote} remote */
function engineSheet(remote) {
  const strength = slider("Strength", "kJ/mol/Å", { min: 5, max: 500, step: 5 }, (value) =>
    remote.patch({ pull: { strength: value } }),
  );
  const grab = segments("A finger takes", GRABS, (value) => remote.patch({ pull: { grab: value } }));
  const heat = slider("Temperature", "K", { min: 0, max: 1000, step: 10 }, (temperature) =>
    remote.command("engine", { temperature }),
  );
  const again = button({ label: "Start again", icon: "undo" }, () => {
    element.close();
    remote.command("engine", { restart: true });
  });
  const name = h("p", { class: "muted" });
  const element = sheet(
    "Simulation",
    name,
    strength.element,
    h("h3", {}, "A finger takes"),
    grab.element,
    heat.element,
    again,
  );
  remote.watch("scene", ({ pull }) => {
    strength.show(pull.strength);
    grab.show(pull.grab);
  });
  remote.watch("status", ({ live }) => {
    heat.element.hidden = again.hidden = live?.temperature == null;
    if (!heat.element.hidden) heat.show(live.temperature);
    write(name, live?.engine ?? "");
  });
  return element;
}

/** @param {any} live */
function doing({ step, pulls, force, engine }) {
  if (pulls) return `${pulls > 1 ? `${pulls} pulls, ` : ""}${Math.round(force)} kJ/mol/Å`;
  return step == null ? (engine ?? "") : `step ${step.toLocaleString("en")}`;
}

/** @param {Remote} remote */
export function liveBar(remote) {
  const [state, detail] = [h("span", { class: "state" }), h("span", { class: "summary grow" })];
  const now = button({ label: "Now", icon: "next", kind: "primary" }, () => remote.command("now"));
  const pause = button({ label: "Engine", kind: "quiet" }, () =>
    remote.command("engine", { running: remote.state.status.live.state === "paused" }),
  );
  const showPaused = onChange((/** @type {boolean} */ paused) => {
    fill(pause, icon(paused ? "play" : "pause"), "Engine");
    pause.title = pause.ariaLabel = paused ? "Resume the engine" : "Pause the engine";
  });
  const settings = engineSheet(remote);
  const more = iconButton("Simulation", "pull", () => settings.showModal());
  const element = h("div", { class: "row live", role: "group", "aria-label": "Running simulation" });
  fill(element, state, detail, now, pause, more);
  remote.watch("status", ({ live }) => {
    element.hidden = !live;
    if (!live) return;
    element.dataset.state = live.state;
    write(state, STATES[live.state]);
    write(detail, doing(live));
    showPaused(live.state === "paused");
    now.hidden = live.now || live.state === "ended";
    pause.hidden = !live.engine || !["running", "paused"].includes(live.state);
    more.hidden = !live.can_pull;
  });
  return element;
}
