/** The live picture of the wall. It asks for the next only when it has shown the last, so it never lags. */

import { h } from "../ui/dom.js";
import { showBlob } from "../ui/picture.js";

/** @import { Remote } from "../link/remote.js" */

const GAP_PIXELS = 1600;

/** @param {Remote} remote */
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

/** The preview is drawn in one piece. This lies over it, dark wherever the wall has no tile. @param {Remote} remote */
export function gaps(remote) {
  const canvas = h("canvas", { class: "gaps" });
  remote.watch("wall", ({ canvas_mm: [width, height], tiles }) => {
    const scale = GAP_PIXELS / Math.max(width, height);
    [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.fillRect(0, 0, canvas.width, canvas.height);
    for (const {
      rect_mm: [x, y, across, down],
    } of tiles) {
      const [left, top, right, bottom] = [x, y, x + across, y + down].map((mm) => Math.round(mm * scale));
      pen.clearRect(left, top, right - left, bottom - top);
    }
  });
  return canvas;
}
