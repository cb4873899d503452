"""The share of the reference's contacts that hold: Best, Hummer and Eaton's Q, PNAS 110, 17874 (2013)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.partners import check_two_sides, sides_in_words
from master.analysis.quantity import Batch, Charting, Method, Quantity, comparison
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames

_REACH, _CHAIN_NEIGHBOURS = 4.5, 3
_STEEPNESS, _SLACK = 5.0, 1.8
"""β in 1/Å, and λ."""


class NativeContacts(Method):
    task = "Counting native contacts"

    def __init__(self, frames: "Frames", select: str = "auto", between: tuple[str, ...] = ()) -> None:
        from master.sources.periodic import close_pairs

        super().__init__(frames)
        structure = self.structure
        polymer = structure.is_polymer[structure.residue_index]
        usual = np.flatnonzero(polymer if polymer.any() else frames.system.solute)
        groups = [usual if text == "auto" else self.selected(text) for text in between or (select,)]
        atoms = np.unique(np.concatenate(groups)).astype(np.int32)
        atoms = atoms[structure.is_heavy[atoms] & frames.in_reference[atoms]]
        pairs = (
            atoms[close_pairs(frames.reference[atoms], None, _REACH)] if len(atoms) else np.zeros((0, 2), int)
        )
        first, second = np.isin(pairs, groups[0]), np.isin(pairs, groups[-1])
        one, other = structure.residue_index[pairs].T
        is_in_chain = structure.is_polymer[one] & structure.is_polymer[other]
        is_in_chain &= structure.chain_index[one] == structure.chain_index[other]
        is_apart = np.abs(one - other) > _CHAIN_NEIGHBOURS * is_in_chain
        pairs = pairs[is_apart & (first & second[:, ::-1]).any(axis=1)]
        if not len(pairs):
            raise InputError("The reference has no contacts there, so there are no native contacts to count.")
        pairs = pairs[np.lexsort(pairs.T[::-1])]
        self._limits = _SLACK * np.linalg.norm(np.subtract(*frames.reference[pairs.T]), axis=1)
        self.atoms = np.unique(pairs).astype(np.int32)
        self._ends = np.searchsorted(self.atoms, pairs.T)

    @classmethod
    def check(cls, settings: dict[str, Any]) -> None:
        check_two_sides(settings)

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        return sides_in_words(settings)

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        def share(positions: NDArray[np.float32]) -> float:
            offsets = positions.take(self._ends[0], axis=0) - positions.take(self._ends[1], axis=0)
            excess = np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - self._limits
            # 1 / (1 + exp(β x)), in a form that cannot overflow.
            return 0.5 - 0.5 * float(np.tanh(_STEEPNESS / 2 * excess).mean(dtype=np.float64))

        return {"native_contacts": np.array(list(map(share, batch.positions)), np.float32)}


QUANTITIES = (
    Quantity(
        "native_contacts",
        "Native contacts",
        "",
        "frame",
        NativeContacts,
        needs=(comparison,),
        chart=Charting(axis="Share of native contacts, Q"),
    ),
)
