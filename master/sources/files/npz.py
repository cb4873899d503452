"""Atoms and frames as the arrays of a NumPy `.npz`: what Python sends, and what is saved beside a show."""

from typing import Any

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.arrays import ArrayFile
from master.sources.elements import are_symbols
from master.sources.files.content import Content
from master.sources.periodic import ALL_AXES, Axes, PeriodicBox, box_from_cell, box_from_vectors
from master.sources.structure import Indices, Strings
from master.sources.table import NO_BONDS, AtomTable, Snapshot, changes, mapped, stated_orders
from master.sources.vocabulary import WATERS
from molwall.errors import InputError

_EXTRAS = {
    **dict.fromkeys(("masses", "charges", "occupancies"), "fiub"),
    **dict.fromkeys(("ids", "molnums"), "iu"),
    **dict.fromkeys(("types", "moltypes"), "US"),
}


class NpzFile:
    notices: tuple[str, ...] = ()

    def __init__(self, content: Content) -> None:
        self._arrays = arrays = ArrayFile(content.path, content.name)
        shape = arrays.shape("positions", "fiub", (None, 3), (None, None, 3))
        self._is_one_frame = len(shape) == 2
        self.frame_count, self.atom_count = count, _ = (1, shape[0]) if self._is_one_frame else shape[:2]
        if not self.atom_count:
            raise InputError(f"{content.name} holds no atoms.")
        self.times_ps = (
            arrays.array("times_ps", "fiub", (count,)).astype(float) if "times_ps" in arrays else None
        )
        self._boxes = arrays.array("boxes", "fiub", (count, 6), (count, 3, 3)) if "boxes" in arrays else None
        x, y, z = arrays.array("periodic", "b", (3,)).tolist() if "periodic" in arrays else ALL_AXES
        self._periodic = x, y, z

    def read(self, frame: int) -> Snapshot:
        arrays, box = self._arrays, None
        whole = self._is_one_frame
        positions = arrays.array("positions", "fiub", (None, 3)) if whole else arrays.row("positions", frame)
        if self._boxes is not None:
            box = box_of(self._boxes[frame], self._periodic)
        return Snapshot(np.ascontiguousarray(positions, np.float32), box)

    def table(self) -> AtomTable:
        names, resnames = self._texts("names"), self._texts("resnames")
        blocks, resids = (self._column(name, "iu", 1).astype(np.int32) for name in ("resindices", "resids"))
        bonds = self._bonds()
        if "bonds_complete" in self._arrays:
            is_complete = bool(self._arrays.array("bonds_complete", "b", ()))
        else:
            is_complete = _look_complete(bonds, resnames, np.cumsum(changes(blocks, resids)))
        return AtomTable(
            names=names,
            elements=self._elements(),
            resnames=resnames,
            resids=resids,
            icodes=self._texts("icodes"),
            chains=self._texts("chains"),
            segids=self._texts("segids"),
            altlocs=self._texts("altlocs"),
            bfactors=np.nan_to_num(self._column("bfactors", "fiub", 0).astype(np.float32)),
            hetero=self._column("hetero", "b", False),
            blocks=blocks,
            bonds=bonds,
            bonds_complete=is_complete,
            orders=self._orders(bonds),
            periodic=self._periodic,
            extras={
                name: self._column(name, kinds, 0) for name, kinds in _EXTRAS.items() if name in self._arrays
            },
        )

    def _column(self, name: str, kinds: str, default: Any) -> NDArray[Any]:
        if name not in self._arrays:
            return np.full(self.atom_count, default)
        return self._arrays.array(name, kinds, (self.atom_count,))

    def _texts(self, name: str) -> Strings:
        return self._column(name, "US", "")

    def _elements(self) -> Strings:
        """Symbols, or atomic numbers."""
        member = self._arrays.members.get("elements")
        given = self._column("elements", "iu" if member and member.dtype.kind in "iu" else "US", "").astype(
            str
        )
        given = mapped(lambda text: _symbol(int(text)) if text.isdecimal() else text.strip(), given)
        odd = ~are_symbols(given) & ~np.isin(given, ("", "X"))
        if odd.any() and "names" not in self._arrays:
            raise InputError(
                f"'{given[odd][0]}' is no element. Give symbols or atomic numbers as elements, and anything "
                "else as names."
            )
        return given

    def _orders(self, bonds: Indices) -> Indices:
        if "bond_orders" not in self._arrays:
            return stated_orders(NO_BONDS, ())
        return stated_orders(bonds, self._arrays.array("bond_orders", "US", (len(bonds),)))

    def _bonds(self) -> Indices:
        if "bonds" not in self._arrays:
            return NO_BONDS
        bonds = self._arrays.array("bonds", "iu", (None, 2))
        if bonds.size and not 0 <= bonds.min() <= bonds.max() < self.atom_count:
            raise InputError(f"{self._arrays.name}: bonds name atoms from 0 to {self.atom_count - 1} only.")
        return bonds.astype(np.int32)


def box_of(numbers: NDArray[Any], periodic: Axes) -> PeriodicBox | None:
    """From lengths and angles, or edges as rows. An edge of length 0 has no images."""
    if numbers.ndim == 1:
        return box_from_cell(numbers)
    x, y, z = np.logical_and(numbers.any(axis=1), periodic).tolist()
    return box_from_vectors(numbers, (x, y, z))


def _symbol(number: int) -> str:
    return str(gemmi.Element(number).name) if number < 119 else str(number)


def _look_complete(bonds: Indices, resnames: Strings, residues: NDArray[np.intp]) -> bool:
    """Libraries that know only standard residues leave a ligand's atoms unbonded."""
    in_molecule = (np.bincount(residues)[residues] > 1) & (resnames != "") & ~np.isin(resnames, WATERS)
    return len(bonds) > 0 and bool(np.bincount(bonds.ravel(), minlength=len(residues))[in_molecule].all())
