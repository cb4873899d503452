/** All that the page knows of the wall, and the one way to change it. */

import { toast } from "../ui/toast.js";
import { sameKeys } from "./merge.js";
import { Socket } from "./socket.js";

const PUSH_MS = 150;
const FAILURES_UNTIL_BLOCKED = 3;

/** The master's own no, as opposed to its silence. */
export class Refusal extends Error {}

export class Remote {
  /**
   * The latest of each state that the master pushes, and `link`: connecting, online, offline, blocked or refused.
   * @type {Record<string, any>}
   */
  state = { link: "connecting" };
  /** @type {Map<string, Array<(value: any) => void>>} */
  #watchers = new Map();
  /** Patches go one at a time, the first being under way. @type {{patch: object, done: (ok: boolean) => void}[]} */
  #patches = [];
  /** Changes of the scene that are on their way. @type {Set<Promise<unknown>>} */
  #changes = new Set();
  /** How often in a row the socket has failed although requests get through. */
  #blocks = 0;
  #requests = new AbortController();
  #token;
  #socket;

  /** @param {string} token */
  constructor(token) {
    this.#token = token;
    this.#socket = new Socket(token, {
      states: (states) => this.#receive(states),
      picture: (picture) => this.set("preview", picture),
      lost: (wasOpen) => this.#lost(wasOpen),
    });
  }

  start() {
    this.#socket.start();
  }

  /** Call back on each change of a state, and now if it is known. @param {string} name @param {(value: any) => void} callback */
  watch(name, callback) {
    this.#watchers.set(name, [...(this.#watchers.get(name) ?? []), callback]);
    if (name in this.state) callback(this.state[name]);
  }

  /** @param {string} name @param {unknown} value */
  set(name, value) {
    this.state[name] = value;
    // Until the last patch is answered, the scene would pull a slider back from under the finger.
    if (name === "scene" && this.#patches.length) return;
    for (const callback of this.#watchers.get(name) ?? []) callback(value);
  }

  /** @param {string} method @param {string} path @param {unknown} [body] @returns {Promise<any>} */
  async ask(method, path, body) {
    return (await this.#fetch(method, path, body)).json();
  }

  /** Like `ask`, but a refusal is shown, not thrown. @param {string} method @param {string} path @param {unknown} [body] */
  act(method, path, body) {
    return this.ask(method, path, body).catch(complain);
  }

  /** @param {string} path */
  async blob(path) {
    return (await this.#fetch("GET", path)).blob();
  }

  /** @param {string} name @param {object} [details] */
  command(name, details) {
    return this.act("POST", "/api/command", { do: name, ...details });
  }

  /** A command from a stream, of which any may be lost. @param {string} name @param {object} details */
  gesture(name, details) {
    this.#socket.gesture({ do: name, ...details });
  }

  /** @param {number} width */
  wantPreview(width) {
    this.#socket.send({ preview: width });
  }

  /** Change the scene. @param {object} patch @returns {Promise<boolean>} whether the master took it */
  patch(patch) {
    /** @type {Promise<boolean>} */
    const taken = new Promise((done) => {
      if (this.#patches.length > 1 && sameKeys(this.#patches.at(-1)?.patch, patch)) {
        this.#patches.pop()?.done(true);
      }
      if (this.#patches.push({ patch, done }) === 1) this.#sendPatches();
    });
    return this.changing(taken);
  }

  /** Have `settled` wait for this. @template T @param {Promise<T>} change */
  changing(change) {
    this.#changes.add(change);
    return change.finally(() => this.#changes.delete(change));
  }

  /** Ends when all that this page has asked of the scene so far is answered. */
  async settled() {
    while (this.#changes.size) await Promise.allSettled(this.#changes);
  }

  async #sendPatches() {
    while (this.#patches.length) {
      const taken = await this.act("PATCH", "/api/scene", this.#patches[0].patch);
      this.#patches.shift()?.done(Boolean(taken));
    }
    // The scene that was held back may be the last to come; if it is not, the newer one is here by then.
    setTimeout(() => this.set("scene", this.state.scene), PUSH_MS);
  }

  /** @param {string} method @param {string} path @param {unknown} [body] */
  async #fetch(method, path, body) {
    const offline = new Error("The wall is out of reach. Nothing was changed.");
    if (this.state.link !== "online") throw offline;
    const response = await fetch(path, {
      method,
      headers: { Authorization: `Bearer ${this.#token}`, "Content-Type": "application/json" },
      body: body === undefined ? null : JSON.stringify(body),
      signal: this.#requests.signal,
    }).catch(() => Promise.reject(new Error("The wall did not answer.")));
    if (!response.ok) throw new Refusal((await response.json()).error);
    return response;
  }

  /** @param {Record<string, unknown>} states */
  #receive({ error, ...states }) {
    if (error) complain(new Error(String(error)));
    if ("role" in states) this.set("link", "online");
    for (const [name, value] of Object.entries(states)) this.set(name, value);
  }

  /** @param {boolean} wasOpen */
  async #lost(wasOpen) {
    this.#requests.abort();
    this.#requests = new AbortController();
    if (wasOpen) {
      this.#blocks = 0;
      return this.set("link", "offline");
    }
    // A WebSocket does not say why it failed.
    const headers = { Authorization: `Bearer ${this.#token}` };
    const response = await fetch("/api/access", { headers, signal: this.#requests.signal }).catch(() => null);
    this.#blocks = response?.ok ? this.#blocks + 1 : 0;
    const failure = this.#blocks < FAILURES_UNTIL_BLOCKED ? "offline" : "blocked";
    if (this.state.link !== "online") this.set("link", response?.status === 401 ? "refused" : failure);
  }
}

/** @param {Error} error @returns {undefined} */
export function complain(error) {
  toast(error.message);
}
