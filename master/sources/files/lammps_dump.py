"""LAMMPS text dumps. Rows come in any order, so each frame is sorted by atom id."""

import io
import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.table import NO_BONDS, AtomTable, Snapshot, cut_short
from master.sources.periodic import box_from_vectors
from master.sources.spec import File
from molwall.errors import InputError

_ATOMS = b"ITEM: ATOMS"
_COUNT = re.compile(rb"ITEM: NUMBER OF ATOMS\s+(\d{1,12})\s")


class DumpFile:
    times_ps = None  # A dump counts steps, and does not say how long one is.

    def __init__(self, file: File) -> None:
        self._content = Content(file)
        starts, counts = cache.remembered(cache.key("dump", file), self._index)
        self._starts, self.frame_count = starts, len(starts) - 1
        if not self.frame_count:
            raise InputError(
                f"{file.path} has no 'ITEM: TIMESTEP' line. Check that it is a LAMMPS text dump."
            )
        self.atom_count = int(counts[0])
        if self.atom_count < 1:
            raise ValueError("its first frame has no atoms")
        self.notices: tuple[str, ...] = ()
        if len(unequal := np.flatnonzero((counts != counts[0]) & (counts >= 0))):
            self.frame_count = int(unequal[0])
            self.notices = (
                f"{file.name} goes from {counts[0]} atoms to {counts[unequal[0]]} in frame {unequal[0]}, "
                "so only the frames before that play.",
            )
        # LAMMPS ends every line. A single frame may have been edited by hand.
        last = self._frame(self.frame_count - 1) + b"\n" * (self.frame_count == 1)
        if last.partition(_ATOMS)[2].count(b"\n") <= self.atom_count:
            self.frame_count -= 1
            self.notices += (cut_short(file),)

    def read(self, frame: int) -> Snapshot:
        head, titles, rows = self._parts(frame)
        vectors, origin, is_periodic = _cell(head)
        style = next((style for style in ("u", "", "su", "s") if f"x{style}" in titles), None)
        if style is None:
            raise ValueError("it has no x, y and z columns")
        axes = [axis + style for axis in ("xyz" if f"z{style}" in titles else "xy")]
        columns = _sorted_columns(titles, rows, [*axes, *["id"] * ("id" in titles)], float)
        if "id" in titles and not np.array_equal(columns[:, -1], self._ids):
            raise ValueError("it holds other atoms than the first frame")
        positions = np.pad(columns[:, : len(axes)], ((0, 0), (0, 3 - len(axes))))
        if "s" in style:
            positions = positions @ vectors + origin
        return Snapshot(positions.astype(np.float32), box_from_vectors(vectors) if is_periodic else None)

    def table(self) -> AtomTable:
        _, titles, rows = self._parts(0)
        blank = np.full(self.atom_count, "")

        def column(title: str, kind: type, default: NDArray[Any]) -> NDArray[Any]:
            return _sorted_columns(titles, rows, [title], kind)[:, 0] if title in titles else default

        molecules = column("mol", int, np.ones(self.atom_count)).astype(np.int32)
        zeros = np.zeros(self.atom_count, np.float32)
        extras = {"types": column("type", str, blank), "charges": column("q", float, zeros)}
        if "mass" in titles:
            extras["masses"] = column("mass", float, zeros)
        return AtomTable(
            **dict.fromkeys(("names", "resnames", "icodes", "chains", "segids", "altlocs"), blank),  # type: ignore[arg-type]
            elements=column("element", str, blank),
            resids=molecules,
            bfactors=zeros,
            hetero=zeros.astype(bool),
            blocks=molecules,
            bonds=NO_BONDS,
            extras=extras,
        )

    @cached_property
    def _ids(self) -> NDArray[np.float64]:
        _, titles, rows = self._parts(0)
        return _sorted_columns(titles, rows, ["id"], float)[:, 0]

    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where each frame starts, then the end; and each one's number of atoms, or -1."""
        starts = list(self._content.lines_starting(b"ITEM: TIMESTEP"))
        found = (_COUNT.search(self._content.read(start, start + 256)) for start in starts)
        counts = [int(count[1]) if count else -1 for count in found]
        return np.array([*starts, self._content.size]), np.array(counts, np.int64)

    def _frame(self, frame: int) -> bytes:
        return self._content.read(*self._starts[frame : frame + 2])

    def _parts(self, frame: int) -> tuple[bytes, list[str], bytes]:
        head, _, rest = self._frame(frame).partition(_ATOMS)
        titles, _, rows = rest.partition(b"\n")
        return head, titles.decode().split(), rows.partition(b"ITEM:")[0]


def _sorted_columns(titles: list[str], rows: bytes, wanted: list[str], kind: type) -> NDArray[Any]:
    def load(names: list[str], dtype: type) -> NDArray[Any]:
        columns = [titles.index(name) for name in names]
        return np.loadtxt(io.StringIO(rows.decode()), dtype, usecols=columns, ndmin=2)

    values = load(wanted, kind)
    return values[np.argsort(load(["id"], int)[:, 0], kind="stable")] if "id" in titles else values


def _cell(head: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64], bool]:
    """Edges, origin and whether any face is periodic. A tilted box is written as the bounds around it."""
    flags, *lines = head.partition(b"ITEM: BOX BOUNDS")[2].decode().splitlines()[:4]
    numbers = np.array([line.split() for line in lines], float)
    is_periodic = "pp" in flags or not flags.strip()
    if "abc" in flags:
        return numbers[:, :3], numbers[:, 3], is_periodic
    xy, xz, yz = numbers[:, 2] if numbers.shape[1] > 2 else (0, 0, 0)
    low = numbers[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
    x, y, z = numbers[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0] - low
    return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]]), low, is_periodic
