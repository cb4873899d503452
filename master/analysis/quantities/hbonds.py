"""Hydrogen bonds, by the distance from donor to acceptor and the angle at the hydrogen."""

from typing import TYPE_CHECKING

import numpy as np

from master.analysis.interaction import KINDS
from master.analysis.partners import Links, Partners
from master.analysis.quantity import Charting, Quantity, atomistic
from master.sources.structure import Floats, Indices, Mask, Structure, Summary
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames
    from master.sources.periodic import PeriodicBox

_LEAST_ANGLE = 150.0


class HydrogenBonds(Partners):
    task = "Finding hydrogen bonds"
    mark = KINDS["hbond"]
    reach = 3.0
    counts_atoms = True

    def __init__(self, frames: "Frames", select: str = "auto", between: tuple[str, ...] = ()) -> None:
        super().__init__(frames, select, between)
        self._accepts = _acceptors(self.structure)[self.atoms]
        donors, hydrogens = np.searchsorted(self.atoms, self._bonds).T
        self._hydrogens = hydrogens[np.argsort(donors, kind="stable")]
        self._carried = np.bincount(donors, minlength=len(self.atoms))
        self._first_hydrogen = np.cumsum(self._carried) - self._carried

    def roles(self) -> tuple[Mask, Indices]:
        structure = self.structure
        is_polar, bonds = np.isin(structure.elements, ("N", "O")), _both_ways(structure)
        bonds = bonds[is_polar[bonds[:, 0]] & (structure.elements == "H")[bonds[:, 1]]]
        self._bonds = bonds[np.isin(bonds[:, 0], self.chosen)]
        bare = np.setdiff1d(
            structure.residue_index[self.chosen[is_polar[self.chosen]]],
            structure.residue_index[structure.elements == "H"],
        )
        if len(bare):
            self.notices.append(
                f"Residues without hydrogens give no hydrogen bond: {len(bare):,}, such as "
                f"{structure.residue_label(bare[0])}."
            )
        may_pair = _acceptors(structure)
        may_pair[bonds[:, 0]] = True
        return may_pair, self._bonds.ravel()

    def held(self, near: Links, positions: Floats, box: "PeriodicBox | None") -> Links:
        """Donor, then acceptor."""
        near = np.concatenate([near, near[:, ::-1]])
        near = near[self._accepts[near[:, 1]]]
        carried = self._carried[near[:, 0]]
        near = np.repeat(near, carried, axis=0)
        among_own = np.arange(len(near)) - np.repeat(np.cumsum(carried) - carried, carried)
        hydrogens = positions.take(self._hydrogens[self._first_hydrogen[near[:, 0]] + among_own], axis=0)
        back, onward = (positions.take(near[:, end], axis=0) - hydrogens for end in (0, 1))
        if box is not None:
            onward -= box.excess(onward)
        along, *squares = (
            np.einsum("ij,ij->i", *two) for two in ((back, onward), (back,) * 2, (onward,) * 2)
        )
        return near[along <= np.cos(np.radians(_LEAST_ANGLE)) * np.sqrt(squares[0] * squares[1])]


def _both_ways(structure: Structure) -> Indices:
    bonds = structure.bonds[~structure.is_virtual[structure.bonds].any(axis=1)]
    return np.concatenate([bonds, bonds[:, ::-1]])


def _acceptors(structure: Structure) -> Mask:
    """Oxygen, and nitrogen with a free pair: one with two neighbours or fewer, or an amine's."""
    bonds = _both_ways(structure)
    neighbours = np.bincount(bonds[:, 0], minlength=structure.atom_count)
    is_saturated = (structure.elements == "H") | ((structure.elements == "C") & (neighbours == 4))
    saturated = np.bincount(bonds[:, 0], is_saturated[bonds[:, 1]], structure.atom_count)
    has_pair = (neighbours < 3) | ((neighbours == 3) & (saturated == 3))
    return (structure.elements == "O") | ((structure.elements == "N") & has_pair)


def hydrogens(summary: Summary, _: Analysis) -> str | None:
    has_any = summary.structure.is_polar_hydrogen.any()
    return None if has_any else "The file has no hydrogens on N or O. Open one that has."


_PAIRS = Quantity("hbonds", "Hydrogen bonds", "", "pair", HydrogenBonds, output="pairs")
QUANTITIES = (
    Quantity(
        "hbonds",
        "Hydrogen bonds",
        "",
        "frame",
        HydrogenBonds,
        output="count",
        needs=(atomistic, hydrogens),
        drawn="lines",
        chart=Charting(from_zero=True),
        companion=_PAIRS,
    ),
)
