/** The view-only page, and the link to it. */

import { complain } from "../link/remote.js";
import { button, fill, h, write } from "../ui/dom.js";
import { showBlob } from "../ui/picture.js";
import { sheet } from "../ui/sheet.js";
import { preview } from "./preview.js";

/** @import { Remote } from "../link/remote.js" */

/** @param {Remote} remote */
export function audiencePage(remote) {
  const [title, caption] = [h("h1"), h("p", { class: "muted" })];
  remote.watch("slide", (slide) => {
    write(title, slide?.title ?? "");
    write(caption, slide?.caption ?? "");
  });
  const screen = h("div", { class: "pad" }, h("div", { class: "screen" }, preview(remote)));
  return h(
    "main",
    { class: "audience" },
    screen,
    title,
    caption,
    h("p", { class: "help" }, "Following the wall. View only."),
  );
}

/** @param {Remote} remote */
export function audienceButton(remote) {
  const content = h("div", { class: "stack invitation" });
  const code = h("img", { class: "picture", alt: "QR code of the link" });
  const invitation = sheet("Link for the audience", content);
  return button({ label: "Link for the audience", icon: "people" }, async () => {
    const answer = await remote.act("GET", "/api/audience");
    const drawn = answer && (await remote.blob("/api/audience/code").catch(complain));
    if (!drawn) return;
    await showBlob(code, drawn);
    const reach = answer.reachable
      ? "It shows the wall and the slide's caption, and can change nothing."
      : "Only this machine can reach it. Start molwall with --listen 0.0.0.0 to let others follow.";
    fill(
      content,
      code,
      h("a", { href: answer.link, target: "_blank" }, answer.link),
      h("p", { class: "help" }, reach),
    );
    invitation.showModal();
  });
}
