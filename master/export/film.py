"""MP4 films that browsers and PowerPoint play: H.264, 4:2:0, BT.709, with the index first."""

from collections.abc import AsyncIterator
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, Interpolation

from molwall.wall.picture import Pixels

# H.273's numbers. PyAV names them from version 17, which has no wheel for macOS 13.
_BT709_PRIMARIES, _SRGB_CURVE = 1, 13


async def write_film(path: Path, size: tuple[int, int], frames: AsyncIterator[Pixels], fps: float) -> None:
    # 4:2:0 needs even sides. An odd one repeats its last pixels, so that nothing is resampled.
    padding = ((0, size[1] % 2), (0, size[0] % 2), (0, 0))
    rate = Fraction(fps).limit_denominator(1001)
    with av.open(str(path), "w", format="mp4", options={"movflags": "+faststart"}) as film:
        stream = film.add_stream("libx264", rate, {"crf": "14", "preset": "medium"})
        stream.width, stream.height = size[0] + size[0] % 2, size[1] + size[1] % 2
        stream.pix_fmt = "yuv420p"
        codec = stream.codec_context
        codec.gop_size = max(1, round(2 * fps))
        codec.colorspace, codec.color_range = Colorspace.ITU709, ColorRange.MPEG
        codec.color_primaries, codec.color_trc = _BT709_PRIMARIES, _SRGB_CURVE
        number = 0
        async for pixels in frames:
            rgb = av.VideoFrame.from_ndarray(np.pad(pixels[..., :3], padding, "edge"), "rgb24")
            frame = rgb.reformat(
                format="yuv420p",
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                interpolation=Interpolation.AREA,
            )
            frame.pts, frame.time_base = number, 1 / rate
            film.mux(stream.encode(frame))
            number += 1
        film.mux(stream.encode())
