"""A picture from the wall."""

import base64
import io
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image


@dataclass(frozen=True)
class Picture:
    """It shows itself in a notebook."""

    data: bytes = field(repr=False)
    media_type: str
    missing_tiles: tuple[str, ...] = ()
    """Tiles that are black because their node was away."""

    def image(self) -> Image.Image:
        return Image.open(io.BytesIO(self.data))

    def array(self) -> NDArray[np.uint8]:
        """Rows from the top × columns × RGB."""
        return np.asarray(self.image().convert("RGB"))

    def save(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write it in the format that the name's ending says."""
        path = Path(path)
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists. Choose another name, or pass overwrite=True.")
        self.image().save(path)
        return path

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {self.media_type: base64.b64encode(self.data).decode()}
