/** The Open tab: another simulation or show, from the folders that the operator allowed. */

import { folderList } from "../forms/files.js";
import { button, card, h, iconButton, write } from "../ui/dom.js";
import { counted } from "../ui/words.js";

/** @import { Deck } from "../slides/deck.js" */

/** Send the files to the master, and say how it goes. @param {Deck} deck @param {ReturnType<typeof folderList>} list */
function opener(deck, { chosen, clear, folder }) {
  const { remote } = deck;
  const names = h("p", { class: "grow muted" });
  const [bar, problem] = [
    h("progress", { hidden: true, "aria-label": "Opening" }),
    h("p", { class: "problem", role: "alert" }),
  ];
  const asRuns = h("input", { type: "checkbox", role: "switch" });
  const replicas = h(
    "label",
    { class: "row" },
    h("span", { class: "grow" }, "Each trajectory is a replica"),
    asRuns,
  );
  asRuns.addEventListener("change", () => show());
  /** Where no trajectory is ticked, those of the folder in sight are meant. */
  const withFolder = () => (asRuns.checked && chosen().length < 2 && folder() ? [folder()] : []);
  const open = button({ label: "Open", kind: "primary" }, async () => {
    const files = [...chosen().map(({ path }) => path), ...withFolder()];
    const isShow = chosen().length === 1 && /\.ya?ml$/i.test(files[0] ?? "");
    const opening = { files, replicas: asRuns.checked };
    bar.hidden = false;
    open.disabled = true;
    try {
      await (isShow ? deck.replace("open", { file: files[0] }) : remote.ask("POST", "/api/open", opening));
      bar.hidden = true;
      asRuns.checked = false;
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
    replicas,
    h("div", { class: "row" }, names, forget, open),
  );
  function show() {
    write(problem, "");
    const parts = [...chosen().map(({ name }) => name), ...withFolder().map(() => "all runs of this folder")];
    write(names, parts.join(" + ") || "Choose a structure and its trajectories, or a show.");
    forget.hidden = !chosen().length;
    open.disabled = !parts.length || !bar.hidden;
  }
  remote.watch("status", ({ progress }) => {
    const share = progress[0]?.share;
    if (share == null) bar.removeAttribute("value");
    else bar.value = share;
  });
  show();
  return { element, show };
}

/** @param {Deck} deck */
export function filesTab(deck) {
  const { remote } = deck;
  const changed = () => opening.show();
  const list = folderList(remote, changed, changed);
  const opening = opener(deck, list);
  const now = h("p", { class: "muted" });
  remote.watch("study", ({ name, atoms, frames, runs }) =>
    write(
      now,
      `${name}: ${counted(atoms, "atom")}, ${runs ? counted(runs.length, "run") : counted(frames, "frame")}`,
    ),
  );
  const element = h(
    "div",
    { class: "stack" },
    card("On the wall", now),
    card("Files", list.element),
    opening.element,
  );
  new IntersectionObserver((seen) => seen.at(-1)?.isIntersecting && list.refresh()).observe(element);
  return element;
}
