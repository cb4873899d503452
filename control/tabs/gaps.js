/** Tuning the gaps between panels by eye, while the test pattern shows. */

import { number } from "../forms/numbers.js";
import { button, h, iconButton } from "../ui/dom.js";
import { toast } from "../ui/toast.js";

const STEP_MM = 0.5;

/** @param {import("../link/remote.js").Remote} remote */
export function gapTuner(remote) {
  /** @type {number[]} */
  let gaps = [0, 0];
  let sending = Promise.resolve();
  let unanswered = 0;

  function show() {
    const { gap_mm, file } = remote.state.wall;
    element.hidden = !gap_mm;
    save.hidden = !file;
    if (gap_mm && !unanswered) gaps = gap_mm;
    for (const [axis, box] of boxes.entries()) box.show(gaps[axis]);
  }

  /** @param {number} axis @param {number} mm */
  function tune(axis, mm) {
    const gap_mm = gaps.map((old, at) => (at === axis ? mm : old));
    gaps = gap_mm;
    unanswered++;
    show();
    sending = sending.then(async () => {
      if (!remote.state.status.identify) await remote.command("identify");
      remote.state.wall = (await remote.act("PATCH", "/api/wall", { gap_mm })) ?? remote.state.wall;
      unanswered--;
      show();
    });
  }

  const names = ["Gap between columns", "Gap between rows"];
  const boxes = names.map((label, axis) =>
    number({ label, schema: { unit: "mm" }, commit: (mm) => tune(axis, mm) }),
  );
  const lines = names.map((name, axis) => {
    const less = iconButton(`${name}: less`, "minus", () => tune(axis, gaps[axis] - STEP_MM));
    const more = iconButton(`${name}: more`, "plus", () => tune(axis, gaps[axis] + STEP_MM));
    return h(
      "div",
      { class: "setting" },
      h("span", { class: "name" }, name),
      h("div", { class: "row" }, less, boxes[axis].element, more),
    );
  });
  const save = button({ label: "Save the gaps", icon: "save" }, async () => {
    await sending;
    const saved = await remote.act("POST", "/api/wall/save");
    if (saved) toast(`The gaps are saved in ${saved.file}.`);
  });
  const help = h("p", { class: "help" }, "They are right when the diagonals run straight across them.");
  const element = h("div", { class: "fields" }, ...lines, help, save);
  remote.watch("wall", show);
  return element;
}
