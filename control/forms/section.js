/** Groups of settings: the few that matter in front, the rest folded away. */

import { freeName } from "../link/merge.js";
import { button, finishTyping, h, iconButton, onChange, singly } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { field } from "./field.js";
import { toggle } from "./plain.js";
import { settingAt } from "./setting.js";

/** @import { Control, Setting } from "./setting.js" */

/** Settings whose switch stands in their group's heading. */
const SWITCHES = ["enabled", "visible"];
/** Keys that have a default, but that a new entry may be refused without. */
const ASKED = ["points", "file", "trajectories"];

/** @param {Setting} setting @returns {Control} */
function controlFor(setting) {
  if (setting.schema.properties) return section(setting);
  return setting.schema.additionalProperties ? collection(setting) : field(setting);
}

/** @param {Setting} group @param {...HTMLElement} children */
function framed({ label, path }, ...children) {
  const attributes = { role: "group", "aria-label": `${label} settings`, "data-path": path.join(".") };
  return h("div", { class: "section", ...attributes }, ...children);
}

/** The controls for some keys of a group. @param {Setting} group @param {string[]} names @returns {Control} */
export function fields({ remote, path }, names) {
  const controls = names.map((name) => controlFor(settingAt(remote, [...path, name])));
  return {
    element: h("div", { class: "fields" }, ...controls.map(({ element }) => element)),
    show(value) {
      for (const [at, control] of controls.entries()) control.show(value?.[names[at]]);
    },
  };
}

/**
 * A heading that opens onto controls, which are only made and kept up when it does.
 * @param {string} label @param {() => Control} build
 */
export function disclosure(label, build) {
  const summary = h("span", { class: "summary" });
  const opener = h(
    "button",
    { type: "button", class: "opener", "aria-expanded": "false", onclick: () => open(Boolean(body.hidden)) },
    icon("right"),
    h("span", { class: "grow" }, h("span", { class: "title" }, label), summary),
  );
  const body = h("div", { class: "folded", hidden: true });
  /** @type {Control | undefined} */
  let inside;
  /** @type {unknown} */
  let latest;

  /** @param {boolean} on */
  function open(on) {
    opener.setAttribute("aria-expanded", String(on));
    body.hidden = !on;
    inside ??= build();
    body.append(inside.element);
    if (on) inside.show(latest);
  }

  /** @param {unknown} value */
  function show(value) {
    latest = value;
    if (!body.hidden) inside?.show(value);
  }
  return { opener, summary, body, show };
}

/** @param {Setting} group @param {Control} control @param {HTMLElement} last @returns {Control} */
function explained({ schema }, control, last) {
  const help = h("p", { class: "help" }, schema.description?.replaceAll("`", ""));
  return { ...control, element: h("div", { class: "fields" }, help, control.element, last) };
}

/** A group's keys by where they stand, and the switch for its heading. @param {Setting} group */
function layOut({ remote, path, schema, label }) {
  const properties = schema.properties ?? {};
  const switched = SWITCHES.find((name) => name in properties);
  const names = Object.keys(properties).filter((name) => name !== switched);
  const head = switched && toggle({ ...settingAt(remote, [...path, switched]), label });
  if (head) head.element.dataset.path = [...path, switched].join(".");
  return {
    front: names.filter((name) => properties[name].front),
    rest: names.filter((name) => !properties[name].front),
    switchElement: head ? head.element : null,
    /** @param {any} value @returns {boolean} whether it is on */
    showSwitch(value) {
      const on = !switched || (value?.[switched] ?? properties[switched].default);
      if (head) head.show(on);
      return on;
    },
  };
}

/** @param {Setting} group @returns {Control} */
function section(group) {
  const { front, rest, switchElement, showSwitch } = layOut(group);
  const shown = fields(group, front);
  const restore = button({ label: "Restore defaults", kind: "quiet" }, () => group.commit(null));
  const folded = disclosure(group.label, () => explained(group, fields(group, rest), restore));
  const heading = h("div", { class: "row" }, folded.opener, switchElement);
  return {
    element: framed(group, heading, shown.element, folded.body),
    show(value) {
      showSwitch(value);
      shown.show(value);
      folded.show(value);
    },
  };
}

/** One of a map's entries, such as a layer. @param {Setting} group */
function entry(group) {
  const { front, rest, switchElement, showSwitch } = layOut(group);
  const folded = disclosure(group.label, () => {
    const [shown, more] = [fields(group, front), disclosure("More", () => fields(group, rest))];
    const remove = iconButton(`Remove ${group.label}`, "trash", () => group.commit(null));
    return {
      element: h("div", {}, shown.element, h("div", { class: "row" }, more.opener, remove), more.body),
      show(value) {
        shown.show(value);
        more.show(value);
      },
    };
  });
  const heading = h("div", { class: "row" }, folded.opener, switchElement);
  const summarize = onChange((/** @type {unknown[]} */ values) => {
    const words = values.flat().filter((value) => typeof value === "string" && value !== "auto");
    folded.summary.textContent = words.join(" · ").replaceAll("_", " ");
  });
  return {
    element: framed(group, heading, folded.body),
    /** @param {any} value */
    show(value) {
      showSwitch(value);
      summarize(front.map((name) => value[name]));
      folded.show(value);
    },
  };
}

/** The entries of a map, kept in step with it. @param {Setting} map @returns {Control} */
export function entries({ remote, path }) {
  const element = h("div", { class: "fields" });
  /** @type {Map<string, Control>} */
  const known = new Map();
  const arrange = onChange((/** @type {string[]} */ names) => {
    for (const [name, control] of known) {
      if (names.includes(name)) continue;
      control.element.remove();
      known.delete(name);
    }
    for (const name of names.filter((one) => !known.has(one))) {
      const control = entry({ ...settingAt(remote, [...path, name]), label: name });
      known.set(name, control);
      element.append(control.element);
    }
  });
  return {
    element,
    show(value = {}) {
      arrange(Object.keys(value));
      for (const [name, control] of known) control.show(value[name]);
    },
  };
}

/** @param {Setting["remote"]} remote */
function drawnQuantities(remote) {
  const select = h("select", { "aria-label": "Quantity to draw" });
  const offer = onChange((/** @type {string[]} */ names) =>
    select.replaceChildren(...names.map((name) => h("option", {}, name))),
  );
  remote.watch("study", ({ charts }) =>
    offer(charts.flatMap((/** @type {any} */ chart) => (chart.drawn && !chart.lack ? chart.quantity : []))),
  );
  return select;
}

/** A map, with a form for a new entry that asks for what an entry cannot do without. @param {Setting} map @returns {Control} */
function collection(map) {
  const folded = disclosure(map.label, () => {
    const list = entries(map);
    const { properties = {}, required = [] } = map.schema.additionalProperties || {};
    const needed = Object.keys(properties).filter((name) => required.includes(name) || ASKED.includes(name));
    /** @type {Record<string, unknown>} */
    const draft = {};
    const questions = needed.map((name) => {
      const commit = (/** @type {unknown} */ value) => Object.assign(draft, { [name]: value });
      return field({ ...settingAt(map.remote, [...map.path, "new", name]), commit, isDraft: true }).element;
    });
    const noun = map.label.toLowerCase().replace(/s$/, "");
    // A drawing goes by the name of its quantity.
    const which = map.path[0] === "drawings" && drawnQuantities(map.remote);
    const add = button(
      { label: `Add ${noun}`, icon: "plus" },
      singly(() => {
        finishTyping();
        return map.commit({
          [which ? which.value : freeName(noun, map.remote.state.scene[map.path[0]])]: { ...draft },
        });
      }),
    );
    return { ...list, element: h("div", { class: "fields" }, list.element, ...questions, which, add) };
  });
  return { element: framed(map, folded.opener, folded.body), show: folded.show };
}

/** Keep a control in step with the scene. @param {Setting} setting @param {Control} control */
export function following({ remote, path }, control) {
  const update = () => control.show(path.reduce((value, key) => value?.[key], remote.state.scene));
  remote.watch("scene", update);
  remote.watch("study", update);
  return control.element;
}
