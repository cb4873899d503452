"""Residues that touch, and those of them whose charged groups do."""

from typing import TYPE_CHECKING, Any

import numpy as np

from master.analysis.interaction import KINDS
from master.analysis.partners import Links, Partners
from master.analysis.quantity import Charting, Method, Quantity, atomistic
from master.analysis.values import Kind
from master.sources.structure import Floats, Indices, Mask, Structure

if TYPE_CHECKING:
    from master.sources.periodic import PeriodicBox

_NO_ATOMS = np.zeros(0, np.int32)
_CHAIN_NEIGHBOURS = 3
"""Residues this near in a chain always touch, and their lines would hide the others."""
_CATIONS = {"LYS": ("NZ",), "ARG": ("NE", "NH1", "NH2"), "HIP": ("ND1", "NE2"), "HSP": ("ND1", "NE2")}


class Contacts(Partners):
    task = "Finding contacts"
    mark = KINDS["contact"]
    reach = 4.5
    effort = 4

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        return ", ".join(filter(None, (super().in_words(settings), f"heavy atoms within {cls.reach:g} Å")))

    def roles(self) -> tuple[Mask, Indices]:
        return self.structure.is_heavy, _NO_ATOMS

    def held(self, near: Links, positions: Floats, box: "PeriodicBox | None") -> Links:
        return near[self.residues[near[:, 0]] != self.residues[near[:, 1]]]

    def lines(self, positions: Floats) -> Indices:
        links, structure = self.links(positions, None), self.structure
        one, other = self.residues[links].T
        is_in_chain = structure.is_polymer[one] & structure.is_polymer[other]
        is_in_chain &= structure.chain_index[one] == structure.chain_index[other]
        return self.shortest(links[~is_in_chain | (np.abs(one - other) > _CHAIN_NEIGHBOURS)], positions)


class SaltBridges(Partners):
    task = "Finding salt bridges"
    mark = Kind("salt_bridge", "Salt bridge", KINDS["ionic"].color)
    reach = 4.0

    def roles(self) -> tuple[Mask, Indices]:
        self._is_anion, is_cation = charged_atoms(self.structure)
        if not (self.structure.elements == "H").any():
            self.notices.append(
                "Without hydrogens, only lysine and arginine count as cations of salt bridges."
            )
        return self._is_anion | is_cation, _NO_ATOMS

    def held(self, near: Links, positions: Floats, box: "PeriodicBox | None") -> Links:
        signs, residues = self._is_anion[self.atoms[near]], self.residues[near]
        return near[(signs[:, 0] != signs[:, 1]) & (residues[:, 0] != residues[:, 1])]

    def lines(self, positions: Floats) -> Indices:
        return self.shortest(self.links(positions, None), positions)


def charged_atoms(structure: Structure) -> tuple[Mask, Mask]:
    """The oxygens of anions and the nitrogens of cations, told by their bonds, so a ligand's count too."""
    elements = structure.elements
    is_covalent = np.isin(elements, ("H", "C", "N", "O", "P", "S"))
    bonds = structure.bonds[is_covalent[structure.bonds].all(axis=1)]
    own, other = np.concatenate([bonds, bonds[:, ::-1]]).T

    def neighbours(of_kind: Mask) -> Any:
        return np.bincount(own, of_kind[other], structure.atom_count)

    count = neighbours(is_covalent)
    is_bare = (elements == "O") & (count == 1)
    is_acid = neighbours(is_bare) >= np.select([np.isin(elements, ("C", "P")), elements == "S"], [2, 3], 9)
    is_nitrogen = elements == "N"
    is_full = is_nitrogen & (count == 3)
    # The middle of a guanidinium, an amidinium or an imidazolium.
    is_shared = (elements == "C") & (count == 3) & (neighbours(is_full) >= 2)
    is_shared &= neighbours(is_full | np.isin(elements, ("C", "H"))) == 3
    is_cation = (is_nitrogen & (count == 4)) | (is_full & (neighbours(is_shared) > 0))
    has_hydrogens = np.isin(structure.residue_index, structure.residue_index[elements == "H"])
    resnames = structure.resnames[structure.residue_index]
    by_name = [(resnames == name) & np.isin(structure.names, atoms) for name, atoms in _CATIONS.items()]
    return is_bare & (neighbours(is_acid) > 0), np.where(has_hydrogens, is_cation, np.any(by_name, axis=0))


def _pairs(name: str, label: str, method: type[Method], **more: Any) -> Quantity:
    count = Quantity(name, label, "", "frame", method, output="count", chart=Charting(from_zero=True))
    return Quantity(name, label, "", "pair", method, output="pairs", drawn="lines", companion=count, **more)


QUANTITIES = (
    _pairs("contacts", "Contacts", Contacts, chart=Charting(form="map")),
    _pairs("salt_bridges", "Salt bridges", SaltBridges, needs=(atomistic,)),
)
