"""VRPN over TCP alone. A server sends all that its devices report, unasked."""

import struct
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from master.tracking.sighting import Junk, Sighting, checked_pose, checked_stick
from molwall.wall.model import Tracking

GREETING = b"vrpn: ver. 07.38  0".ljust(24, b"\0")
_SAME_MAJOR = b"vrpn: ver. 07."
_HEADER = struct.Struct(">6i")
_POSE = struct.Struct(">i4x7d")
_NAMES_SENDER, _NAMES_TYPE = -1, -2
_LONGEST_MESSAGE = 64_000
_MOST_NAMES = 2000
_MOST_BUTTONS = 256


class VrpnStream:
    """The bytes of one connection, in pieces of any size. Junk once they cannot be followed any more."""

    def __init__(self, tracking: Tracking) -> None:
        self._tracking = tracking
        self._unread, self._is_greeted = b"", False
        self._names: dict[tuple[int, int], str] = {}
        self._buttons: frozenset[int] = frozenset()

    def read(self, piece: bytes) -> list[Sighting]:
        sightings = []
        for sender, kind, payload in self._messages(piece):
            if kind in (_NAMES_SENDER, _NAMES_TYPE):
                if not 0 <= sender < _MOST_NAMES:
                    raise Junk
                self._names[kind, sender] = payload[4:104].partition(b"\0")[0].decode(errors="replace")
                continue
            names = self._names.get((_NAMES_SENDER, sender), ""), self._names.get((_NAMES_TYPE, kind), "")
            with suppress(Junk, struct.error):
                if sighting := self._sighting(*names, payload):
                    sightings.append(sighting)
        return sightings

    def _messages(self, piece: bytes) -> Iterator[tuple[int, int, bytes]]:
        data, at = self._unread + piece, 0
        if not self._is_greeted and len(data) >= len(GREETING):
            if not data.startswith(_SAME_MAJOR):
                raise Junk
            self._is_greeted, at = True, len(GREETING)
        while len(data) - at >= _HEADER.size:
            length, _, _, sender, kind, _ = _HEADER.unpack_from(data, at)
            if not _HEADER.size <= length <= _LONGEST_MESSAGE:
                raise Junk
            if (end := at + length + -length % 8) > len(data):
                break
            yield sender, kind, data[at + _HEADER.size : at + length]
            at = end
        self._unread = data[at:]

    def _sighting(self, device: str, kind: str, payload: bytes) -> Sighting | None:
        tracking = self._tracking
        if kind == "vrpn_Tracker Pos_Quat":
            return self._poses(device, payload)
        if device != tracking.button_device:
            return None
        if kind == "vrpn_Analog Channel":
            return Sighting(stick=checked_stick(struct.unpack_from(">3d", payload)[2]))
        if kind == "vrpn_Button Change":
            button, is_down = struct.unpack(">2i", payload)
            if not 0 <= button < _MOST_BUTTONS:
                raise Junk
            self._buttons = self._buttons | {button} if is_down else self._buttons - {button}
        elif kind == "vrpn_Button States":
            count = min(max(struct.unpack_from(">i", payload)[0], 0), _MOST_BUTTONS)
            states = struct.unpack_from(f">{count}i", payload, 4)
            self._buttons = frozenset(button for button, is_down in enumerate(states) if is_down)
        else:
            return None
        return Sighting(buttons=self._buttons)

    def _poses(self, device: str, payload: bytes) -> Sighting:
        tracking, (sensor, *metres, x, y, z, w) = self._tracking, _POSE.unpack(payload)
        sighting = Sighting(seen=[f"sensor {sensor} of {device!r}"])
        is_head = (device, sensor) == (tracking.device, tracking.head)
        if is_head or (device, sensor) == (tracking.wand_device, tracking.wand):
            if not 0.9 < (norm := x * x + y * y + z * z + w * w) < 1.1:
                raise Junk
            cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
            rotation = np.eye(3) + 2 * (w * cross + cross @ cross) / norm
            pose = checked_pose([1000 * each for each in metres], rotation)
            sighting.head, sighting.wand = (pose, None) if is_head else (None, pose)
        return sighting
