"""Folders of data that ship with molwall."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def data_folder(name: Literal["shaders", "control", "wall_configs", "looks"]) -> Path:
    """The wheel's copy of a folder, or the checkout's own in an editable install."""
    packaged = _PACKAGE / "data" / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name
