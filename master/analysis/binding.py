"""Finds the ligand's interactions in a frame: through ProLIF, or by distance where hydrogens are missing."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from master.analysis.interaction import FrameInteractions, Interaction
from master.sources.elements import are_metals
from master.sources.frames import Frames
from master.sources.periodic import distances_to
from master.sources.structure import Floats, Mask

if TYPE_CHECKING:
    from master.analysis.chemistry import Chemistry

# No interaction of ProLIF's, and no bridge over one water, reaches further between heavy atoms.
_REACH = 7.0
_POLAR_REACH, _METAL_REACH, _CONTACT_REACH, _BEAD_REACH = 3.5, 2.8, 4.0, 6.0
_COVALENT = 2.0


class BindingSite:
    def __init__(self, frames: Frames) -> None:
        self._structure = structure = frames.structure
        self._ligand = frames.heavy_ligand
        others = structure.is_heavy.copy()
        others[frames.ligand] = False
        self._partners = np.flatnonzero(others & frames.system.solute & ~structure.of_kind("solvent"))
        self._waters = np.flatnonzero(others & structure.of_kind("solvent") & (structure.elements == "O"))
        self._is_polar, self._is_metal = (
            np.isin(structure.elements, ("N", "O")),
            are_metals(structure.elements),
        )
        self._chemistry: Chemistry | None = None
        self._notice = self._why_not_prolif()
        if not self._notice:
            from master.analysis import chemistry

            self._chemistry = chemistry.Chemistry(structure, frames.ligand)

    def interactions(self, positions: Floats, with_waters: bool) -> FrameInteractions:
        if not len(self._ligand):
            return FrameInteractions((), (self._notice,))
        partners = self._near(positions, self._partners, _REACH)
        waters = self._near(positions, self._waters if with_waters else self._waters[:0], _POLAR_REACH)
        if self._chemistry is None:
            found = [*self._contacts(positions, partners), *self._bridges(positions, partners, waters)]
            return FrameInteractions(tuple(found), (self._notice,))
        found, unknown = self._chemistry.interactions(positions, partners, waters)
        unknown_atoms = partners[np.isin(self._structure.residue_index[partners], unknown)]
        contacts = list(self._contacts(positions, unknown_atoms))
        notices = [
            f"Bond orders could not be worked out for {self._structure.residue_label(contact.residue)} and "
            "the ligand, so only their contact by distance is given."
            for contact in contacts[:1]
        ]
        found = [each for each in found if each.distance > _COVALENT or each.kind == "metal"]
        return FrameInteractions((*found, *contacts), tuple(notices))

    def _why_not_prolif(self) -> str:
        structure = self._structure
        if not len(self._ligand):
            return "There is no ligand, so there are no interactions. Name one in analysis.ligand."
        if structure.coarse_grained:
            return f"Beads have no chemistry, so interactions are contacts within {_BEAD_REACH:g} Å."
        carries_hydrogen = np.zeros(structure.atom_count, bool)
        carries_hydrogen[structure.bonds[(structure.elements == "H")[structure.bonds[:, ::-1]]]] = True
        carries_hydrogen &= structure.elements == "C"
        for atoms, whose in ((self._partners, "file"), (self._ligand, "ligand")):
            if (structure.elements[atoms] == "C").any() and not carries_hydrogen[atoms].any():
                return (
                    f"The {whose} has no hydrogens on its carbons, so interactions are contacts by distance."
                )
        return ""

    def _near(self, positions: Floats, atoms: NDArray[np.intp], reach: float) -> NDArray[np.intp]:
        return atoms[np.isfinite(distances_to(positions[self._ligand], positions[atoms], reach))]

    def _contacts(self, positions: Floats, partners: NDArray[np.intp]) -> Iterator[Interaction]:
        """The closest pair of heavy atoms for each residue."""
        reach = _BEAD_REACH if self._structure.coarse_grained else _CONTACT_REACH
        for residue, own, partner, distance in self._closest(positions, self._ligand, partners, reach):
            is_metal = self._is_metal[[own, partner]].any() and distance <= _METAL_REACH
            yield Interaction("metal" if is_metal else "contact", residue, (own,), (partner,), distance)

    def _bridges(
        self, positions: Floats, partners: NDArray[np.intp], waters: NDArray[np.intp]
    ) -> Iterator[Interaction]:
        polar: Mask = self._is_polar
        for water in waters[:, None]:
            inward = self._closest(positions, water, self._ligand[polar[self._ligand]], _POLAR_REACH)
            for _, _, own, first_leg in sorted(inward, key=lambda pair: pair[3])[:1]:
                for residue, _, partner, leg in self._closest(
                    positions, water, partners[polar[partners]], _POLAR_REACH
                ):
                    yield Interaction(
                        "water_bridge", residue, (own,), (partner,), first_leg + leg, (int(water[0]),)
                    )

    def _closest(
        self, positions: Floats, atoms: NDArray[np.integer], partners: NDArray[np.integer], reach: float
    ) -> Iterator[tuple[int, int, int, float]]:
        """For each residue of `partners` in reach: it, one of `atoms`, one of its own, and their distance."""
        distances, residues = (
            cdist(positions[atoms], positions[partners]),
            self._structure.residue_index[partners],
        )
        for residue in np.unique(residues[(distances <= reach).any(axis=0)]):
            own = np.where(residues == residue, distances, np.inf)
            row, column = np.unravel_index(own.argmin(), own.shape)
            yield int(residue), int(atoms[row]), int(partners[column]), float(own[row, column])


site_of = lru_cache(maxsize=2)(BindingSite)
