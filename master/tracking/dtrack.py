"""ART's DTrack: a datagram of ASCII lines for each frame, in mm."""

import re

import numpy as np

from master.tracking.sighting import BodyPose, Junk, Sighting, checked_pose, checked_stick
from molwall.wall.model import Tracking

_BLOCK = re.compile(rb"\[([^\[\]]*)\]")
_MOST_BLOCKS = 1024


def may_be_dtrack(datagram: bytes) -> bool:
    return datagram.startswith(b"fr ")


def read_dtrack(datagram: bytes, tracking: Tracking) -> Sighting:
    """The head is a standard body, and the wand a Flystick. A body that is out of sight has quality −1."""
    if not may_be_dtrack(datagram):
        raise Junk
    sighting = Sighting()
    try:
        for line in datagram.splitlines():
            if line.startswith(b"6d "):
                for (number, quality), place, rotation in _bodies(line, 1, 3):
                    if quality >= 0:
                        sighting.seen.append(f"body {number:g}")
                        if number == tracking.head:
                            sighting.head = _pose(place, rotation)
            elif line.startswith(b"6df2 "):
                for (number, quality, buttons, axes), place, rotation, controls in _bodies(line, 2, 4):
                    sighting.seen += [f"Flystick {number:g}"] * (quality >= 0)
                    if number == tracking.wand:
                        sighting.wand = _pose(place, rotation) if quality >= 0 else None
                        bits = int(controls[0]) if buttons else 0
                        sighting.buttons = frozenset(at for at in range(32) if bits >> at & 1)
                        sighting.stick = checked_stick(controls[1 - int(axes)]) if axes > 1 else 0.0
    except (ValueError, IndexError, OverflowError):
        raise Junk from None
    return sighting


def _bodies(line: bytes, count_at: int, blocks_each: int) -> list[list[list[float]]]:
    blocks = _BLOCK.findall(line)
    if len(blocks) != blocks_each * int(line.split(None, 3)[count_at]) or len(blocks) > _MOST_BLOCKS:
        raise Junk
    numbers = [[float(word) for word in block.split()] for block in blocks]
    return [numbers[at : at + blocks_each] for at in range(0, len(blocks), blocks_each)]


def _pose(place: list[float], by_column: list[float]) -> BodyPose:
    x, y, z = place[:3]
    return checked_pose((x, y, z), np.reshape(by_column, (3, 3)).T)
