/** JSON merge patches. */

/** @param {unknown} value @returns {value is Record<string, any>} */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A patch that sets one value. @param {string[]} path @param {unknown} value @returns {any} */
export function patchAt(path, value) {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/** The patch that turns one value into another. @param {any} from @param {any} to @returns {any} */
export function difference(from, to) {
  if (!isObject(from) || !isObject(to)) return to;
  const keys = new Set([...Object.keys(from), ...Object.keys(to)]);
  const changed = [...keys].filter((key) => JSON.stringify(from[key]) !== JSON.stringify(to[key]));
  return Object.fromEntries(changed.map((key) => [key, key in to ? difference(from[key], to[key]) : null]));
}

/** Whether two patches set just the same keys, so that the later makes the earlier idle.
 * @param {unknown} a @param {unknown} b @returns {boolean} */
export function sameKeys(a, b) {
  if (!isObject(a) || !isObject(b)) return !isObject(a) && !isObject(b);
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => key in b && sameKeys(a[key], b[key]));
}

/** A name that a map of the scene accepts and does not hold yet. @param {string} wish @param {object} taken */
export function freeName(wish, taken) {
  const base = wish.replace(/[^\w-]+/g, "_").slice(0, 36) || "new";
  let name = base;
  for (let number = 2; Object.hasOwn(taken, name); number++) name = `${base}-${number}`;
  return name;
}
