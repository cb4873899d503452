/** Painting series of any length. Each pixel's column shows all that falls in it, so no peak is lost. */

import { roundStep } from "./axis.js";

/** @import { Sheet } from "./plot.js" */
/** @typedef {(number | null)[]} Values */
/** @typedef {{middle: Values, spread: Values, runs: number[], lines: Values[] | null, stride: number}} Band */
/** @typedef {{values: Values, color: string, band?: Band | null}} Series */

/** A colour of a chart's description, for the canvas or a style. @param {number[]} color */
export const css = (color) =>
  `rgb(${color.slice(0, 3).map((part) => Math.round(255 * part))},${color[3] ?? 1})`;

/** What a chart's label says after its name, such as the frames that it covers. @param {string} label */
export const notesOf = (label) => label.split(" · ").slice(1).join(" · ");

/** @param {number | null | undefined} value @param {string} unit */
export function reading(value, unit) {
  if (value == null) return "–";
  if (unit === "°") return `${value.toFixed(0)}°`;
  const size = Math.abs(value);
  const digits =
    size >= 0.1 && size < 1000
      ? value.toFixed(Number.isInteger(value) && !unit ? 0 : 2)
      : Number(value.toPrecision(size < 1 ? 3 : 6));
  return `${digits} ${unit}`.trim();
}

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
  const greatest = columns.reduce((high, column) => Math.max(high, column.high), fromZero ? 0 : least);
  const most = greatest > least ? greatest : least + (Math.abs(least) / 100 || 0.01);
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
      // A halo, since a box would cut the top off a bar.
      Object.assign(pen, { strokeStyle: color("surface"), lineWidth: 4, lineJoin: "round" });
      pen.strokeText(text, 5, y(level) - 1);
      pen.fillStyle = color("muted");
      pen.fillText(text, 5, y(level) - 1);
    }
  };
  return { y, writeLevels };
}

/** The columns of a band's two edges. @param {Band | null | undefined} band @param {Sheet} sheet */
function edges(band, sheet) {
  const edge = (/** @type {number} */ way) =>
    envelope(
      (band?.middle ?? []).map((middle, at) => {
        const spread = band?.spread[at];
        return middle === null || spread == null ? null : middle + way * spread;
      }),
      sheet,
    );
  return [edge(-1), edge(1)];
}

/** @param {Sheet} sheet @param {ReturnType<typeof edges>} band @param {(value: number) => number} y @param {string} color */
function paintBand({ pen }, [lower, upper], y, color) {
  pen.beginPath();
  for (const { x, high } of upper) pen.lineTo(x, y(high));
  for (const { x, low } of [...lower].reverse()) pen.lineTo(x, y(low));
  Object.assign(pen, { fillStyle: color, globalAlpha: 0.22 });
  pen.fill();
  pen.globalAlpha = 1;
}

/** @param {Sheet} sheet @param {Values} values @param {number} stride @param {(value: number) => number} y */
function strokeLine({ pen, axis, width }, values, stride, y) {
  pen.beginPath();
  for (const [at, value] of values.entries())
    if (value !== null) pen.lineTo(axis.share(at * stride) * width, y(value));
  pen.stroke();
}

/**
 * Of a replica set's course, the mean is the curve, and each run a thin line.
 * @param {Sheet} sheet @param {Series[]} series @param {string} unit @param {boolean} fromZero
 * @returns {(value: number) => number} how far down a value is drawn
 */
export function paintLines(sheet, series, unit, fromZero) {
  const { pen } = sheet;
  const envelopes = series.map(({ values, band }) => envelope(band?.lines ? band.middle : values, sheet));
  const bands = series.map(({ band }) => edges(band, sheet));
  const thin = series.flatMap(({ band }) => band?.lines?.flat() ?? []).filter((value) => value !== null);
  const reach = [
    ...envelopes,
    ...bands.map(([, upper]) => upper),
    ...(fromZero ? [] : bands.map(([lower]) => lower)),
  ];
  const columns = [...reach.flat(), ...thin.map((value) => ({ x: 0, low: value, high: value }))];
  const { y, writeLevels } = ruled(sheet, columns, unit, fromZero);
  pen.save();
  pen.beginPath();
  pen.rect(0, 0, sheet.width, sheet.height);
  pen.clip();
  for (const [at, { band, color, values }] of series.entries()) {
    paintBand(sheet, bands[at], y, color);
    if (!band?.lines) continue;
    Object.assign(pen, { strokeStyle: color, lineWidth: 0.75, globalAlpha: 0.5 });
    for (const line of band.lines) strokeLine(sheet, line, band.stride, y);
    Object.assign(pen, { strokeStyle: sheet.color("text"), globalAlpha: 0.8 });
    strokeLine(sheet, values, 1, y);
    pen.globalAlpha = 1;
  }
  pen.restore();
  for (const [at, columns] of [...envelopes.entries()].reverse()) {
    pen.beginPath();
    for (const { x, high } of columns) pen.lineTo(x, y(high));
    for (const { x, low } of columns.reverse()) pen.lineTo(x, y(low));
    const ink = series[at].color;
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
  return y;
}

/** They stand on zero. @param {Sheet} sheet @param {Series} series @param {string} unit */
export function paintBars(sheet, { values, color, band }, unit) {
  const [columns, spread] = [envelope(values, sheet), edges(band, sheet)];
  const reach = band?.middle.some(Boolean) ? spread[1] : spread.flat();
  const { y, writeLevels } = ruled(sheet, [...columns, ...reach], unit, true);
  const pitch = sheet.width / sheet.axis.span;
  const wide = pitch > 4 ? pitch - 1 : Math.max(pitch * Math.ceil(1 / pitch), 1) + 0.5;
  sheet.pen.fillStyle = color;
  for (const { x, low, high } of columns) {
    const top = y(Math.max(high, 0));
    sheet.pen.fillRect(x - wide / 2, top, wide, y(Math.min(low, 0)) - top);
  }
  paintBand(sheet, spread, (value) => Math.min(y(value), sheet.height), sheet.color("text"));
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
      pen.fillStyle = running;
      pen.fillRect(start, top, x - start, height);
    }
    [start, running] = [x, name];
  }
}
