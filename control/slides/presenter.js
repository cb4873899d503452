/** The presenter view: what is on the wall, what comes next, the notes and a clock, over two large buttons. */

import { health } from "../stage/header.js";
import { button, fill, h, iconButton, onChange, press, write } from "../ui/dom.js";
import { showBlob } from "../ui/picture.js";
import { titleOf } from "./deck.js";

/** @import { Deck, Show } from "./deck.js" */

const PICTURE_WIDTH = 640;
/** Some clickers send arrows. Elsewhere on the page those step through frames. @type {Record<string, string>} */
const KEYS = { ArrowRight: "next", ArrowDown: "next", ArrowLeft: "back", ArrowUp: "back" };

/** @param {Deck} deck @returns {() => void} opens it */
export function presenterView(deck) {
  const { remote } = deck;
  const live = h("img", { class: "picture", alt: "On the wall now" });
  const [title, nextTitle] = [h("h2", { class: "grow" }), h("figcaption")];
  const place = h("span", { class: "muted presenter-place" });
  const nextPicture = h("div", { class: "slide-picture" });
  const notes = h("div", { class: "presenter-notes", tabindex: 0, role: "region", "aria-label": "Notes" });
  const progress = h("progress", { "aria-label": "Progress of the talk" });
  const trouble = h("p", { class: "presenter-trouble", role: "status" });
  const news = wallNews(remote);
  const clock = talkClock();
  const back = button({ label: "Back", icon: "left" }, () => deck.send("back"));
  const next = button({ label: "Next", icon: "right", kind: "primary" }, () => deck.send("next"));
  const blank = iconButton("Blank the wall", "blank", () =>
    remote.command("blank", { on: !remote.state.status?.blank }),
  );
  const leave = button({ label: "Leave slide", icon: "turn" }, () => {
    deck.send("leave");
    dialog.close();
  });
  const resume = button({ label: "Return to slide", icon: "back" }, () => deck.send("return"));
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { class: "presenter", "aria-label": "Presenter view" },
    h(
      "header",
      { class: "row" },
      title,
      place,
      clock.element,
      blank,
      iconButton("Close", "close", () => dialog.close()),
    ),
    progress,
    h("figure", { class: "presenter-now" }, live, trouble, news.element),
    h("figure", { class: "presenter-next" }, nextTitle, nextPicture),
    notes,
    h("footer", {}, back, leave, resume, next),
  );
  next.autofocus = true;

  /** Once a talk has begun, the way back to it stays in sight on every tab. */
  const wayBack = button({ label: "Return to slide", icon: "back", kind: "primary" }, () => {
    deck.send("return");
    open();
  });
  wayBack.classList.add("way-back");
  wayBack.hidden = true;
  document.body.append(dialog, wayBack);

  const showNext = onChange((/** @type {string | undefined} */ _) => {
    const index = (deck.show?.current ?? -1) + 1;
    const slide = deck.show?.slides[index];
    fill(nextPicture, slide && deck.thumbnail(slide, index, PICTURE_WIDTH));
  });
  /** @param {Show} show */
  const draw = ({ slides, current, left }) => {
    const index = current ?? -1;
    const [slide, coming] = [slides[index], slides[index + 1]];
    write(title, slide ? titleOf(slide) : "No slide yet");
    write(place, slide ? `${index + 1} / ${slides.length}` : "");
    write(notes, slide?.notes || slide?.caption || "");
    write(nextTitle, coming ? `Next: ${titleOf(coming)}` : "This is the last slide");
    showNext(coming?.picture);
    progress.max = Math.max(slides.length, 1);
    progress.value = index + 1;
    // Not `disabled`: that would take the focus away, and with it the keys.
    back.setAttribute("aria-disabled", String(index <= 0));
    next.setAttribute("aria-disabled", String(!coming));
    leave.hidden = left;
    resume.hidden = !left;
    wayBack.hidden = !(left && clock.isRunning() && !dialog.open);
  };
  const drawTrouble = () => {
    const isBlank = Boolean(remote.state.status?.blank);
    press(blank, isBlank);
    const cover = isBlank
      ? "The wall is blank"
      : remote.state.status?.identify
        ? "The test pattern is on"
        : "";
    write(trouble, remote.state.link === "online" ? cover : "Reconnecting…");
  };
  deck.watch(draw);
  remote.watch("status", drawTrouble);
  remote.watch("link", drawTrouble);
  remote.watch("preview", (picture) => dialog.open && showBlob(live, picture));

  const reveal = () => {
    dialog.showModal();
    keepOfTalk({ open: true });
    clock.start();
    news.forget();
    wayBack.hidden = true;
    if (remote.state.preview) showBlob(live, remote.state.preview);
  };
  const open = () => {
    reveal();
    deck.uncover();
    if (deck.show?.current === null) deck.send("next");
  };
  dialog.addEventListener("close", () => {
    keepOfTalk({ open: dialog.open });
    if (deck.show) draw(deck.show);
  });
  // A finger scrolls the notes without the focus, which a clicker needs elsewhere.
  notes.addEventListener("click", (event) => event.pointerType === "touch" && next.focus());
  dialog.addEventListener("keydown", (event) => {
    if (event.target === notes && scrollsNotes(event.key, notes)) return event.stopPropagation();
    if (!(event.key in KEYS)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) deck.send(KEYS[event.key]);
  });
  if (keptOfTalk().open) reveal();
  return open;
}

/** Past the end of the notes Page Down goes on, so a clicker is never stuck in them. @param {string} key @param {HTMLElement} notes */
function scrollsNotes(key, { scrollTop, scrollHeight, clientHeight }) {
  return key === "PageDown" ? scrollTop + clientHeight < scrollHeight - 1 : /Up|Down/.test(key);
}

/** What outlasts a reload: whether the view is open, and when the talk began. @returns {{open?: boolean, began?: number}} */
function keptOfTalk() {
  return JSON.parse(sessionStorage.getItem("talk") ?? "{}");
}

/** @param {ReturnType<typeof keptOfTalk>} changes */
function keepOfTalk(changes) {
  sessionStorage.setItem("talk", JSON.stringify({ ...keptOfTalk(), ...changes }));
}

/**
 * What went wrong since the view was opened. The presenter has their back to the wall, and the preview shows
 * even a tile that is dark. @param {Deck["remote"]} remote
 */
function wallNews(remote) {
  /** @type {string[]} */
  let seen = [];
  const forget = () => {
    seen = remote.state.status?.notices ?? [];
    draw();
  };
  const element = h("p", { class: "presenter-news", role: "status", onclick: forget });
  const draw = () => {
    const { status } = remote.state;
    if (!status) return;
    const [nodes, grade] = health(status);
    const notice = status.notices.filter((/** @type {string} */ text) => !seen.includes(text)).at(-1);
    write(element, grade === "lost" ? nodes : (notice ?? ""));
  };
  remote.watch("status", draw);
  return { element, forget };
}

/** The time since the talk began, which a tap sets back to zero, and the time of day. */
function talkClock() {
  let began = keptOfTalk().began ?? 0;
  const [elapsed, day] = [h("strong", { role: "timer" }), h("span", { class: "muted" })];
  const tick = () => {
    const seconds = Math.floor((Date.now() - began) / 1000);
    write(elapsed, `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
    write(day, new Date().toLocaleTimeString([], { timeStyle: "short" }));
  };
  const restart = () => {
    began = Date.now();
    keepOfTalk({ began });
    tick();
  };
  setInterval(() => began && tick(), 500);
  const attributes = {
    type: "button",
    class: "quiet presenter-clock",
    title: "Restart the clock",
    onclick: restart,
  };
  return {
    element: h("button", attributes, elapsed, day),
    isRunning: () => began > 0,
    start: () => (began ? tick() : restart()),
  };
}
