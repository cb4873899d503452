/** The live picture in a notebook's cell: the pad and the playback bar, and nothing else. */

import { Remote } from "../link/remote.js";
import { playbackBar } from "../playback/bar.js";
import { pad } from "../stage/pad.js";
import { button, fill, h, iconButton, onChange, write } from "../ui/dom.js";
import { sheet } from "../ui/sheet.js";

/** @type {Record<string, string>} */
const LINK_STATES = {
  offline: "The wall has ended, or is out of reach",
  blocked: "The wall answers, but its live link fails",
  refused: "This picture is of an earlier wall. Run the cell again",
};

/** A cell's token opens only the few routes under /api/cell. */
class CellRemote extends Remote {
  /** @param {string} method @param {string} path @param {unknown} [body] */
  ask(method, path, body) {
    return super.ask(method, path.replace("/api/", "/api/cell/"), body);
  }
}

/** What was guessed, skipped or went wrong. @param {Remote} remote */
function notices(remote) {
  const list = h("div", { class: "stack" });
  const opened = sheet("Notices", list);
  const opener = button({ label: "Notices", kind: "quiet" }, () => opened.showModal());
  const show = onChange((/** @type {string[]} */ texts) => {
    opener.hidden = !texts.length;
    write(opener, texts.length === 1 ? "1 notice" : `${texts.length} notices`);
    fill(list, ...texts.map((text) => h("p", {}, text)));
  });
  remote.watch("status", (status) => show(status.notices));
  return opener;
}

const remote = new CellRemote(new URLSearchParams(location.hash.slice(1)).get("token") || "none");
const [badge, picked] = [h("p", { class: "badge", role: "status" }), h("p", { class: "picked" })];
remote.set("tool", "turn");
const surface = pad(remote, ({ atom }) => write(picked, atom ? `${atom.residue_label} ${atom.name}` : ""));
surface.append(badge, picked);
const page = h("main", { class: "stage cell" }, surface);
document.body.append(page);
remote.watch("link", (link) => write(badge, LINK_STATES[link] ?? ""));
remote.start();

await Promise.all(["scene", "status"].map((name) => new Promise((known) => remote.watch(name, known))));
const reset = iconButton("Reset view", "reset", () => remote.command("view", { side: "reset" }));
page.append(playbackBar(remote, [reset, notices(remote)]));
