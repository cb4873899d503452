/** The Open tab: another simulation or show, from the folders that the operator allowed. */

import { button, card, fill, h, iconButton, write } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { counted } from "../ui/words.js";

/** @import { Remote } from "../link/remote.js" */
/** @typedef {{name: string, path: string, bytes: number | null}} Entry */

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** Send the files to the master, and say how it goes. @param {Remote} remote @param {() => Entry[]} chosen @param {() => void} clear */
function opener(remote, chosen, clear) {
  const names = h("p", { class: "grow muted" });
  const [bar, problem] = [
    h("progress", { hidden: true, "aria-label": "Opening" }),
    h("p", { class: "problem", role: "alert" }),
  ];
  const open = button({ label: "Open", kind: "primary" }, async () => {
    const files = chosen().map(({ path }) => path);
    const isShow = files.length === 1 && /\.ya?ml$/i.test(files[0]);
    bar.hidden = false;
    open.disabled = true;
    try {
      await (isShow
        ? remote.ask("POST", "/api/show", { do: "open", file: files[0] })
        : remote.ask("POST", "/api/open", { files }));
      bar.hidden = true;
      clear();
    } catch (error) {
      bar.hidden = true;
      show();
      write(problem, `${error instanceof Error ? error.message : error} The wall shows what it did before.`);
    }
  });
  const forget = iconButton("Clear the choice", "close", clear);
  const element = h(
    "div",
    { class: "card stack opening" },
    problem,
    bar,
    h("div", { class: "row" }, names, forget, open),
  );
  function show() {
    write(problem, "");
    write(
      names,
      chosen()
        .map(({ name }) => name)
        .join(" + ") || "Choose a structure and its trajectories, or a show.",
    );
    forget.hidden = !chosen().length;
    open.disabled = !chosen().length || !bar.hidden;
  }
  remote.watch("status", ({ progress }) => {
    const share = progress[0]?.share;
    if (share == null) bar.removeAttribute("value");
    else bar.value = share;
  });
  show();
  return { element, show };
}

/** @param {Remote} remote */
export function filesTab(remote) {
  /** In the order of choosing, which is the order of playing. @type {Map<string, Entry>} */
  const chosen = new Map();
  const list = h("div", { class: "list" });
  const opening = opener(
    remote,
    () => [...chosen.values()],
    () => {
      chosen.clear();
      for (const box of list.querySelectorAll("input")) box.checked = false;
      opening.show();
    },
  );
  /** @type {string | null} */
  let here = null;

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
      opening.show();
    });
    return h("label", {}, box, name, h("span", { class: "muted" }, size(entry.bytes)));
  }

  /** @param {string | null} folder @param {boolean} [enter] whether to go straight into a lone allowed folder */
  async function visit(folder, enter = false) {
    const listing = await remote.act(
      "GET",
      `/api/files${folder ? `?${new URLSearchParams({ folder })}` : ""}`,
    );
    here = listing ? folder : null;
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
  }

  const now = h("p", { class: "muted" });
  remote.watch("study", ({ name, atoms, frames }) =>
    write(now, `${name}: ${counted(atoms, "atom")}, ${counted(frames, "frame")}`),
  );
  const element = h(
    "div",
    { class: "stack" },
    card("On the wall", now),
    card("Files", list),
    opening.element,
  );
  new IntersectionObserver((seen) => seen.at(-1)?.isIntersecting && visit(here, true)).observe(element);
  return element;
}
