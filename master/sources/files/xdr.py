"""GROMACS XTC and TRR files. MDAnalysis decodes a frame; the index of frames is made and kept here."""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.formats import format_of
from master.sources.periodic import box_from_vectors
from master.sources.table import Damage, Snapshot, unused

_HEADER_BYTES = 96
_XTC_MAGIC, _TRR_MAGIC = 1995, 1993
_XTC_UNCOMPRESSED_ATOMS = 9
_SEARCH_BYTES = 4 << 20


class _Header(NamedTuple):
    atom_count: int
    size: int
    time_ps: float
    has_positions: bool = True
    spare: tuple[str, ...] = ()


class _Index(NamedTuple):
    atom_count: int
    offsets: NDArray[np.int64]
    times_ps: NDArray[np.float64]
    problems: tuple[str, ...]


_GROWN: dict[str, _Index] = {}
"""Of files that are being written, so that only what is new is walked."""


class XdrFile:
    def __init__(self, content: Content) -> None:
        self._content, file = content, content.file
        self._is_xtc = format_of(file.path) == "XTC"
        header = _xtc_header if self._is_xtc else _trr_header
        if (first := header(content.read(0, _HEADER_BYTES))) is None:
            raise Damage("it does not start as such files do")
        index = cache.remembered(cache.key("offsets", file), lambda: _index(content, header))
        self.atom_count, self._offsets, self.frame_count = index.atom_count, index.offsets, len(index.offsets)
        self.times_ps: NDArray[np.float64] | None = index.times_ps
        self.notices = tuple(f"{file.name} {problem}" for problem in index.problems)
        self.notices += unused(file.name, first.spare)
        self._decoder = (XTCFile if self._is_xtc else TRRFile)(content.path) if self.frame_count else None

    @property
    def sound_bytes(self) -> int:
        """Up to the end of an XTC file's last whole frame."""
        start = int(self._offsets[-1]) if self.frame_count else self._content.size
        header = _xtc_header(self._content.read(start, start + _HEADER_BYTES))
        return start + header.size if header else 0

    def read(self, frame: int) -> Snapshot:
        assert self._decoder is not None
        offset = int(self._offsets[frame])
        if self._is_xtc:
            _check_xtc(self._content.read(offset, offset + _HEADER_BYTES), self.atom_count)
        self._decoder._bytes_seek(offset)
        decoded = self._decoder.read()
        positions = decoded.x
        positions *= ANGSTROMS_PER_NM
        return Snapshot(positions, box_from_vectors(decoded.box * ANGSTROMS_PER_NM))


def _xtc_header(data: bytes) -> _Header | None:
    magic, atoms, _step, time = struct.unpack_from(">iiif", data := data.ljust(_HEADER_BYTES, b"\0"))
    if magic != _XTC_MAGIC or atoms <= 0:
        return None
    if atoms <= _XTC_UNCOMPRESSED_ATOMS:
        return _Header(atoms, 56 + 12 * atoms, time)
    (packed,) = struct.unpack_from(">i", data, 88)
    return _Header(atoms, 92 + packed + -packed % 4, time) if 0 <= packed <= 15 * atoms + 64 else None


def _check_xtc(data: bytes, atom_count: int) -> None:
    """The decoder trusts these fields, and divides or indexes by them."""
    header = _xtc_header(data)
    if header is None or not header.atom_count == struct.unpack_from(">i", data, 52)[0] == atom_count:
        raise Damage("its header is damaged")
    if atom_count > _XTC_UNCOMPRESSED_ATOMS:
        precision, *limits, small_bits = struct.unpack_from(">f7i", data, 56)
        if not (
            precision > 0 and 9 <= small_bits <= 72 and all(limits[i] <= limits[i + 3] for i in range(3))
        ):
            raise Damage("its header is damaged")


def _trr_header(data: bytes) -> _Header | None:
    data = data.ljust(_HEADER_BYTES, b"\0")
    *sizes, atoms = struct.unpack_from(">11i", data, 24)
    if struct.unpack_from(">i", data)[0] != _TRR_MAGIC or atoms <= 0 or min(sizes) < 0:
        return None
    box, (positions, velocities, forces) = sizes[2], sizes[7:]
    real = box // 9 or max(positions, velocities, forces) // (3 * atoms)
    (time,) = struct.unpack_from(">d" if real == 8 else ">f", data, 76)
    spare = ("velocities",) * (velocities > 0) + ("forces",) * (forces > 0)
    return _Header(atoms, 76 + 2 * real + sum(sizes), time, positions > 0, spare)


def _index(content: Content, parse: Callable[[bytes], _Header | None]) -> _Index:
    """Walk from header to header. After damage, look for the next one."""
    first = parse(content.read(0, _HEADER_BYTES))
    assert first is not None
    signature = content.read(0, 8)
    offsets: list[int] = []
    times, problems, empty, offset = [], [], 0, 0
    if (before := _GROWN.get(content.path)) and content.file.stamp.growing and len(before.offsets):
        last = parse(content.read(before.offsets[-1], before.offsets[-1] + _HEADER_BYTES))
        if last and last.time_ps == before.times_ps[-1]:
            *offsets, offset = before.offsets.tolist()
            times = before.times_ps[:-1].tolist()
    while offset < content.size:
        header = parse(content.read(offset, offset + _HEADER_BYTES))
        if header is None or header.atom_count != first.atom_count:
            offset = _find(content, signature, offset + 1)
            if offset < content.size:
                problems.append(f"is damaged before frame {len(offsets)}; that stretch is left out.")
            else:
                problems.append("ends in bytes that are no frame; the complete frames play.")
            continue
        if offset + header.size > content.size:
            problems.append("ends inside its last frame; the complete frames play.")
        elif header.has_positions:
            offsets.append(offset)
            times.append(header.time_ps)
        else:
            empty += 1
        offset += header.size
    if empty:
        problems.append(f"has {empty} frames without positions, which are skipped.")
    index = _Index(first.atom_count, np.array(offsets, np.int64), np.array(times), tuple(problems[-5:]))
    if content.file.stamp.growing:
        _GROWN[content.path] = index
    return index


def _find(content: Content, signature: bytes, start: int) -> int:
    for block in range(start, content.size, _SEARCH_BYTES):
        if (found := content.read(block, block + _SEARCH_BYTES + len(signature)).find(signature)) >= 0:
            return block + found
    return content.size
