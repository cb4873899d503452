"""Tuning the gaps of a grid while it shows, and saving them."""

import math
import re
import shutil
import tempfile
from pathlib import Path

import yaml
from msgspec.structs import replace

from molwall.errors import InputError
from molwall.resources import data_folder
from molwall.wall.blending import with_shares
from molwall.wall.file import canvas_size, default_viewer, parse_wall, read_text
from molwall.wall.model import Wall
from molwall.wall.tiles import grid_tile

Gaps = tuple[float, float]
_NO_GRID = "Only a wall made of grid and panel has gaps to tune. Edit the corners of its tiles instead."


def with_gaps(wall: Wall, gap_mm: Gaps) -> Wall:
    """The wall that its file would give with these gaps between columns and between rows."""
    if wall.gap_mm is None:
        raise InputError(_NO_GRID)
    overlapping = wall.blend or min(wall.gap_mm) < 0
    for gap, size in zip(gap_mm, wall.tiles[0].canvas_rect_mm[2:], strict=True):
        least = -size / 2 if overlapping else 0
        if not least <= gap <= size:
            raise InputError(f"A gap of {gap:g} mm does not fit this wall. Give {least:g} to {size:g} mm.")
    gap_mm = _rounded(gap_mm)
    cells = [tuple(map(int, re.findall(r"\d+", tile.name)[1::-1])) for tile in wall.tiles]
    counts = (cells[-1][0] + 1, cells[-1][1] + 1)
    tiles = tuple(
        grid_tile(tile, (cell[0], cell[1]), counts, gap_mm)
        for tile, cell in zip(wall.tiles, cells, strict=True)
    )
    centred = math.dist(wall.viewer_mm, default_viewer(wall.tiles)) < 1e-6
    tuned = replace(
        wall,
        tiles=tiles,
        gap_mm=gap_mm,
        canvas_mm=canvas_size(tiles),
        height_mm=canvas_size(tiles)[1],
        viewer_mm=default_viewer(tiles) if centred else wall.viewer_mm,
    )
    return with_shares(tuned)


def save_gaps(path: Path, gap_mm: Gaps) -> None:
    """Changes `panel.gap_mm` in the file as it is now, atomically, and no other character."""
    folder, path = path.parent, path.resolve()
    if path.parent == data_folder("wall_configs").resolve():
        raise InputError(f"{path.name} is an example that came with molwall. Copy it, and present the copy.")
    text = read_text(path)
    if parse_wall(text, str(path), folder).wall.gap_mm is None:
        raise InputError(f"{path}: {_NO_GRID}")
    edited = _edited(text, _rounded(gap_mm))
    if parse_wall(edited, str(path), folder).wall.gap_mm != _rounded(gap_mm):
        raise InputError(
            f"{path}: cannot find where to write panel.gap_mm. Set it to {list(gap_mm)} by hand."
        )
    try:
        with path.open("r+b") as original:  # Replacing a file would ignore that it is read-only.
            crlf = b"\r\n" in original.read()
        _replace(path, re.sub(r"\r?\n", "\r\n" if crlf else "\n", edited).encode())
    except OSError as error:
        raise InputError(
            f"{path}: cannot save it ({error.strerror}). Set panel.gap_mm to {list(gap_mm)} by hand."
        ) from error


def _rounded(gap_mm: Gaps) -> Gaps:
    return round(gap_mm[0], 3), round(gap_mm[1], 3)


def _edited(text: str, gap_mm: Gaps) -> str:
    value = f"[{gap_mm[0]:.10g}, {gap_mm[1]:.10g}]"
    root = yaml.compose(text, yaml.SafeLoader)
    assert root is not None
    panel = next((node for key, node in root.value if key.value == "panel"), None)
    if panel is None:
        return text
    for key, node in panel.value:
        if key.value == "gap_mm":
            block = isinstance(node, yaml.SequenceNode) and not node.flow_style
            end = (node.value[-1] if block else node).end_mark.index
            return f"{text[: key.start_mark.index]}gap_mm: {value}{text[end:]}"
    first = panel.value[0][0].start_mark
    separator = ", " if panel.flow_style else "\n" + " " * first.column
    return f"{text[: first.index]}gap_mm: {value}{separator}{text[first.index :]}"


def _replace(path: Path, content: bytes) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".molwall-") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        shutil.copymode(path, draft)
        draft.replace(path)
