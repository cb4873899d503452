/** Adds a file of the user's own numbers while the wall runs. */

import { folderList } from "../forms/files.js";
import { button, fill, h } from "../ui/dom.js";
import { sheet } from "../ui/sheet.js";

/** @param {import("../link/remote.js").Remote} remote */
export function tableAdder(remote) {
  function open() {
    const columns = h("div", { class: "list" });

    /** A file with several columns answers with their names. @param {string} file @param {string} [column] */
    async function add(file, column) {
      const answer = await remote.act("POST", "/api/tables", { file, column });
      list.clear();
      if (answer?.name) dialog.close();
      else if (answer) {
        list.element.hidden = true;
        const choice = (/** @type {string} */ label) => button({ label }, () => add(file, label));
        fill(columns, h("p", { class: "muted" }, "Which column?"), ...answer.columns.map(choice));
      }
    }

    const list = folderList(remote, () => list.chosen().length && add(list.chosen()[0].path));
    const dialog = sheet("Add a CSV, XVG, COLVAR or EDR file", list.element, columns);
    dialog.addEventListener("close", () => dialog.remove());
    dialog.showModal();
    list.refresh();
  }
  return button({ label: "Add your own numbers", icon: "folder" }, open);
}
