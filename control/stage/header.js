/** The top line: what is open, how the wall is, undo and redo. */

import { h, iconButton, write } from "../ui/dom.js";
import { counted } from "../ui/words.js";

/** The wall's state in a few words, and its grade. @param {any} status */
export function health({ nodes, progress }) {
  const troubled = nodes.filter((/** @type {any} */ node) => node.state !== "locked");
  if (troubled.length) {
    const [{ name, state }] = troubled;
    const lost = troubled.some((/** @type {any} */ node) => node.state === "lost");
    const text =
      troubled.length === 1 ? `${name} is ${state}` : `${counted(troubled.length, "node")} out of step`;
    return [text, lost ? "lost" : "late"];
  }
  if (!progress.length) return [`${counted(nodes.length, "node")} in step`, "locked"];
  const [{ task, share }] = progress;
  return [share == null ? task : `${task} ${Math.round(share * 100)}%`, "joining"];
}

/** @param {import("../link/remote.js").Remote} remote @param {() => void} openHealth */
export function header(remote, openHealth) {
  const [name, state] = [h("span", { class: "title" }), h("span", { class: "summary state" })];
  const undo = iconButton("Undo", "undo", () => remote.command("undo"));
  const redo = iconButton("Redo", "redo", () => remote.command("redo"));
  remote.watch("study", (study) => {
    write(name, study.name);
    document.title = `${study.name} · molwall`;
  });
  remote.watch("status", (status) => {
    const [text, grade] = health(status);
    write(state, status.notices.length ? `${text} · ${counted(status.notices.length, "notice")}` : text);
    state.dataset.state = grade;
    undo.disabled = !status.can_undo;
    redo.disabled = !status.can_redo;
  });
  const about = h(
    "button",
    { type: "button", class: "opener", onclick: openHealth },
    h("span", { class: "grow" }, name, state),
  );
  return h("header", { class: "row" }, about, undo, redo);
}
