"""Coulomb and Lennard-Jones energy, and force, between the ligand and each residue. There is no cut-off."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity, Quiver, ligand, round_below
from master.analysis.rows import Rows, check_table_size
from master.analysis.values import Kind, Values
from master.sources.force_field.model import COULOMB, Reals
from master.sources.structure import Floats, Indices, Structure, Summary
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames

_PAIRS_AT_ONCE = 12_000
"""So few that their arrays stay in the processor's cache."""
_BONDS_APART = 3
_LONGEST_ARROW, _SHORTEST_ARROW = 6.0, 0.5
_TABLES = ("residue_coulomb", "residue_lj", "residue_energy", "residue_force")


class LigandEnergy(Method):
    """Its atoms are the partners', residue by residue, and then the ligand's."""

    task = "Measuring the ligand’s energies"
    mark = Kind("force", "Force on the ligand", "#ffd166")
    effort = 10

    def __init__(self, frames: "Frames", select: str = "auto", dielectric: float | str = 1.0) -> None:
        """`select` is the partners. A `dielectric` of `distance` is the distance in Å."""
        from master.sources.force_field.reading import force_field_of

        super().__init__(frames)
        structure, field = self.structure, force_field_of(frames.spec)
        self.notices += field.notices
        own = _with_virtual_sites(structure, frames.ligand)
        chosen = np.flatnonzero(frames.system.solute) if select == "auto" else self.selected(select)
        if not len(others := np.setdiff1d(_with_virtual_sites(structure, chosen), own)):
            raise InputError("There is nothing beside the ligand for it to have an energy with.")
        others = others[np.argsort(structure.residue_index[others], kind="stable")]
        self.atoms, self._count = np.concatenate([others, own]).astype(np.int32), len(others)
        self._residues, self._starts = np.unique(structure.residue_index[others], return_index=True)
        check_table_size(frames.frame_count, len(self._residues))
        self._own, self._others = field.of_atoms(own), field.of_atoms(others)
        self._by_distance = dielectric == "distance"
        self._coulomb = COULOMB / (1.0 if isinstance(dielectric, str) else dielectric)
        self._bonded = _bonded_pairs(structure, own, others)
        if len(self._bonded[0]):
            self.notices.append("The ligand is bonded to a residue. Atoms within three bonds add no energy.")

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        dielectric = settings.get("dielectric", 1)
        screening = "ε = r/Å" if dielectric == "distance" else f"ε = {dielectric:g}"
        partners = f"with {settings['select']}, " if "select" in settings else ""
        return f"{partners}interaction energy, not free energy, {screening}"

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        coulomb, lj, forces = self._of_residues(batch.positions)
        tables = (coulomb, lj, coulomb + lj, np.linalg.norm(forces, axis=2))
        rows = {name: table.astype(np.float32) for name, table in zip(_TABLES, tables, strict=True)}
        return rows | {"ligand_energy": (coulomb + lj).sum(axis=1)}

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        tables = {name: rows.table(name, "residue", self._residues) for name in _TABLES}
        return tables | {"ligand_energy": rows.series("ligand_energy")}

    def arrows(self, positions: Floats, values: Values, scale: float) -> Quiver:
        """Each starts at the residue's atom that is nearest to the ligand in the reference."""
        from master.sources.periodic import distances_to

        assert values.table
        others, reference = self.atoms[: self._count], self.frames.reference
        away = distances_to(reference[self.atoms[self._count :]], reference[others])
        away[~self.structure.is_heavy[others]] += 1e3
        nearest = others[np.lexsort(np.stack([away, self.structure.residue_index[others]]))[self._starts]]
        # The greatest force of a usual frame, since a clash would dwarf all others.
        usual = np.nanmedian(np.fmax.reduce(values.table.overview, axis=1))
        per_length = 1 / (scale * round_below(_LONGEST_ARROW / max(float(usual), 1e-6)))
        forces = self._of_residues(positions[None])[2][0]
        return Quiver(nearest, forces / per_length, f"1 Å for {per_length:.3g} kJ/mol/Å", _SHORTEST_ARROW)

    def _of_residues(self, positions: Floats) -> tuple[Reals, Reals, Reals]:
        """Frames × residues: the two energies, and the force on the ligand as a vector."""
        points = positions.astype(np.float64)
        points -= points[:, self._count :].mean(axis=1, keepdims=True)
        others, own = points[:, : self._count], points[:, self._count :]
        # With these further columns, one product gives all squared distances.
        squares, ones = np.einsum("fij,fij->fi", points, points)[..., None], np.ones((*points.shape[:2], 1))
        left = np.concatenate([points, squares, ones], axis=2)[:, : self._count]
        right = np.concatenate([-2 * points, ones, squares], axis=2)[:, self._count :]
        coulomb, lj = np.empty((2, *others.shape[:2]))
        forces = np.empty_like(others)
        for some, charges, dispersion, repulsion in self._blocks():
            for row in range(len(points)):
                inverse = 1 / np.maximum(left[row, some] @ right[row].T, 1e-4)
                electric = charges * (inverse if self._by_distance else np.sqrt(inverse))
                sixth = inverse * inverse * inverse
                apart, together = repulsion * sixth * sixth, dispersion * sixth
                coulomb[row, some], lj[row, some] = electric.sum(axis=1), (apart - together).sum(axis=1)
                push = ((1 + self._by_distance) * electric + 12 * apart - 6 * together) * inverse
                forces[row, some] = push @ own[row] - push.sum(axis=1, keepdims=True) * others[row, some]
        summed = partial(np.add.reduceat, indices=self._starts, axis=1)
        return summed(coulomb), summed(lj), summed(forces)

    def _blocks(self) -> Iterator[tuple[slice, Reals, Reals, Reals]]:
        """Some partners, and their terms with each atom of the ligand."""
        own, others, step = self._own, self._others, max(1, _PAIRS_AT_ONCE // len(self._own.types))
        tables = (own.dispersion[:, own.types], own.repulsion[:, own.types])
        for start in range(0, self._count, step):
            some = slice(start, start + step)
            charges = self._coulomb * np.outer(others.charges[some], own.charges)
            terms = np.stack([charges, *(table[others.types[some]] for table in tables)])
            rows, columns = self._bonded[:, (self._bonded[0] >= start) & (self._bonded[0] < some.stop)]
            terms[:, rows - start, columns] = 0
            yield some, terms[0], terms[1], terms[2]


def _with_virtual_sites(structure: Structure, atoms: NDArray[np.integer]) -> NDArray[np.integer]:
    """They carry charge, though they are never shown."""
    sites = np.flatnonzero(structure.is_virtual)
    return np.union1d(atoms, sites[np.isin(structure.residue_index[sites], structure.residue_index[atoms])])


def _bonded_pairs(structure: Structure, own: NDArray[np.integer], others: NDArray[np.integer]) -> Indices:
    """2 × n places in `others` and in `own`. A force field gives such pairs other terms."""
    from scipy.sparse import coo_array, eye_array

    from master.sources.elements import are_metals

    count = structure.atom_count
    # A bond to a metal that was guessed from a distance is none in the force field.
    bonds = structure.bonds[
        ~(are_metals(structure.elements)[structure.bonds].any(axis=1) & structure.bonds_guessed)
    ]
    graph = coo_array((np.ones(len(bonds), bool), tuple(bonds.T)), shape=(count, count))
    step = (graph + graph.T + eye_array(count, dtype=bool)).tocsr()
    reached = step[own]
    for _ in range(_BONDS_APART - 1):
        reached = reached @ step
    return np.array(reached[:, others].nonzero()[::-1], np.int32)


def force_field(summary: Summary, _: Analysis) -> str | None:
    remedy = "Give the run's PRMTOP, TPR, TOP or System, or a PSF's parameter files, with --parameters."
    return None if summary.has_force_field else f"There is no force field. {remedy}"


_energy = partial(
    Quantity, unit="kJ/mol", per="residue", method=LigandEnergy, scale="signed", needs=(ligand, force_field)
)
_RANKED = Charting(form="ranked")
LIGAND_ENERGY = _energy("ligand_energy", "The ligand’s energy", per="frame")
RESIDUE_ENERGY = _energy("residue_energy", "Energy with the ligand", chart=_RANKED)
QUANTITIES = (
    LIGAND_ENERGY,
    RESIDUE_ENERGY,
    _energy("residue_coulomb", "Coulomb energy with the ligand", chart=_RANKED),
    _energy("residue_lj", "Lennard-Jones energy with the ligand", chart=_RANKED),
    _energy(
        "residue_force",
        "Force on the ligand",
        unit="kJ/mol/Å",
        scale="magnitude",
        chart=_RANKED,
        drawn="arrows",
    ),
)
