"""OpenTrack's "UDP over network": x, y and z in cm, then yaw, pitch and roll in degrees."""

import math
import struct

import numpy as np
from numpy.typing import NDArray

from master.tracking.sighting import Junk, Sighting, checked_pose
from molwall.wall.model import Tracking

_POSE = struct.Struct("<6d")


def may_be_opentrack(datagram: bytes) -> bool:
    """It has no mark of its own. Other bytes, read as floats, are nearly all huge or vanishingly small."""
    if len(datagram) != _POSE.size:
        return False
    values = _POSE.unpack(datagram)
    return all(abs(value) <= 1000 for value in values) and sum(0 < abs(v) < 1e-30 for v in values) < 2


def read_opentrack(datagram: bytes, _: Tracking) -> Sighting:
    if not may_be_opentrack(datagram):
        raise Junk
    x, y, z, yaw, pitch, roll = _POSE.unpack(datagram)
    rotation = _about(1, yaw) @ _about(0, pitch) @ _about(2, roll)
    return Sighting(head=checked_pose((10 * x, 10 * y, 10 * z), rotation))


def _about(axis: int, degrees: float) -> NDArray[np.float64]:
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.roll([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]], axis, (0, 1))
