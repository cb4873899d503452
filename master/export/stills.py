"""PNG and JPEG files of any size, written band by band."""

import mmap
import struct
import tempfile
import zlib
from collections.abc import AsyncIterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from molwall.wall.picture import Pixels

_UP_FILTER = 2
_ROWS_AT_ONCE = 64


async def write_png(path: Path, size: tuple[int, int], bands: AsyncIterator[Pixels], *, alpha: bool) -> None:
    """Pillow would need the whole picture in memory: 2 GB at 30,000 pixels."""
    channels, color_type = (4, 6) if alpha else (3, 2)
    above = np.zeros((1, size[0] * channels), np.uint8)
    deflate = zlib.compressobj()
    with path.open("wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        _chunk(file, b"IHDR", struct.pack(">IIBBBBB", *size, 8, color_type, 0, 0, 0))
        _chunk(file, b"sRGB", b"\0")
        async for band in bands:
            for top in range(0, len(band), _ROWS_AT_ONCE):
                rows = band[top : top + _ROWS_AT_ONCE, :, :channels].reshape(-1, above.size)
                lines = np.insert(np.diff(rows, axis=0, prepend=above), 0, _UP_FILTER, axis=1)
                if data := deflate.compress(lines.tobytes()):
                    _chunk(file, b"IDAT", data)
                above = rows[-1:].copy()
        _chunk(file, b"IDAT", deflate.flush())
        _chunk(file, b"IEND", b"")


def _chunk(file: BinaryIO, kind: bytes, data: bytes) -> None:
    file.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)))


async def write_jpeg(path: Path, size: tuple[int, int], bands: AsyncIterator[Pixels]) -> None:
    """The encoder reads a file mapped into memory, whose pages the system can drop as it goes."""
    with tempfile.TemporaryFile(dir=path.parent) as raw:
        async for band in bands:
            raw.write(np.ascontiguousarray(band).data)
        raw.flush()
        pixels = mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ)
        picture = Image.frombuffer("RGBX", size, pixels, "raw", "RGBX", 0, 1)  # type: ignore[arg-type]
        # Colour at full resolution, or thin outlines would bleed.
        picture.save(path, "JPEG", quality=95, subsampling=0)
