/** The Charts tab: those of one source at a time. */

import { fill, h, onChange } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { runsCard } from "./runs.js";
import { sourceCharts } from "./source.js";

/** @param {import("../link/remote.js").Remote} remote @param {import("./chosen.js").Chosen} chosen */
export function chartsTab(remote, chosen) {
  /** @type {Map<string, HTMLElement>} */
  const panels = new Map();
  const switcher = h("div");
  const element = h("div", { class: "stack" }, runsCard(remote), switcher);
  let current = "main";

  /** @param {string} source */
  function turnTo(source) {
    current = source;
    if (!panels.has(source)) panels.set(source, element.appendChild(sourceCharts(remote, chosen, source)));
    for (const [name, panel] of panels) panel.hidden = name !== source;
  }

  const offer = onChange((/** @type {string[]} */ sources) => {
    const choices = sources.map((value) => ({ value, label: value }));
    const control = segments("Source", choices, (source) => {
      turnTo(source);
      control.show(source);
    });
    turnTo(sources.includes(current) ? current : "main");
    control.show(current);
    fill(switcher, control.element);
    switcher.hidden = sources.length < 2;
  });
  remote.watch("study", (study) => offer(["main", ...Object.keys(study.sources)]));
  return element;
}
