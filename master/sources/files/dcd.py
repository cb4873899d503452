"""DCD files. MDAnalysis decodes a frame; what its six numbers for the cell mean is worked out here."""

import struct
from collections.abc import Iterator

import numpy as np
from MDAnalysis.lib.formats.libdcd import DCDFile
from numpy.typing import NDArray

from master.sources.files import units
from master.sources.files.content import Content
from master.sources.files.lines import cut_short
from master.sources.periodic import PeriodicBox, box_from_cell, box_from_vectors
from master.sources.table import Damage, Snapshot, unused

_MAGIC, _HEADER_BYTES = b"CORD", 84
PS_PER_AKMA = 0.04888821
# Other programs call themselves CHARMM 24, and write lengths and angles.
_LAST_VERSION_WITH_ANGLES = 25
_SHARPEST_ANGLE = 20


class DcdFile:
    def __init__(self, content: Content) -> None:
        if content.head[8:12] == _MAGIC:
            content.convert(_narrow_markers)
        if content.head[4:8] != _MAGIC or len(content.head) < 92:
            raise Damage("it does not start as DCD files of positions do")
        order = "<" if content.head[0] else ">"
        if struct.unpack_from(f"{order}i", content.head)[0] != _HEADER_BYTES:
            raise Damage("its header has 8-byte integers or is damaged; convert it with CHARMM")
        self._is_charmm = struct.unpack_from(f"{order}i", content.head, 84)[0] > _LAST_VERSION_WITH_ANGLES
        self._decoder = decoder = DCDFile(content.path)
        self.atom_count = decoder.header["natoms"]
        later_bytes = content.size - decoder._header_size - decoder._firstframesize
        self.frame_count = max(0, min(len(decoder), 1 + later_bytes // decoder._framesize))
        notices = [cut_short(content.name)] if later_bytes % decoder._framesize else []
        # Where atoms are fixed, only the first frame holds them.
        cell = decoder.read().unitcell if self.frame_count else np.zeros(6)
        if self._box(cell) is None and not (np.abs(cell[[0, 2, 5]]) <= 2).all():
            notices += unused(content.name, ["a cell that makes no box"])
        self.times_ps = self._times(content.name, notices)
        self.notices = tuple(notices)
        self._last_cell: tuple[bytes, PeriodicBox | None] = b"", None

    def read(self, frame: int) -> Snapshot:
        self._decoder.seek(frame)
        positions, cell = self._decoder.read()
        if (stored := cell.tobytes()) != self._last_cell[0]:
            self._last_cell = stored, self._box(cell)
        return Snapshot(np.array(positions, np.float32, order="C"), self._last_cell[1])

    def _box(self, cell: NDArray[np.float64]) -> PeriodicBox | None:
        """CHARMM writes half of a symmetric matrix of the edges, which do not lie as other programs lay them.

        The others write a, γ, b, β, α and c in its place, with the angles in degrees or as cosines.
        """
        lengths, between = cell[[0, 2, 5]], cell[[4, 3, 1]]
        are_cosines = not self._is_charmm and (np.abs(between) <= 1).all()
        are_degrees = ((between > _SHARPEST_ANGLE) & (between < 180)).all()
        if self._is_charmm:
            are_degrees &= (between == 90).any() or between.max() > lengths.min() / 2
        if are_cosines or are_degrees:
            return box_from_cell(np.r_[lengths, np.degrees(np.arccos(between)) if are_cosines else between])
        return box_from_vectors(cell[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]])

    def _times(self, name: str, notices: list[str]) -> NDArray[np.float64] | None:
        header = self._decoder.header
        unit: float | None = PS_PER_AKMA
        if "LAMMPS" in header["remarks"]:
            unit = units.lammps_time("", header["delta"], name, notices)
        elif header["nsavc"] == 1 and np.isclose(header["delta"] * PS_PER_AKMA, 1):
            return None  # What writers put in when they were told no time step.
        steps = np.arange(self.frame_count) * float(header["nsavc"]) + header["istart"]
        return steps * header["delta"] * unit


def _narrow_markers(content: Content) -> Iterator[bytes]:
    """Some Fortran compilers put 8 bytes of length around each record, where 4 are usual."""
    order, start = "<" if content.head[0] else ">", 0
    while len(marker := content.read(start, start + 8)) == 8:
        (size,) = struct.unpack(f"{order}q", marker)
        if not 0 <= size < 2**31:
            yield b"\0"  # So that what is left is seen to be incomplete.
            return
        narrow = struct.pack(f"{order}i", size)
        record = content.read(start + 8, start + 8 + size)
        yield narrow + record + narrow * (len(record) == size)
        start += size + 16
