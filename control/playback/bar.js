/** Play, step and scrub. */

import { paintTrack } from "../forms/numbers.js";
import { button, fill, h, iconButton, onChange, write } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { duration } from "../ui/words.js";
import { playbackOptions } from "./options.js";

/** @import { Remote } from "../link/remote.js" */

/** The wall's own frame is not shown for this long after a scrub, since it trails the finger. */
const SETTLE_MS = 400;

/** @param {Remote} remote */
export function togglePlaying(remote) {
  remote.patch({ playback: { playing: !remote.state.scene.playback.playing } });
}

/** Whether to count in time rather than frames. @param {Remote} remote */
function countsTime({ state }) {
  return state.scene.playback.axis !== "frame" && state.status.time_ps != null;
}

/** @param {Remote} remote */
function scrubber(remote) {
  const slider = h("input", { type: "range", min: 0, "aria-label": "Frame" });
  const band = h("i", { class: "band" });
  let heldUntil = 0;
  let resume = false;

  const follow = () => {
    const { frame, frames, live } = remote.state.status;
    const { range } = remote.state.scene.playback;
    slider.min = String(live?.first ?? 0);
    slider.max = String(frames - 1);
    slider.disabled = frames < 2;
    if (performance.now() >= heldUntil) slider.valueAsNumber = frame;
    paintTrack(slider);
    band.hidden = range === "all";
    if (band.hidden) return;
    band.style.setProperty("--from", String(Math.min(1, range[0] / (frames - 1))));
    band.style.setProperty("--to", String(Math.min(1, range[1] / (frames - 1))));
  };
  const settle = () => {
    heldUntil = performance.now() + SETTLE_MS;
    setTimeout(follow, SETTLE_MS + 10);
  };
  slider.addEventListener("input", () => {
    if (heldUntil !== Infinity) settle();
    paintTrack(slider);
    remote.gesture("seek", { frame: slider.valueAsNumber });
  });
  slider.addEventListener("pointerdown", () => {
    heldUntil = Infinity;
    resume = remote.state.scene.playback.playing;
    if (resume) remote.patch({ playback: { playing: false } });
  });
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => {
      if (heldUntil !== Infinity) return;
      settle();
      if (resume) remote.patch({ playback: { playing: true } });
    });
  }
  remote.watch("status", follow);
  remote.watch("scene", follow);
  return h("div", { class: "scrubber" }, band, slider);
}

/** @param {Remote} remote */
function optionsButton(remote) {
  const options = playbackOptions(remote);
  return iconButton("Speed and range", "sliders", () => options.showModal());
}

/** @param {Remote} remote @param {HTMLElement[]} [last] what stands at its end */
export function playbackBar(remote, last = [optionsButton(remote)]) {
  const play = button({ label: "Play", iconOnly: true, kind: "primary play" }, () => togglePlaying(remote));
  const showPlaying = onChange((/** @type {boolean} */ playing) => {
    fill(play, icon(playing ? "pause" : "play"));
    play.title = play.ariaLabel = playing ? "Pause" : "Play";
  });
  const [large, small] = [h("span", { class: "title" }), h("span", { class: "summary" })];
  const counter = h(
    "button",
    { type: "button", class: "quiet counter", title: "Count in time or frames" },
    large,
    small,
  );
  counter.addEventListener("click", () =>
    remote.patch({ playback: { axis: countsTime(remote) ? "frame" : "auto" } }),
  );

  const update = () => {
    const { frame, frames, time_ps } = remote.state.status;
    showPlaying(remote.state.scene.playback.playing);
    write(large, countsTime(remote) ? duration(time_ps) : String(frame));
    write(small, countsTime(remote) ? `frame ${frame}` : `of ${frames - 1}`);
  };
  remote.watch("status", update);
  remote.watch("scene", update);

  return h(
    "div",
    { class: "playback", role: "group", "aria-label": "Playback" },
    iconButton("Step back", "previous", () => remote.command("step", { frames: -1 })),
    play,
    iconButton("Step forward", "next", () => remote.command("step", { frames: 1 })),
    scrubber(remote),
    counter,
    ...last,
  );
}
