"""ParaView's .pvx files: a `Machine` for each screen. They hold no unit and no eye."""

import re
from typing import Any

import numpy as np

from master.walls.importing.draft import EYES, Assumptions, ImportedWall
from molwall.wall.checks import rectangle_fault
from molwall.wall.entry import MOST_MM, WallEntry
from molwall.wall.geometry import Face, Vector
from molwall.wall.model import Stereo

_GEOMETRY = r"([1-9]\d*)x([1-9]\d*)(?:\+(-?\d+)\+(-?\d+))?"
_ASSUMED_ROWS = 1080
_STEREO: dict[str, Stereo] = {
    "none": "mono",
    "crystaleyes": "quad_buffer",
    "redblue": "anaglyph",
    "anaglyph": "anaglyph",
    "interlaced": "interlaced",
    "splitviewporthorizontal": "side_by_side",
    "left": "per_tile",
    "right": "per_tile",
}


def read_paraview(root: WallEntry, given: Assumptions) -> ImportedWall:
    draft = ImportedWall()
    unit_mm = given.unit_mm or 1000.0
    if given.unit_mm is None:
        draft.note("The file names no unit: assumed metres. --unit gives another.")
    for holder in (root, *root["process"].items()):
        for separation in holder["eyeseparation"].items():
            draft.eye_separation_mm = separation["value"].number(0, MOST_MM) * unit_mm
        for machine in holder["machine"].items():
            _add_machine(draft, machine, unit_mm, given.pixels)
    if not draft.tiles:
        raise root.error(
            "it has no Machine with LowerLeft, LowerRight and UpperRight. Add the screens' corners."
        )
    return draft


def _add_machine(
    draft: ImportedWall, machine: WallEntry, unit_mm: float, pixels: tuple[int, int] | None
) -> None:
    name = machine["name"].value or "screen"
    corners = [machine[key] for key in ("lowerleft", "lowerright", "upperright")]
    if not any(corners):
        draft.note(f"Left out {name}: it has no corners.")
        return
    lower_left, lower_right, upper_right = (_corner(corner) * unit_mm for corner in corners)
    face = Face(upper_right + lower_left - lower_right, lower_right - lower_left, lower_right - upper_right)
    if fault := rectangle_fault(face):
        raise machine.error(f"{name}: {fault} Check LowerLeft, LowerRight and UpperRight, and --unit.")

    place: dict[str, Any] = {"monitor": 0}
    if geometry := re.fullmatch(_GEOMETRY, machine["geometry"].text(_GEOMETRY, "WIDTHxHEIGHT+X+Y") or ""):
        pixels = int(geometry[1]), int(geometry[2])
        if machine["fullscreen"].value != "1":
            place = {"position_px": [int(geometry[3] or 0), int(geometry[4] or 0)]}
            place |= {"border": True} if machine["showborders"].value == "1" else {}
    elif pixels is None:
        pixels = round(_ASSUMED_ROWS * face.size[0] / face.size[1]), _ASSUMED_ROWS
        draft.note(
            f"Screens with no Geometry: assumed {pixels[0]} × {pixels[1]} pixels. --pixels gives others."
        )

    stereo = re.sub(r"\W", "", machine["stereotype"].value or "").lower()
    if stereo in _STEREO:
        draft.stereo = _STEREO[stereo]
    elif stereo:
        draft.note(f"Left out the stereo type '{machine['stereotype'].value}', which molwall lacks.")
    tile = draft.add_tile(name, pixels, face, EYES.get(stereo))

    display = re.search(r"DISPLAY=(\S+)", machine["environment"].value or "")
    host = name if display and machine["name"] and re.fullmatch(r"\w[\w.-]*", name) else None
    if host:
        draft.note("Took the Name of each Machine that has a DISPLAY for its host. Check them under `nodes`.")
    draft.add_node(tile, {"host": host, "display": display and display[1], "tiles": {tile: place}})


def _corner(entry: WallEntry) -> Vector:
    try:
        corner = np.array(str(entry.value).replace("−", "-").split(), float)
    except ValueError:
        corner = np.zeros(0)
    if corner.shape != (3,) or not (np.abs(corner) < MOST_MM).all():
        raise entry.expected("three numbers with spaces between, as in '-1.13 0.635 0.05'")
    return corner
