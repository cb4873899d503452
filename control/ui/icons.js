/** Icons, as strokes on a grid of 24. */

/** @param {number} x @param {number} y @param {number} r */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const EYE = `M2.5 12Q7 5.5 12 5.5T21.5 12Q17 18.5 12 18.5T2.5 12z${ring(12, 12, 2.6)}`;
const SCREEN = "M3 5h18v12H3z";

/** @type {Record<string, string>} */
const STROKES = {
  play: "M8 5l11 7-11 7z",
  pause: "M7 5h3v14H7zM14 5h3v14h-3z",
  previous: "M6 6v12M18 6l-8.5 6 8.5 6z",
  next: "M18 6v12M6 6l8.5 6L6 18z",
  left: "M15 5l-7 7 7 7",
  right: "M9 5l7 7-7 7",
  up: "M5 15l7-7 7 7",
  down: "M5 9l7 7 7-7",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  save: "M12 4v11M7 10.5l5 5 5-5M5 20h14",
  undo: "M8.5 5L4 9.5 8.5 14M4 9.5h11a4.75 4.75 0 0 1 0 9.5h-4",
  redo: "M15.5 5L20 9.5 15.5 14M20 9.5H9a4.75 4.75 0 0 0 0 9.5h4",
  edit: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  clock: `${ring(12, 12, 8.5)}M12 7v5l3.5 2`,
  back: "M10 6l-6 6 6 6M4 12h16",
  close: "M6 6l12 12M18 6L6 18",
  more: `${ring(5, 12, 0.9)}${ring(12, 12, 0.9)}${ring(19, 12, 0.9)}`,
  turn: "M20 12a8 8 0 1 1-2.5-5.8M18.5 2.5v4.5H14",
  point: `${ring(12, 12, 2.5)}M12 3v3M12 18v3M3 12h3M18 12h3M5.6 5.6l2 2M16.4 16.4l2 2M18.4 5.6l-2 2M7.6 16.4l-2 2`,
  pull: `${ring(7, 17, 3.5)}M9.5 14.5L20 4M13 4h7v7`,
  measure: "M3 16L16 3l5 5L8 21zM7 12l2 2M10 9l2 2M13 6l2 2",
  reset: `M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5${ring(12, 12, 2.5)}`,
  blank: `${SCREEN}M8 21h8M3 5l18 12`,
  camera: `M3 8h4l2-3h6l2 3h4v11H3z${ring(12, 13, 3.2)}`,
  sliders: `M4 8h8M17 8h3M4 16h3M12 16h8${ring(14.5, 8, 2.5)}${ring(9.5, 16, 2.5)}`,
  eye: EYE,
  hidden: `${EYE}M4 20L20 4`,
  slides: `${SCREEN}M12 17v4M8 21h8M10.5 8.5l4 2.5-4 2.5z`,
  charts: "M4 4v16h16M7.5 15l3.5-6 3 4 5-7",
  layers: "M12 4l9 5-9 5-9-5zM3 14.5l9 5 9-5",
  look: `${ring(12, 12, 8.5)}M12 3.5v17M12 8h7.5M12 12h8.5M12 16h7.5`,
  folder: "M3 5h6l2 3h10v11H3z",
  file: "M6 3h8l4 4v14H6zM14 3v4h4",
  wall: "M3 5h18v14H3zM3 12h18M9 5v14M15 5v14",
  people: `${ring(9, 8, 3.2)}M3 20a6 6 0 0 1 12 0M16 5a3.2 3.2 0 0 1 0 6M18 14.5q3 1.5 3 5.5`,
};

/** @param {string} name */
export function icon(name) {
  const space = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(space, "svg");
  const path = document.createElementNS(space, "path");
  path.setAttribute("d", STROKES[name]);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.classList.add("icon", `icon-${name}`);
  svg.append(path);
  return svg;
}
