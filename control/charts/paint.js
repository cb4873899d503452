/** Painting series of any length. Each pixel's column shows all that falls in it, so no peak is lost. */

import { roundStep } from "./axis.js";

/** @import { Sheet } from "./plot.js" */
/** @typedef {(number | null)[]} Values */

/** @param {number} number */
export const seriesColor = (number) => `series-${(number % 6) + 1}`;

/**
 * The least and greatest value in each column that has any.
 * @param {Values} values @param {Pick<Sheet, "axis" | "width">} sheet @returns {{x: number, low: number, high: number}[]}
 */
export function envelope(values, { axis, width }) {
  const [first, end] = axis.items;
  const columns = [];
  let column = { x: -Infinity, low: 0, high: 0 };
  for (let index = first; index < end; index++) {
    const value = values[index];
    if (value == null) continue;
    const x = axis.share(index) * width;
    if (x - column.x >= 1) {
      column = { x, low: value, high: value };
      columns.push(column);
    } else if (value < column.low) column.low = value;
    else if (value > column.high) column.high = value;
  }
  return columns;
}

/**
 * Rule the sheet for these columns.
 * @param {Sheet} sheet @param {ReturnType<typeof envelope>} columns @param {string} unit @param {boolean} fromZero
 */
function ruled({ pen, width, height, color }, columns, unit, fromZero) {
  const least = columns.reduce(
    (low, column) => Math.min(low, column.low),
    fromZero || !columns.length ? 0 : Infinity,
  );
  const most = columns.reduce((high, column) => Math.max(high, column.high), least + 0.01);
  const step = roundStep((most - least) / 4);
  const low = Math.floor(least / step) * step;
  const y = (/** @type {number} */ value) => height - ((value - low) / (most - low)) * (height - 16);
  const levels = Array.from({ length: Math.floor((most - low) / step) + 1 }, (_, at) => low + at * step);
  pen.fillStyle = color("line");
  for (const level of levels) pen.fillRect(0, Math.round(y(level)), width, 1);
  const writeLevels = () => {
    pen.textBaseline = "bottom";
    for (const level of levels.filter((one) => one !== 0 || !fromZero)) {
      const text = `${Number(level.toPrecision(6))}${unit === "°" ? "" : " "}${unit}`;
      pen.fillStyle = color("surface");
      pen.fillRect(0, y(level) - 13, pen.measureText(text).width + 8, 13);
      pen.fillStyle = color("muted");
      pen.fillText(text, 5, y(level) - 1);
    }
  };
  return { y, writeLevels };
}

/** @param {Sheet} sheet @param {{values: Values, color: string}[]} series @param {string} unit @param {boolean} fromZero */
export function paintLines(sheet, series, unit, fromZero) {
  const { pen } = sheet;
  const envelopes = series.map(({ values }) => envelope(values, sheet));
  const { y, writeLevels } = ruled(sheet, envelopes.flat(), unit, fromZero);
  for (const [at, columns] of [...envelopes.entries()].reverse()) {
    pen.beginPath();
    for (const { x, high } of columns) pen.lineTo(x, y(high));
    for (const { x, low } of columns.reverse()) pen.lineTo(x, y(low));
    const ink = sheet.color(series[at].color);
    Object.assign(pen, {
      fillStyle: ink,
      strokeStyle: ink,
      lineWidth: 1.5,
      lineJoin: "round",
      globalAlpha: 0.45,
    });
    pen.fill();
    pen.globalAlpha = 1;
    pen.stroke();
  }
  writeLevels();
}

/** @param {Sheet} sheet @param {Values} values @param {string} unit */
export function paintBars(sheet, values, unit) {
  const columns = envelope(values, sheet);
  const { y, writeLevels } = ruled(sheet, columns, unit, true);
  const pitch = sheet.width / sheet.axis.span;
  const wide = pitch > 4 ? pitch - 1 : Math.max(pitch * Math.ceil(1 / pitch), 1) + 0.5;
  sheet.pen.fillStyle = sheet.color("series-1");
  for (const { x, high } of columns) sheet.pen.fillRect(x - wide / 2, y(high), wide, sheet.height - y(high));
  writeLevels();
}

/**
 * Colour a strip by what holds in each stretch of frames.
 * @param {Sheet} sheet @param {number} top @param {number} height @param {(frame: number) => string | null} colorAt
 */
export function paintStrip({ pen, width, axis, color }, top, height, colorAt) {
  pen.fillStyle = color("raised");
  pen.fillRect(0, top, width, height);
  let [start, running] = [0, /** @type {string | null} */ (null)];
  for (let x = 0; x <= width; x++) {
    const name = x < width ? colorAt(axis.indexAt((x + 0.5) / width)) : null;
    if (name === running) continue;
    if (running) {
      pen.fillStyle = color(running);
      pen.fillRect(start, top, x - start, height);
    }
    [start, running] = [x, name];
  }
}
