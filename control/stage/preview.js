/** The live picture of the wall. It asks for the next only when it has shown the last, so it never lags. */

import { h } from "../ui/dom.js";
import { showBlob } from "../ui/picture.js";

/** @param {import("../link/remote.js").Remote} remote */
export function preview(remote) {
  const image = h("img", {
    class: "preview",
    alt: "Wall preview",
    "aria-label": "Wall preview",
    draggable: "false",
  });
  const ask = () => {
    const width = Math.ceil(image.clientWidth * Math.min(devicePixelRatio, 1.5));
    if (!document.hidden) remote.wantPreview(width || 480);
  };
  remote.watch("preview", async (/** @type {Blob} */ blob) => {
    await showBlob(image, blob);
    const aspect = image.naturalWidth / image.naturalHeight;
    if (aspect) document.body.style.setProperty("--aspect", aspect.toFixed(3));
    ask();
  });
  remote.watch("link", ask);
  document.addEventListener("visibilitychange", ask);
  new ResizeObserver(ask).observe(image);
  return image;
}
