/** The preview with its tools. */

import { complain } from "../link/remote.js";
import { button, h, iconButton, onChange, press, write } from "../ui/dom.js";
import { segments } from "../ui/segments.js";
import { sheet } from "../ui/sheet.js";
import { titled } from "../ui/words.js";
import { measuring } from "./measure.js";
import { pad } from "./pad.js";

/** @import { Remote } from "../link/remote.js" */

export const SIDES = ["front", "back", "left", "right", "top", "bottom"];
const TOOLS = ["pull", "turn", "point", "measure"].map((value) => ({
  value,
  label: titled(value),
  icon: value,
}));

/** @param {Remote} remote */
async function saveScreenshot(remote) {
  const href = URL.createObjectURL(await remote.blob("/api/screenshot"));
  const stamp = new Date().toLocaleString("sv").replace(/\D/g, "-");
  h("a", { href, download: `molwall-${stamp}.png` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Remote} remote @param {import("../charts/chosen.js").Chosen} chosen @param {HTMLElement[]} extras for the sheet */
export function stage(remote, chosen, extras) {
  const measure = measuring(remote);
  const surface = pad(remote, (picked) =>
    remote.state.tool === "measure" ? measure.add(picked) : chosen.picked(picked),
  );
  const tools = segments("Tool", TOOLS, (tool) => remote.set("tool", tool));
  remote.watch("tool", tools.show);
  remote.set("tool", "turn");

  const blank = iconButton("Blank the wall", "blank", () =>
    remote.command("blank", { on: !remote.state.status.blank }),
  );
  const badge = h("p", { class: "badge" });
  surface.append(badge);
  const showBadge = () => {
    const { status, preview_stuck } = remote.state;
    const stuck = preview_stuck ? "The preview has stopped. The wall goes on" : "";
    press(blank, status.blank);
    write(badge, status.blank ? "The wall is blank" : stuck);
  };
  remote.watch("status", showBadge);
  remote.watch("preview_stuck", showBadge);

  const views = SIDES.map((side) => button({ label: titled(side) }, () => remote.command("view", { side })));
  const edges = [..."abc"].map((side) =>
    button({ label: `Along ${side}` }, () => remote.command("view", { side })),
  );
  const more = sheet(
    "More",
    h("h3", {}, "View from"),
    h("div", { class: "thirds" }, ...views, ...edges),
    button({ label: "Save a screenshot", icon: "camera" }, () => saveScreenshot(remote).catch(complain)),
    ...extras,
  );
  const bar = h(
    "div",
    { class: "row tools" },
    tools.element,
    h("span", { class: "grow" }),
    iconButton("Reset view", "reset", () => remote.command("view", { side: "reset" })),
    blank,
    iconButton("More", "more", () => more.showModal()),
  );
  const offerPull = onChange((/** @type {boolean} */ canPull) => {
    bar.dataset.pulls = String(canPull);
    // Somebody else's run is not disturbed until that is asked for.
    if (canPull && remote.state.status.live.temperature != null) remote.set("tool", "pull");
    if (!canPull && remote.state.tool === "pull") remote.set("tool", "turn");
  });
  remote.watch("status", ({ live }) => offerPull(Boolean(live?.can_pull)));
  return [surface, measure.element, bar];
}
