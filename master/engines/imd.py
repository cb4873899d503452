"""IMD, versions 2 and 3, as functions of bytes. Headers are big-endian, bodies the engine's."""

import struct
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats
from molwall.errors import InputError

Read = Callable[[int], bytes | bytearray]
"""Gives exactly so many bytes, or raises EOFError."""
_HEADER = struct.Struct(">ii")
_MOST_ATOMS = 20_000_000
_SESSION_FLAGS, _COORDINATES_FLAG = 7, 3


class Packet(IntEnum):
    DISCONNECT = 0
    ENERGIES = 1
    COORDINATES = 2
    GO = 3
    HANDSHAKE = 4
    APPLY = 6
    PAUSE = 7
    RATE = 8
    ERROR = 9
    SESSION = 10
    RESUME = 11
    TIME = 12
    BOX = 13
    VELOCITIES = 14
    FORCES = 15


class Greeting(NamedTuple):
    version: int
    order: str
    """`<` or `>`."""


class ImdFrame(NamedTuple):
    """In the engine's units."""

    positions: Floats
    box: Floats | None = None
    time: float | None = None
    step: int | None = None
    energies: tuple[float, ...] = ()
    """Temperature, total and potential energy, then single terms."""


class WrongCount(InputError):
    def __init__(self, count: int) -> None:
        super().__init__(f"sends {count:,} atoms")
        self.count = count


def header(kind: Packet, value: int = 0) -> bytes:
    return _HEADER.pack(kind, value)


def forces_packet(order: str, atoms: NDArray[np.integer], forces: NDArray[np.floating]) -> bytes:
    body = atoms.astype(f"{order}i4").tobytes() + forces.astype(f"{order}f4").tobytes()
    return header(Packet.APPLY, len(atoms)) + body


def read_greeting(read: Read) -> Greeting:
    """InputError, here and below, ends a sentence that begins with the engine."""
    data = read(_HEADER.size)
    if _HEADER.unpack(data)[0] != Packet.HANDSHAKE:
        raise InputError("does not speak IMD. Check the port")
    versions = {order: struct.unpack_from(f"{order}i", data, 4)[0] for order in "<>"}
    order = min(versions, key=lambda order: abs(versions[order]))
    if versions[order] not in (2, 3):
        raise InputError(f"speaks IMD version {versions[order]}, and molwall knows 2 and 3")
    if versions[order] == 3:
        if _HEADER.unpack(read(_HEADER.size)) != (Packet.SESSION, _SESSION_FLAGS):
            raise InputError("does not begin as IMD version 3 does")
        if not read(_SESSION_FLAGS)[_COORDINATES_FLAG]:
            raise InputError("sends no coordinates. Turn them on in its input")
    return Greeting(versions[order], order)


def read_frames(read: Read, order: str, atom_count: int | None) -> Iterator[ImdFrame]:
    """Until the engine says goodbye. No length is believed before it is checked."""
    frame = blank = ImdFrame(np.zeros((0, 3), np.float32))

    def vectors(count: int) -> Floats:
        return np.frombuffer(read(12 * count), f"{order}f4").reshape(-1, 3)

    while True:
        match _HEADER.unpack(read(_HEADER.size)):
            case ((Packet.DISCONNECT | Packet.ERROR), _):
                return
            case Packet.ENERGIES, 1:
                step, *energies = struct.unpack(f"{order}i9f", read(40))
                frame = frame._replace(step=frame.step or step, energies=tuple(energies))
            case Packet.TIME, 1:
                _, time, step = struct.unpack(f"{order}ddq", read(24))
                frame = frame._replace(time=time, step=step)
            case Packet.BOX, 1:
                frame = frame._replace(box=vectors(3))
            case (Packet.COORDINATES | Packet.VELOCITIES | Packet.FORCES) as kind, count:
                if not 0 < count <= _MOST_ATOMS:
                    raise InputError(f"announces {count:,} atoms, which cannot be")
                if count != (atom_count := atom_count or count):
                    raise WrongCount(count)
                values = vectors(count)
                if kind == Packet.COORDINATES:
                    yield frame._replace(positions=values)
                    frame = blank
            case kind, value:
                raise InputError(f"sends what is not IMD (type {kind}, length {value})")
