/** Choosing files from the folders that the operator allowed. */

import { button, fill, h, iconButton } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { sheet } from "../ui/sheet.js";
import { counted } from "../ui/words.js";
import { lines, text } from "./plain.js";

/** @import { Remote } from "../link/remote.js" */
/** @import { Control, Setting } from "./setting.js" */
/** @typedef {{name: string, path: string, bytes: number | null}} Entry */

/** Where the last listing was, since a topology's trajectories lie beside it. @type {string | null} */
let lastFolder = null;

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/**
 * A list to walk through folders and tick files in.
 * @param {Remote} remote @param {() => void} ticked @param {() => void} [entered] another folder
 */
export function folderList(remote, ticked, entered) {
  /** In the order of choosing, which is the order of playing. @type {Map<string, Entry>} */
  const chosen = new Map();
  const list = h("div", { class: "list" });
  /** @type {string | null} */
  let inSight = null;

  /** @param {Entry} entry */
  function line(entry) {
    const name = h("span", { class: "grow" }, entry.name);
    if (entry.bytes === null)
      return h(
        "button",
        { type: "button", onclick: () => visit(entry.path) },
        icon("folder"),
        name,
        icon("right"),
      );
    const box = h("input", { type: "checkbox", checked: chosen.has(entry.path) });
    box.addEventListener("change", () => {
      if (!chosen.delete(entry.path)) chosen.set(entry.path, entry);
      ticked();
    });
    return h("label", {}, box, name, h("span", { class: "muted" }, size(entry.bytes)));
  }

  /** @param {string | null} folder @param {boolean} [enter] whether to go straight into a lone allowed folder */
  async function visit(folder, enter = false) {
    const listing = await remote.act(
      "GET",
      `/api/files${folder ? `?${new URLSearchParams({ folder })}` : ""}`,
    );
    lastFolder = listing ? folder : null;
    if (!listing) return;
    const { entries, parent, left_out } = listing;
    if (!folder && enter && entries.length === 1) return visit(entries[0].path);
    const none = folder
      ? "This folder is empty."
      : "No folder may be opened. Start molwall with --data and a folder.";
    const hadFocus = list.contains(document.activeElement);
    fill(
      list,
      folder &&
        h(
          "button",
          { type: "button", "aria-label": "Up one folder", onclick: () => visit(parent) },
          icon("left"),
          h("b", { class: "grow" }, folder.split("/").at(-1)),
        ),
      ...entries.map(line),
      !entries.length && h("p", { class: "muted" }, none),
      left_out > 0 && h("p", { class: "muted" }, `${counted(left_out, "more file")} not listed.`),
    );
    if (hadFocus) list.querySelector("button")?.focus();
    if (inSight === folder) return;
    inSight = folder;
    entered?.();
  }

  return {
    element: list,
    chosen: () => [...chosen.values()],
    folder: () => inSight,
    refresh: () => visit(lastFolder, true),
    clear() {
      chosen.clear();
      for (const box of list.querySelectorAll("input")) box.checked = false;
      ticked();
    },
  };
}

/** A setting that names one file or several, which are typed or chosen. @param {Setting} setting @returns {Control} */
export function files(setting) {
  const many = setting.schema.type === "array";
  const box = (many ? lines : text)(setting);
  const label = `Choose ${setting.label.toLowerCase()}`;

  /** The end of a path is what tells it from others. @param {string | string[]} value */
  function show(value) {
    box.show(value);
    if (box.element !== document.activeElement) box.element.scrollLeft = box.element.scrollWidth;
  }

  function choose() {
    const take = () => {
      const paths = list.chosen().map(({ path }) => path);
      dialog.close();
      show(many ? paths : paths[0]);
      setting.commit(many ? paths : paths[0]);
    };
    const list = folderList(setting.remote, many ? () => {} : take);
    const help = h("p", { class: "grow muted" }, "Tick them in the order they play.");
    const footer = h(
      "div",
      { class: "row choosing" },
      help,
      button({ label: "Done", kind: "primary" }, take),
    );
    const dialog = sheet(label, list.element, many && footer);
    dialog.addEventListener("close", () => dialog.remove());
    dialog.showModal();
    list.refresh();
  }

  box.element.classList.add("grow");
  const element = h("div", { class: "row" }, box.element, iconButton(label, "folder", choose));
  return { element, show, wide: true };
}
