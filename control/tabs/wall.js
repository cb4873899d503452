/** The Wall tab: the health of the nodes, notices, and setting the wall up. */

import { toggle } from "../forms/plain.js";
import { button, card, fill, h, onChange, press, write } from "../ui/dom.js";
import { gapTuner } from "./gaps.js";

/** @import { Remote } from "../link/remote.js" */

/** @type {Record<string, string>} */
const STATES = { locked: "in step", late: "late", joining: "joining", lost: "lost" };

/** Put an element where a tile is, within one that stands for the wall. @param {HTMLElement} element @param {any} tile @param {number[]} canvas */
function placeTile(element, { rect_mm }, canvas) {
  const [left, top, width, height] = rect_mm.map(
    (/** @type {number} */ mm, /** @type {number} */ at) => `${(100 * mm) / canvas[at % 2]}%`,
  );
  Object.assign(element.style, { left, top, width, height });
  return element;
}

/** @param {any} node */
function stateOf(node) {
  return node.released ? "released" : node.slowest ? "slowest" : STATES[node.state];
}

/** @param {Remote} remote */
function tileMap(remote) {
  const map = h("div", {
    class: "tiles",
    role: "img",
    "aria-label": "Map of the tiles; the list below says the same",
  });
  /** @type {{node: string, cell: HTMLElement, time: HTMLElement}[]} */
  let cells = [];
  const paint = () => {
    for (const { node: name, cell, time } of cells) {
      const node = remote.state.status.nodes.find((/** @type {any} */ one) => one.name === name);
      cell.dataset.state = node?.slowest ? "late" : (node?.state ?? "lost");
      write(time, node?.state === "locked" ? `${Math.round(node.frame_ms)} ms` : (node?.state ?? ""));
    }
  };
  remote.watch("wall", ({ tiles, canvas_mm }) => {
    map.style.setProperty("--shape", String(canvas_mm[0] / canvas_mm[1]));
    cells = tiles.map((/** @type {any} */ tile) => {
      const time = h("span");
      return {
        node: tile.node,
        time,
        cell: placeTile(h("div", {}, h("b", {}, tile.name), time), tile, canvas_mm),
      };
    });
    fill(map, ...cells.map(({ cell }) => cell));
    paint();
  });
  remote.watch("status", paint);
  return map;
}

/** @param {Remote} remote @param {string} name */
function nodeLine(remote, name) {
  const [state, about] = [h("span", { class: "state" }), h("span", { class: "help" })];
  let released = false;
  const release = button({ label: "Release" }, () =>
    remote.command("release", { node: name, released: !released }),
  );
  release.ariaLabel = `Release ${name}`;
  release.title = "Let the wall go on without waiting for this node";
  const words = h("div", { class: "grow" }, h("div", { class: "row" }, h("b", {}, name), state), about);
  return {
    element: h("div", { role: "listitem" }, words, release),
    /** @param {any} node */
    show(node) {
      released = node.released;
      state.dataset.state = node.slowest ? "late" : node.state;
      write(state, stateOf(node));
      const time = node.frame_ms > 0 && `${Math.round(node.frame_ms)} ms a frame`;
      write(about, [node.trouble, time, node.host, node.gpu].filter(Boolean).join(" · "));
      press(release, released);
      release.disabled = node.state === "lost" && !released;
    },
  };
}

/** @param {Remote} remote */
export function wallTab(remote) {
  const [rate, list, notices] = [
    h("p", { class: "help" }),
    h("div", { class: "list", role: "list" }),
    h("ul", { class: "notices" }),
  ];
  /** @type {ReturnType<typeof nodeLine>[]} */
  let lines = [];
  const arrange = onChange((/** @type {string[]} */ names) => {
    lines = names.map((name) => nodeLine(remote, name));
    fill(list, ...lines.map(({ element }) => element));
  });
  const noticesCard = card("Notices", notices);
  const showNotices = onChange((/** @type {string[]} */ texts) => {
    noticesCard.hidden = !texts.length;
    fill(notices, ...texts.map((text) => h("li", {}, text)).reverse());
  });
  const pattern = toggle({ label: "Test pattern", commit: (on) => remote.command("identify", { on }) });
  remote.watch("status", ({ nodes, fps, notices: texts, identify }) => {
    arrange(nodes.map((/** @type {any} */ node) => node.name));
    for (const [at, line] of lines.entries()) line.show(nodes[at]);
    write(rate, fps > 0 ? `${fps.toFixed(fps < 10 ? 1 : 0)} pictures a second` : "At rest");
    showNotices(texts);
    pattern.show(identify);
  });
  const patternLine = h(
    "div",
    { class: "setting" },
    h("span", { class: "name" }, "Test pattern"),
    pattern.element,
  );
  return h(
    "div",
    { class: "stack cards" },
    card("Tiles", tileMap(remote), rate),
    noticesCard,
    card("Nodes", list),
    card("Set-up", patternLine, gapTuner(remote)),
  );
}
