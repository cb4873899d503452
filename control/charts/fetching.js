/** Keeping what is fetched in step with what it depends on. */

/** @import { Remote } from "../link/remote.js" */

const RETRY_MS = 2000;

/**
 * Follow a changing route with one request at a time; answers that are out of date are still shown, then replaced.
 * @param {Remote} remote @param {(answer: any) => void} show gets null for no route
 * @returns {(path: string | null, revision?: unknown) => void}
 */
export function follower(remote, show) {
  /** @type {string | null} */
  let path = null;
  let [wanted, shown, busy] = ["", "", false];

  async function catchUp() {
    busy = true;
    while (shown !== wanted) {
      const asked = wanted;
      const answer = path && (await remote.ask("GET", path).catch(() => undefined));
      if (answer === undefined) {
        if (asked === wanted) await new Promise((done) => setTimeout(done, RETRY_MS));
        continue;
      }
      shown = asked;
      show(path && answer);
    }
    busy = false;
  }

  return (route, revision) => {
    [path, wanted] = [route, JSON.stringify([route, revision])];
    if (!busy) catchUp();
  };
}
