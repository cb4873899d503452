/** Starts the page: finds the token, connects, and lays out the remote or the audience's view. */

import { Chosen } from "./charts/chosen.js";
import { inspector } from "./charts/inspector.js";
import { chartsTab } from "./charts/tab.js";
import { expanded } from "./forms/setting.js";
import { keyboard } from "./keys.js";
import { Remote } from "./link/remote.js";
import { liveBar } from "./live/bar.js";
import { playbackBar } from "./playback/bar.js";
import { Deck } from "./slides/deck.js";
import { slidesTab } from "./slides/tab.js";
import { audienceButton, audiencePage } from "./stage/audience.js";
import { header } from "./stage/header.js";
import { stage } from "./stage/stage.js";
import { filesTab } from "./tabs/files.js";
import { layersTab } from "./tabs/layers.js";
import { lookTab } from "./tabs/look.js";
import { wallTab } from "./tabs/wall.js";
import { stayAwake } from "./ui/awake.js";
import { h, write } from "./ui/dom.js";
import { dragSlidersByTheirTracks } from "./ui/sliders.js";
import { tabs } from "./ui/tabs.js";
import { themeChoice } from "./ui/theme.js";

/** @type {Record<string, string>} */
const LINK_STATES = {
  connecting: "Connecting to the wall…",
  online: "",
  offline: "The wall is out of reach. Reconnecting…",
  blocked:
    location.protocol === "https:"
      ? "The wall answers, but its live link fails. On an iPad or iPhone, install and trust its certificate. Or too many pages are open."
      : "The wall answers, but its live link fails. Too many pages are open, or a proxy is in the way.",
  refused: "This link is not valid. Open the one that molwall printed, or scan its code.",
};

/** The token leaves the address bar, which an audience may see, and stays with this tab. */
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) {
    // Another run of molwall is another talk.
    if (given !== sessionStorage.getItem("token")) sessionStorage.removeItem("talk");
    sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname);
  }
  const token = sessionStorage.getItem("token") ?? "";
  return /^[\w-]+$/.test(token) ? token : null;
}

/** @param {Remote} remote @param {string} name @returns {Promise<any>} */
function known(remote, name) {
  return new Promise((resolve) => remote.watch(name, resolve));
}

/** What does not change while molwall runs. It is asked for again if the link drops meanwhile. @param {Remote} remote */
function loadDeclarations(remote) {
  remote.watch("link", async (link) => {
    if (link !== "online" || remote.state.schema) return;
    const [schema, listed] = await Promise.all(
      ["schema", "palettes"].map((name) => remote.act("GET", `/api/${name}`)),
    );
    if (!schema || !listed) return;
    remote.set("palettes", listed.palettes);
    remote.set("schema", expanded(schema));
  });
}

/** @param {Remote} remote */
async function presenterPage(remote) {
  loadDeclarations(remote);
  await Promise.all(
    ["schema", "scene", "status", "study", "wall", "pick"].map((name) => known(remote, name)),
  );
  const chosen = new Chosen(remote);
  const deck = new Deck(remote);
  const panel = tabs(
    [
      { label: "Slides", icon: "slides", content: slidesTab(deck) },
      { label: "Charts", icon: "charts", content: chartsTab(remote, chosen) },
      { label: "Layers", icon: "layers", content: layersTab(remote) },
      { label: "Look", icon: "look", content: lookTab(remote) },
      { label: "Open", icon: "folder", content: filesTab(deck) },
      { label: "Wall", icon: "wall", content: wallTab(remote) },
    ],
    remote.state.show?.slides.length ? "Slides" : "Charts",
  );
  return h(
    "main",
    { class: "remote" },
    h(
      "section",
      { class: "stage", "aria-label": "Stage" },
      header(remote, () => panel.open("Wall")),
      ...stage(remote, chosen, [audienceButton(remote), themeChoice(), keyboard(remote)]),
      liveBar(remote),
      playbackBar(remote),
    ),
    h(
      "section",
      { class: "panel", "aria-label": "Panel" },
      panel.bar,
      ...panel.panels,
      inspector(remote, chosen),
    ),
  );
}

const banner = h("p", { class: "banner", role: "alert" }, LINK_STATES.refused);
document.body.append(banner);
addEventListener("hashchange", () => location.reload());
const token = takeToken();
if (token) {
  const remote = new Remote(token);
  remote.watch("link", (link) => {
    write(banner, LINK_STATES[link]);
    document.body.dataset.link = link;
  });
  remote.start();
  const role = await known(remote, "role");
  document.body.prepend(role === "audience" ? audiencePage(remote) : await presenterPage(remote));
  stayAwake();
  dragSlidersByTheirTracks();
}
