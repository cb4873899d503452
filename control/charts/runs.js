/** The card of a replica set: which run is on show, all of them at once, and whose values colour the molecule. */

import { button, card, fill, h, iconButton, onChange, press } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { counted } from "../ui/words.js";

/** @import { Remote } from "../link/remote.js" */

const SPREAD = "_sd";
const ARRANGEMENTS = { one: "One run", grid: "Grid", overlay: "Overlay", paths: "Exit paths" };
const VALUES = [
  { value: "mean", label: "Mean" },
  { value: "current", label: "Each run" },
  { value: "spread", label: "Spread" },
];

/** The runs that have a pane. @param {any} scene @returns {number[]} */
function inGrid(scene) {
  return Object.values(scene.panes).flatMap((pane) => (Number.isInteger(pane.replica) ? pane.replica : []));
}

/** @param {any} scene */
function arrangement(scene) {
  if (inGrid(scene).length) return "grid";
  if (scene.trail.enabled && scene.trail.replica === "all") return "paths";
  return Object.values(scene.layers).some((layer) => layer.replica === "all") ? "overlay" : "one";
}

/** In a grid, the arrows turn its pages. @param {Remote} remote */
function chooser(remote) {
  const select = h("select", { class: "grow", "aria-label": "Run on show" });
  select.addEventListener("change", () => remote.command("replica", { run: Number(select.value) }));
  let page = 1;

  /** @param {1 | -1} way */
  function turn(way) {
    const { scene, study } = remote.state;
    const [shown, count] = [inGrid(scene), study.runs.length];
    if (!shown.length)
      return remote.command("replica", { run: (scene.playback.replica + way + count) % count });
    page = Math.max(page, shown.length);
    const first = way > 0 ? Math.max(...shown) + 1 : Math.max(Math.min(...shown) - page, 0);
    return remote.command("runs", { show: "grid", first: first % count });
  }

  const offer = onChange((/** @type {{name: string, frames: number}[]} */ runs) =>
    fill(
      select,
      ...runs.map(({ name, frames }, run) =>
        h("option", { value: run }, `${run}: ${name}, ${counted(frames, "frame")}`),
      ),
    ),
  );
  return {
    element: h(
      "div",
      { class: "row" },
      iconButton("Earlier run", "left", () => turn(-1)),
      select,
      iconButton("Later run", "right", () => turn(1)),
    ),
    show() {
      const { scene, study } = remote.state;
      offer(study.runs);
      const run = String(Math.min(scene.playback.replica, study.runs.length - 1));
      if (select.value !== run) select.value = run;
    },
  };
}

/** The metric without its spread or difference. @param {any} scene @returns {string} */
function plainMetric({ metric, quantities }) {
  const entry = quantities[metric.name];
  return entry?.compare ? entry.kind : metric.name.replace(new RegExp(`${SPREAD}$`), "");
}

/** @param {Remote} remote */
function whoseValues(remote) {
  const control = segments("Values on the molecule", VALUES, async (value) => {
    const name = plainMetric(remote.state.scene);
    await remote.patch({ metric: value === "spread" ? { name: name + SPREAD } : { name, replica: value } });
    show();
  });
  function show() {
    const { scene } = remote.state;
    const { name, replica } = scene.metric;
    const usual = inGrid(scene).length ? "current" : "mean";
    const whose = name.endsWith(SPREAD) ? "spread" : replica === "auto" ? usual : replica;
    control.show(scene.quantities[name]?.compare ? "" : whose);
  }
  return { element: control.element, show };
}

/** @param {Remote} remote @param {string} source */
function differenceButton(remote, source) {
  return button({ label: `${source} − main` }, () => {
    const kind = plainMetric(remote.state.scene);
    remote.patch({
      quantities: { difference: { kind: kind.startsWith("atom_") ? "residue_rmsf" : kind, compare: source } },
      metric: { name: "difference" },
    });
  });
}

/** @param {Remote} remote */
export function runsCard(remote) {
  const ways = Object.entries(ARRANGEMENTS).map(([show, label]) => ({
    show,
    element: button({ label }, () => remote.command("runs", { show })),
  }));
  const [run, values] = [chooser(remote), whoseValues(remote)];
  const differences = h("div", { class: "chips" });
  const offer = onChange((/** @type {string[]} */ sources) =>
    fill(differences, ...sources.map((source) => differenceButton(remote, source))),
  );
  const chips = h("div", { class: "chips" }, ...ways.map(({ element }) => element));
  const element = card("Runs", h("div", { class: "stack" }, chips, run.element, values.element, differences));

  function update() {
    const { scene, study } = remote.state;
    element.hidden = !study.runs;
    if (element.hidden) return;
    for (const way of ways) {
      press(way.element, way.show === arrangement(scene));
      way.element.hidden = !study.ligand && ["overlay", "paths"].includes(way.show);
    }
    run.show();
    values.show();
    offer(Object.keys(study.sources));
    differences.hidden = !differences.childElementCount;
  }
  remote.watch("study", update);
  remote.watch("scene", update);
  return element;
}
