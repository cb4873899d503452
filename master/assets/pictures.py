"""The user's pictures, for panes and decals."""

import math
import warnings

import numpy as np
from PIL import Image, ImageOps

from master.sources.spec import File
from molwall.errors import InputError
from molwall.protocol.assets import Asset

LONGEST_SIDE = 8192
"""Half of the texture size that OpenGL 4.1 promises: a quarter of the memory."""
MOST_SHOWN_PIXELS = 8192 * 4320
MOST_PIXELS = 150_000_000
"""In a file. The largest cameras, and a poster for 16 screens of 4K, have fewer."""
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "GIF", "BMP")


def picture_asset(file: File) -> Asset:
    return {"rgba": np.asarray(read_picture(file, LONGEST_SIDE))}


def check_picture(file: File) -> None:
    read_picture(file, 64)


def read_picture(file: File, longest_side: int) -> Image.Image:
    """Upright, as RGBA, and no larger than this."""
    too_large = InputError(
        f"{file.path} has over {MOST_PIXELS // 10**6} million pixels. Save it at up to {LONGEST_SIDE} a side."
    )
    try:
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(file.path, formats=_FORMATS) as opened,
        ):
            if (pixels := math.prod(opened.size)) > MOST_PIXELS:
                raise too_large
            scale = min(1, longest_side / max(opened.size), math.sqrt(MOST_SHOWN_PIXELS / pixels))
            size = max(1, round(opened.width * scale)), max(1, round(opened.height * scale))
            opened.draft(None, size)
            picture = _resized(opened, size)
            picture.getexif().update(opened.getexif())
        ImageOps.exif_transpose(picture, in_place=True)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        reason = getattr(error, "strerror", None) or "it is damaged, cut short or of another kind"
        raise InputError(
            f"{file.path} cannot be read as a picture: {reason}. Save it as PNG or JPEG."
        ) from None
    return picture


def _resized(opened: Image.Image, size: tuple[int, int]) -> Image.Image:
    """Strip by strip, so that the whole is held only once, and in its own mode."""
    if opened.size == size:
        return _rgba(opened)
    picture, ratio = Image.new("RGBA", size), opened.height / size[1]
    rows, reach = max(1, int(512 / ratio)), 3 * ratio + 1
    for row in range(0, size[1], rows):
        height = min(rows, size[1] - row)
        top, bottom = row * ratio, min((row + height) * ratio, opened.height)
        first, last = max(0, int(top - reach)), min(opened.height, math.ceil(bottom + reach))
        strip = _rgba(opened.crop((0, first, opened.width, last)))
        part = (0, top - first, opened.width, bottom - first)
        picture.paste(strip.resize((size[0], height), Image.Resampling.LANCZOS, part), (0, row))
    return picture


def _rgba(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):
        # Converting sixteen bits to eight would clip them, not scale them.
        image = Image.fromarray((np.asarray(image) >> 8).clip(0, 255).astype(np.uint8))
    return image.convert("RGBA")
