/** Numbers and names as people read them. */

/** `ball_and_stick` becomes "Ball and stick". @param {string} key */
export function titled(key) {
  const text = key
    .replaceAll("_", " ")
    .replace(/\b(rmsd|rmsf|fps)\b/g, (word) => word.toUpperCase())
    .replace(/^ao$/, "ambient occlusion")
    .replace(/^bfactor$/, "B-factor");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number | null | undefined} value */
export function angstroms(value) {
  return value == null ? "–" : `${value.toFixed(2)} Å`;
}

/** The unit that suits a run this long, and its size in ps. @param {number} longestPs @returns {[string, number]} */
export function timeUnit(longestPs) {
  return longestPs >= 1e7 ? ["µs", 1e6] : longestPs >= 1e3 ? ["ns", 1e3] : ["ps", 1];
}

/** @param {number} ps */
export function duration(ps) {
  const [unit, size] = timeUnit(ps);
  return `${(ps / size).toFixed(size === 1 ? 1 : 2)} ${unit}`;
}

/** @param {{resname: string, resid: number, icode?: string}} residue */
export function residueName({ resname, resid, icode }) {
  return `${resname} ${resid}${icode ?? ""}`;
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
