"""Blend and black-level maps: pictures of a projector's whole frame."""

import io
import warnings

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError

_MOST_PIXELS = 8192 * 4320
_LONGEST_SIDE = 8192


def read_map(raw: bytes, name: str) -> NDArray[np.uint16]:
    """(rows from the top, columns, 1 or 3 channels), with 65,535 for white."""
    from PIL import Image

    too_large = InputError(f"{name}: a map may have {_LONGEST_SIDE:,} × 4,320 pixels at most. Scale it down.")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(raw), formats=("PNG", "TIFF", "BMP", "JPEG", "PPM", "TGA"))
        if max(image.size) > _LONGEST_SIDE or image.width * image.height > _MOST_PIXELS:
            raise too_large
        if image.mode.startswith(("I", "F")):
            scale = 0xFFFF if image.mode == "F" else 1
            return np.clip(np.nan_to_num(np.asarray(image)) * scale, 0, 0xFFFF).astype(np.uint16)[..., None]
        rgba = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{name}: it is damaged, or no picture. Save the map as PNG.") from None
    if rgba[..., 3].min() < 255:
        raise InputError(f"{name}: it is partly transparent. Flatten it: a map is read from its greys.")
    is_grey = (rgba[..., 1:3] == rgba[..., :1]).all()
    return rgba[..., : 1 if is_grey else 3].astype(np.uint16) * np.uint16(257)
