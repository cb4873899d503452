"""What a system is made of, as columns. NumPy only, so the master's own process can hold it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Strings = NDArray[np.str_]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Structure:
    """Atoms and residues are known by their index. Numbers and names are the author's, for display."""

    names: Strings
    elements: Strings
    """Symbols such as `C` and `Ca`; `X` for beads, virtual sites and what could not be told."""
    radii: Floats
    """Van der Waals or bead radii in Å."""
    bfactors: Floats
    residue_index: Indices
    molecule_index: Indices
    is_virtual: Mask
    is_polar_hydrogen: Mask
    bonds: Indices
    """(n, 2), the lower index first, sorted."""
    bonds_guessed: bool

    resnames: Strings
    resids: Indices
    icodes: Strings
    chains: Strings
    segids: Strings
    chain_index: Indices
    """Tells chains apart even where the file gives them no names, or the same name."""
    residue_kinds: Strings
    """`protein`, `nucleic`, `solvent`, `ion`, `lipid` or `other`."""
    coarse_grained: bool

    @property
    def atom_count(self) -> int:
        return len(self.names)

    @property
    def residue_count(self) -> int:
        return len(self.resnames)

    @cached_property
    def is_heavy(self) -> Mask:
        """Of each atom: neither a hydrogen nor a virtual site."""
        return (self.elements != "H") & ~self.is_virtual

    @cached_property
    def is_polymer(self) -> Mask:
        """Of each residue."""
        return np.isin(self.residue_kinds, ("protein", "nucleic"))

    @cached_property
    def trace_atoms(self) -> Indices:
        """Of each residue, the atom that stands for it in a chain (Cα, backbone bead, P or C4′), or -1."""
        trace = np.full(self.residue_count, -1, np.int32)
        for kind, rising in (("protein", ("BAS", "BB", "CA")), ("nucleic", ("BB2", "BB1", "C4'", "P"))):
            of_kind = np.flatnonzero(self.of_kind(kind))
            names = self.names[of_kind]
            for name in rising:
                atoms = of_kind[names == name]
                trace[self.residue_index[atoms]] = atoms
        return trace

    def of_kind(self, *kinds: str) -> Mask:
        """Of each atom: whether its residue is of one of these kinds."""
        return np.isin(self.residue_kinds, kinds)[self.residue_index]

    def residue_label(self, residue: int) -> str:
        """Such as `TYR 38` or `GLY 52A (H)`; the chain is named where the polymer has several.

        Chains that the file does not tell apart are numbered where need be: `TYR 38 (chain 2)`.
        """
        label = f"{self.resnames[residue]} {self.resids[residue]}{self.icodes[residue]}"
        if number := self._telling_chain_numbers[residue]:
            return f"{label} (chain {number})"
        chain = self.chains[residue] or self.segids[residue]
        return f"{label} ({chain})" if chain and self._has_several_chains else label

    @cached_property
    def _telling_chain_numbers(self) -> Indices:
        """Of each residue: its chain's number from 1 if another chain has the same label, else 0."""
        numbers, polymer = np.zeros(self.residue_count, np.int32), np.flatnonzero(self.is_polymer)
        named = np.where(self.chains != "", self.chains, self.segids)
        _, first, chain = np.unique(self.chain_index[polymer], return_index=True, return_inverse=True)
        if len(set(named[polymer[first]])) == len(first):
            return numbers
        labels = np.rec.fromarrays(
            [each[polymer] for each in (self.resids, self.resnames, self.icodes, named)]
        )
        _, label, copies = np.unique(labels, return_inverse=True, return_counts=True)
        numbers[polymer] = (chain + 1) * (copies[label] > 1)
        return numbers

    @cached_property
    def _has_several_chains(self) -> bool:
        named = np.where(self.chains != "", self.chains, self.segids)[self.is_polymer]
        return bool(len(named) and (named != named[0]).any())


@dataclass(frozen=True, eq=False)
class Summary:
    structure: Structure
    frame_count: int
    times_ps: NDArray[np.float64] | None
    """Rising; None where the files hold no credible time."""
    ligand: str | None
    """A selection of the ligand that was found."""
    box_size: float | None
    """The least width of the first frame's periodic box, in Å."""
    notices: tuple[str, ...]
