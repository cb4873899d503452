"""The user's pictures, for panes."""

import numpy as np
from PIL import Image, ImageOps

from master.sources.spec import File
from molwall.errors import InputError
from molwall.protocol.assets import Asset

LONGEST_SIDE = 8192
"""Half of the texture size that OpenGL 4.1 promises: a quarter of the memory."""
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "GIF", "BMP")


def picture_asset(file: File) -> Asset:
    try:
        with Image.open(file.path, formats=_FORMATS) as opened:
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(
            f"{file.path} cannot be read as a picture ({error}). Save it as PNG or JPEG."
        ) from None
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE), Image.Resampling.LANCZOS)
    return {"rgba": np.asarray(picture)}


def check_picture(file: File) -> None:
    picture_asset(file)
