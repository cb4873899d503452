/** Charts of plain series: RMSD and the user's measurements over time, and RMSF by residue. */

import { button, fill, h, write } from "../ui/dom.js";
import { follower, watchChart } from "./fetching.js";
import { paintBars, paintLines, seriesColor } from "./paint.js";
import { chartCard, legendOf, plot } from "./plot.js";

/** @import { Links } from "./tab.js" */
/** @typedef {{label: string, color: string, values: import("./paint.js").Values}} Series */

/**
 * Lines over time, with a legend that gives their values in the frame on show.
 * @param {Links} links @param {string} label @param {string} unit @param {boolean} fromZero
 */
function timeChart({ frames, seek }, label, unit, fromZero) {
  /** @type {Series[]} */
  let series = [];
  const legend = h("div", { class: "legend readings" });
  const chart = plot({
    label,
    axis: frames,
    height: 110,
    choose: seek,
    paint: (sheet) => paintLines(sheet, series, unit, fromZero),
  });
  const readOut = () => {
    for (const [at, { label: name, values }] of series.entries()) {
      const value = values[frames.marked ?? 0];
      write(
        legend.children[at],
        `${name}\n${value == null ? "–" : unit === "°" ? `${value.toFixed(0)}°` : `${value.toFixed(2)} ${unit}`}`,
      );
    }
  };
  frames.addEventListener("mark", readOut);
  return {
    parts: [chart.element, legend],
    /** @param {Series[]} now */
    show(now) {
      series = now;
      fill(legend, ...legendOf(series));
      readOut();
      chart.repaint();
    },
  };
}

/** @param {Links} links */
export function rmsdCard(links) {
  const { remote, frames } = links;
  const chart = timeChart(links, "RMSD over time", "Å", true);
  const element = chartCard("RMSD", frames, ...chart.parts);
  /** @type {any} */
  let whole = null;
  /** @type {any} */
  let residue = null;
  const show = () => {
    element.hidden = !whole;
    const series = [
      { label: "Protein", color: "series-1", values: whole?.rmsd },
      { label: "Ligand", color: "series-2", values: whole?.ligand_rmsd },
      { label: residue?.label, color: "series-3", values: residue?.rmsd },
    ];
    chart.show(series.filter(({ values }) => values));
  };
  watchChart(remote, "rmsd", (data) => {
    whole = data;
    show();
  });
  const follow = follower(remote, (data) => {
    residue = data;
    show();
  });
  const update = () => {
    const { chosen, study } = remote.state;
    const exists = chosen && study.charts.rmsd && chosen.residue < study.residues;
    follow(exists ? `/api/residues/${chosen.residue}/rmsd` : null, study.charts.rmsd);
  };
  remote.watch("chosen", update);
  remote.watch("study", update);
  return element;
}

/** One card for the distances and one for the angles, which cannot share a scale. @param {Links} links */
export function measurementCards(links) {
  const { remote, frames } = links;
  const kinds = [
    ["Distances", "Å"],
    ["Angles", "°"],
  ].map(([title, unit]) => {
    const chart = timeChart(links, `${title} over time`, unit, false);
    const removers = h("div", { class: "chips" });
    return { unit, chart, removers, element: chartCard(title, frames, ...chart.parts, removers) };
  });
  const element = h("div", { class: "stack" }, ...kinds.map((kind) => kind.element));
  watchChart(remote, "measurements", (data) => {
    const all = Object.entries(/** @type {Record<string, any>} */ (data?.measurements ?? {}));
    element.hidden = !all.length;
    for (const { unit, chart, removers, element: holder } of kinds) {
      const own = all.filter(([, one]) => one.unit === unit);
      holder.hidden = !own.length;
      chart.show(own.map(([label, { values }], at) => ({ label, values, color: seriesColor(at) })));
      fill(
        removers,
        ...own.map(([name]) => {
          const remove = button({ label: name, icon: "trash" }, () =>
            remote.patch({ measurements: { [name]: null } }),
          );
          remove.ariaLabel = `Remove ${name}`;
          return remove;
        }),
      );
    }
  });
  return element;
}

/** @param {Links} links */
export function rmsfCard({ remote, chosen, residues }) {
  const chart = plot({
    label: "RMSF by residue",
    axis: residues,
    height: 110,
    paint: (sheet) => paintBars(sheet, remote.state.rmsf?.rmsf ?? [], "Å"),
    choose(at, touch) {
      // A fingertip covers many bars, and means the tallest.
      const { rmsf, residues: indices } = remote.state.rmsf;
      const reach = Math.floor(touch?.reach ?? 0);
      let tallest = at;
      for (let other = Math.max(0, at - reach); other <= at + reach; other++) {
        if (rmsf[other] > rmsf[tallest]) tallest = other;
      }
      chosen.choose(indices[tallest]);
    },
  });
  const element = chartCard("RMSF", residues, chart.element);
  remote.watch("rmsf", (data) => {
    element.hidden = !data;
    chart.repaint();
  });
  return element;
}
