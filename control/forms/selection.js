/** A selection, checked as it is typed. */

import { Refusal } from "../link/remote.js";
import { button, freshId, h, onChange, write } from "../ui/dom.js";
import { counted, titled } from "../ui/words.js";
import { typed } from "./plain.js";
import { wordsOf } from "./setting.js";

/** @import { Control, Setting } from "./setting.js" */

const PAUSE_MS = 250;
/** One-tap selections, by the name of each. */
export const READY_MADE = {
  protein: "protein",
  ligand: "ligand",
  pocket: "pocket",
  water: "solvent",
  lipid: "lipid",
};

/** @param {Error} error */
function refused(error) {
  return error instanceof Refusal ? { problem: error.message } : {};
}

/** @param {Setting} setting @returns {Control} */
export function selection({ remote, schema, path, label, commit, isDraft }) {
  const verdict = h("p", { class: "verdict", id: freshId() });
  const input = h("input", {
    type: "text",
    class: "code",
    placeholder: "A selection",
    "aria-label": label,
    "aria-describedby": verdict.id,
  });
  const words = ["", ...wordsOf(schema)];
  let timer = 0;
  /** A faulty selection stays in the box to be mended, and the wall keeps the last good one. */
  let held = false;

  function source() {
    const name = remote.state.scene[path[0]]?.[path[1]]?.source ?? "auto";
    return name === "auto" ? "main" : name;
  }

  /** @param {string} select @returns {Promise<boolean>} */
  async function check(select) {
    const { atoms, problem } = words.includes(select.trim())
      ? { atoms: null, problem: null }
      : await remote.ask("POST", "/api/selection", { select, source: source() }).catch(refused);
    if (input.value === select) {
      write(verdict, problem ?? (atoms == null ? "" : counted(atoms, "atom")));
      input.setAttribute("aria-invalid", String(Boolean(problem)));
    }
    return !problem;
  }

  /** @param {string} select */
  async function submit(select) {
    clearTimeout(timer);
    held = true;
    input.value = select;
    // A form holds what its box shows, good or bad, and never the text before.
    if (isDraft) commit(select);
    if (!(await check(select)) || input.value !== select || isDraft) return;
    held = false;
    commit(select);
  }

  const show = typed(input, (select) => remote.changing(submit(select)));
  const recount = onChange(() => check(input.value));
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => check(input.value), PAUSE_MS);
  });
  const release = onChange(() => {
    held = false;
  });
  const chips = Object.entries(READY_MADE).map(([name, select]) =>
    button({ label: titled(name) }, () => remote.changing(submit(select))),
  );
  return {
    element: h("div", { class: "selection" }, input, verdict, h("div", { class: "chips" }, ...chips)),
    wide: true,
    show(value) {
      release(value);
      if (!held) show(value);
      recount([value, remote.state.study?.revision]);
    },
  };
}
