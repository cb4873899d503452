/** Keeps the screen on. Browsers allow that on HTTPS and on localhost only, and WebKit only upon a gesture. */

export function stayAwake() {
  /** @type {WakeLockSentinel | undefined} */
  let lock;
  const ask = async () => {
    if (document.hidden || (lock && !lock.released)) return;
    const granted = await navigator.wakeLock?.request("screen").catch(() => undefined);
    if (lock && !lock.released) granted?.release();
    else lock = granted;
  };
  for (const type of ["visibilitychange", "pointerup", "click", "keydown"]) {
    document.addEventListener(type, ask, { capture: true });
  }
  ask();
}
