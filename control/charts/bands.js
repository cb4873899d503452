/** Charts of what holds in which frames: clusters and interactions. */

import { button, fill, h, write } from "../ui/dom.js";
import { watchChart } from "./fetching.js";
import { paintStrip, seriesColor } from "./paint.js";
import { chartCard, legendOf, plot } from "./plot.js";

/** @import { Links } from "./tab.js" */

const ROW = 32;
const MOST_ROWS = 16;

/** @param {number} share */
const percent = (share) => `${Math.round(share * 100)}%`;

/** @param {Links} links */
export function clustersCard({ remote, frames, seek }) {
  /** @type {number[]} */
  let labels = [];
  const chart = plot({
    label: "Clusters over time",
    axis: frames,
    height: 28,
    choose: seek,
    paint: (sheet) =>
      paintStrip(sheet, 0, sheet.height, (frame) => (labels[frame] >= 0 ? seriesColor(labels[frame]) : null)),
  });
  const list = h("div", { class: "chips legend" });
  const element = chartCard("Clusters", frames, chart.element, list);
  watchChart(remote, "clusters", (data) => {
    element.hidden = !data;
    labels = data?.labels ?? [];
    const buttons = (data?.clusters ?? []).map(
      (/** @type {any} */ { frame, share }, /** @type {number} */ at) => {
        const [key] = legendOf([{ label: `${at}: ${percent(share)}`, color: seriesColor(at) }]);
        const label = `Cluster ${at}, ${percent(share)} of the frames: show frame ${frame}`;
        return h(
          "button",
          { type: "button", "aria-label": label, title: label, onclick: () => seek(frame) },
          key,
        );
      },
    );
    fill(list, ...buttons);
    chart.repaint();
  });
  return element;
}

/** The place in a rising list of the value nearest to this one. @param {number[]} rising @param {number} value */
function nearest(rising, value) {
  let [low, high] = [0, rising.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= value) low = middle;
    else high = middle;
  }
  return value - rising[low] <= rising[high] - value ? low : high;
}

/** @param {Links} links */
export function interactionsCard({ remote, chosen, frames, seek }) {
  /** @type {number[]} */
  let sampled = [];
  /** @type {any[]} */
  let rows = [];
  /** @type {string[]} */
  let kinds = [];

  /** @param {import("./plot.js").Sheet} sheet */
  function paint(sheet) {
    const { pen, width, color } = sheet;
    for (const [at, { residue, label, kind, name, occupancy, present }] of rows.entries()) {
      const ink = seriesColor(kinds.indexOf(kind));
      paintStrip(sheet, at * ROW + 18, 10, (frame) => (present[nearest(sampled, frame)] ? ink : null));
      pen.textBaseline = "top";
      pen.fillStyle = color(residue === remote.state.chosen?.residue ? "series-3" : "text");
      pen.fillText(label, 0, at * ROW + 4);
      const words = `${name}, ${percent(occupancy)}`;
      pen.fillStyle = color("muted");
      pen.fillText(words, width - pen.measureText(words).width, at * ROW + 4);
    }
  }

  const chart = plot({
    label: "Interactions over time",
    axis: frames,
    height: ROW,
    paint,
    choose(frame, touch) {
      seek(sampled[nearest(sampled, frame)]);
      if (touch) chosen.choose(rows[Math.floor(touch.down * rows.length)].residue);
    },
  });
  const note = h("p", { class: "help" });
  const find = button({ label: "Find interactions" }, () => remote.act("GET", "/api/charts/interactions"));
  const element = chartCard("Interactions", frames, chart.element, note, find);
  watchChart(remote, "interactions", (data) => {
    const all = data?.interactions ?? [];
    [sampled, rows] = [data?.frames ?? [], all.slice(0, MOST_ROWS)];
    kinds = [...new Set(rows.map(({ kind }) => kind))];
    chart.element.hidden = !rows.length;
    chart.setHeight(rows.length * ROW);
    chart.repaint();
    find.hidden = Boolean(data);
    const which =
      rows.length < all.length ? `The ${rows.length} most lasting of ${all.length}` : rows.length || "None";
    note.textContent = data ? `${which}, in ${sampled.length} frames.` : "";
  });
  remote.watch("chosen", chart.repaint);
  remote.watch("status", ({ progress }) => {
    const finding = progress.find((/** @type {any} */ { task }) => task.includes("interactions"));
    find.disabled = Boolean(finding);
    write(find, finding ? `${finding.task}: ${percent(finding.share)}` : "Find interactions");
  });
  remote.watch("study", (study) => {
    element.hidden = !study.ligand;
  });
  return element;
}
