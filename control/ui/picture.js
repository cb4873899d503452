/** Pictures from routes, which need the token and so cannot be a plain `src`. */

import { h } from "./dom.js";

/** @import { Remote } from "../link/remote.js" */

const RETRIES = 5;
/** One at a time: a browser has few connections, and the buttons must find one free. */
let queue = Promise.resolve();

/** Show a blob, and free the one before. @param {HTMLImageElement} image @param {Blob} blob */
export function showBlob(image, blob) {
  const before = image.src;
  image.src = URL.createObjectURL(blob);
  return image
    .decode()
    .catch(() => {})
    .finally(() => URL.revokeObjectURL(before));
}

/** An image that loads when it comes into view. @param {Remote} remote @param {string} path @param {string} alt */
export function picture(remote, path, alt) {
  const image = h("img", { alt, class: "picture", draggable: "false" });
  let failures = 0;
  const load = async () => {
    if (!image.offsetParent) return observer.observe(image);
    try {
      await showBlob(image, await remote.blob(path));
      URL.revokeObjectURL(image.src);
    } catch {
      if (failures++ < RETRIES) setTimeout(() => observer.observe(image), 1000 * 2 ** failures);
    }
  };
  const observer = new IntersectionObserver((entries) => {
    if (!entries.at(-1)?.isIntersecting) return;
    observer.disconnect();
    queue = queue.then(load);
  });
  observer.observe(image);
  return image;
}
