/** What the controls know of a setting: its declaration, as JSON Schema. */

/**
 * @typedef {object} Schema
 * @property {string} [type]
 * @property {string} [description]
 * @property {string} [unit]
 * @property {string} [kind]
 * @property {boolean} [front]
 * @property {any} [default]
 * @property {string[]} [enum]
 * @property {string[]} [examples]
 * @property {number} [minimum]
 * @property {number} [maximum]
 * @property {string[]} [required]
 * @property {Schema[]} [anyOf]
 * @property {Schema[]} [prefixItems]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema | false} [additionalProperties]
 */

/**
 * @typedef {object} Setting
 * @property {import("../link/remote.js").Remote} remote
 * @property {Schema} schema
 * @property {string[]} path its keys in the scene
 * @property {string} label
 * @property {(value: any) => unknown} commit
 * @property {boolean} [isDraft] Its value goes into a form, not yet to the wall.
 */

/**
 * @typedef {object} Control
 * @property {HTMLElement} element
 * @property {(value: any) => void} show
 * @property {boolean} [wide] whether it needs a line of its own
 */

import { patchAt } from "../link/merge.js";
import { titled } from "../ui/words.js";

/** The schema with every reference filled in. @param {any} node @param {any} definitions @returns {Schema} */
export function expanded(node, definitions = node.$defs) {
  if (typeof node !== "object" || node === null) return node;
  if (Array.isArray(node)) return /** @type {Schema} */ (node.map((item) => expanded(item, definitions)));
  const { $ref, $defs, ...own } = node;
  const whole = $ref ? { ...definitions[$ref.split("/").at(-1)], ...own } : own;
  return Object.fromEntries(Object.entries(whole).map(([key, item]) => [key, expanded(item, definitions)]));
}

/** @param {Setting["remote"]} remote @param {string[]} path @returns {Setting} */
export function settingAt(remote, path) {
  /** @type {Schema} */
  let schema = remote.state.schema;
  for (const key of path) schema = schema.additionalProperties || (schema.properties?.[key] ?? {});
  const commit = (/** @type {unknown} */ value) => remote.patch(patchAt(path, value));
  return { remote, schema, path, label: titled(path.at(-1) ?? ""), commit };
}

/** The words that a text takes beside its kind's values: those that its help quotes. @param {Schema} schema */
export function wordsOf(schema) {
  return [...(schema.description ?? "").matchAll(/`(\w+)`/g)].map((match) => match[1]);
}
