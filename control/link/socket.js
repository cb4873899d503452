/** The WebSocket to the master. It notices a dead link, and comes back by itself. */

const SILENCE_MS = 4000;
const RETRY_MS = [100, 300, 600, 1000];
const BACKLOG_BYTES = 8192;

/**
 * @typedef {object} Listener
 * @property {(states: Record<string, unknown>) => void} states
 * @property {(picture: Blob) => void} picture
 * @property {(wasOpen: boolean) => void} lost
 */

export class Socket {
  /** @type {WebSocket | null} */
  #socket = null;
  #token;
  #listener;
  #failures = 0;
  #timer = 0;
  /** The master's clock less ours, in seconds, from the beat that came quickest. */
  #offset = -Infinity;

  /** @param {string} token @param {Listener} listener */
  constructor(token, listener) {
    this.#token = token;
    this.#listener = listener;
  }

  start() {
    const hurry = () => {
      if (!this.#socket && !document.hidden) this.#open();
    };
    addEventListener("online", hurry);
    document.addEventListener("visibilitychange", hurry);
    this.#open();
  }

  /**
   * Nothing is ever queued: what cannot go now is dropped. The time stamp lets the master drop what the
   * network held up.
   * @param {object} gesture
   */
  gesture(gesture) {
    if ((this.#socket?.bufferedAmount ?? 0) > BACKLOG_BYTES) return;
    this.send({ gesture, made: performance.now() / 1000 + this.#offset });
  }

  /** @param {object} message */
  send(message) {
    if (this.#offset > -Infinity && this.#socket?.readyState === WebSocket.OPEN) {
      this.#socket.send(JSON.stringify(message));
    }
  }

  #open() {
    const address = `${location.origin.replace(/^http/, "ws")}/api/socket`;
    this.#socket = new WebSocket(address, ["molwall", `token.${this.#token}`]);
    this.#socket.onmessage = (event) => this.#receive(event.data);
    this.#socket.onclose = () => this.#drop();
    this.#after(SILENCE_MS, () => this.#drop());
  }

  /** @param {string | Blob} data */
  #receive(data) {
    this.#failures = 0;
    // The second, short wait lets messages in that queued up while this page was the one that stalled.
    this.#after(SILENCE_MS, () => this.#after(250, () => this.#drop()));
    if (data instanceof Blob) return this.#listener.picture(data);
    const { clock, ...states } = JSON.parse(data);
    if (clock !== undefined) this.#offset = Math.max(this.#offset, clock - performance.now() / 1000);
    this.#listener.states(states);
  }

  #drop() {
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    const wasOpen = this.#offset > -Infinity;
    this.#socket = null;
    this.#offset = -Infinity;
    this.#after(RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)], () => this.#open());
    this.#listener.lost(wasOpen);
  }

  /** @param {number} ms @param {() => void} then */
  #after(ms, then) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(then, ms);
  }
}
