/** Speed, range and the rest of playback's settings. */

import { number } from "../forms/numbers.js";
import { toggle } from "../forms/plain.js";
import { fields, following } from "../forms/section.js";
import { settingAt } from "../forms/setting.js";
import { button, h } from "../ui/dom.js";
import { sheet } from "../ui/sheet.js";

/** @import { Remote } from "../link/remote.js" */

const SLOWEST = 0.1;
/** These have controls of their own. */
const ON_THE_BAR = ["frame", "playing", "rate"];

/** The rate as a speed and a direction, which are easier to set than one signed number. @param {Remote} remote */
function speed(remote) {
  const rate = settingAt(remote, ["playback", "rate"]);
  const now = () => remote.state.scene.playback.rate;
  const size = number({
    label: "Speed",
    schema: { ...rate.schema, minimum: SLOWEST },
    commit: (value) => rate.commit(now() < 0 ? -value : value),
  });
  const reverse = toggle({ label: "Reverse", commit: (on) => rate.commit(Math.abs(now()) * (on ? -1 : 1)) });
  size.element.classList.add("wide");
  /** @param {string} name @param {HTMLElement} control */
  const line = (name, control) => h("div", { class: "setting" }, h("span", { class: "name" }, name), control);
  return following(rate, {
    element: h(
      "div",
      { class: "fields", "data-path": "playback.rate" },
      line("Speed", size.element),
      line("Reverse", reverse.element),
    ),
    show(value) {
      size.show(Math.abs(value));
      reverse.show(value < 0);
    },
  });
}

/** @param {Remote} remote */
export function playbackOptions(remote) {
  /** Make the frame on show one end of the range. @param {0 | 1} end */
  function bound(end) {
    const { frame, frames } = remote.state.status;
    const { range } = remote.state.scene.playback;
    const whole = [0, frames - 1];
    const ends = range === "all" ? [...whole] : [...range];
    ends[end] = frame;
    if (ends[0] > ends[1]) ends[1 - end] = whole[1 - end];
    remote.patch({ playback: { range: ends } });
  }

  const playback = settingAt(remote, ["playback"]);
  const names = Object.keys(playback.schema.properties ?? {}).filter((name) => !ON_THE_BAR.includes(name));
  return sheet(
    "Speed and range",
    speed(remote),
    h(
      "div",
      { class: "thirds" },
      button({ label: "Start here" }, () => bound(0)),
      button({ label: "End here" }, () => bound(1)),
      button({ label: "All frames" }, () => remote.patch({ playback: { range: "all" } })),
    ),
    following(playback, fields(playback, names)),
  );
}
