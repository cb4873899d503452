"""Which of a file's atoms are shown, and where: one conformer, and the copies of an assembly."""

from dataclasses import dataclass, replace
from typing import Any

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.files.mmcif import MmcifFile
from master.sources.files.readers import own_reader
from master.sources.fitting import RigidMotion
from master.sources.formats import format_of
from master.sources.periodic import Axes, box_from_cell, box_from_vectors
from master.sources.spec import File
from master.sources.table import COLUMNS, MOST_ATOMS, AtomTable, Snapshot, changes, runs
from molwall.errors import InputError, suggest

_SYMMETRY = "ncs"
Copy = tuple[NDArray[np.intp], RigidMotion]


@dataclass(frozen=True, eq=False)
class AtomLayout:
    file_atoms: int
    kept: NDArray[np.intp] | None
    """The rows of one conformer, if the file has several, or of the group that an engine streams."""
    copies: tuple[Copy, ...]
    """For an assembly: which of the kept atoms each copy has, and its place."""
    box_angle: float | None
    periodic: Axes

    def accepts(self, atom_count: int) -> bool:
        return atom_count == self.file_atoms or (self.kept is not None and atom_count == len(self.kept))

    def apply(self, snapshot: Snapshot) -> Snapshot:
        positions, box = snapshot
        if self.box_angle and box is not None and np.count_nonzero(box.vectors) == 3:
            box = box_from_cell(np.r_[box.vectors.diagonal(), [self.box_angle] * 3])
        if box is not None and not all(self.periodic):
            box = box_from_vectors(box.vectors, self.periodic)
        if self.kept is not None and len(positions) == self.file_atoms:
            positions = positions[self.kept]
        if not self.copies:
            return Snapshot(positions, box)
        return Snapshot(
            np.concatenate([motion.apply(positions[atoms]) for atoms, motion in self.copies]), None
        )


def laid_out(
    table: AtomTable, file: File, assembly: str | None, group: tuple[range, ...] = ()
) -> tuple[AtomTable, AtomLayout]:
    file_atoms, kept = len(table), _one_conformer(table)
    if kept is not None:
        dropped = file_atoms - len(kept)
        notice = f"{file.name} has alternate locations: one is shown, and {dropped} atoms are left out."
        table = replace(table.rows(kept), notices=(*table.notices, notice))
    if group:
        rows = np.concatenate([np.arange(each.start, each.stop) for each in group])
        table, kept = table.rows(rows), rows if kept is None else kept[rows]
    copies = () if assembly is None else _copies(table, file, assembly)
    layout = AtomLayout(file_atoms, kept, copies, table.box_angle, table.periodic)
    return _expanded(table, copies) if copies else table, layout


def _one_conformer(table: AtomTable) -> NDArray[np.intp] | None:
    """Labels are ranked by their occupancy over the whole file, so that neighbouring residues agree."""
    alternates = np.flatnonzero(table.altlocs != "")
    if not len(alternates):
        return None
    _, label = np.unique(table.altlocs[alternates], return_inverse=True)
    occupancies = table.extras.get("occupancies", np.ones(len(table)))[alternates]
    totals = np.bincount(label, occupancies).round(3)
    rank = np.argsort(np.argsort(-totals, kind="stable"))[label]
    residue = runs(table.chains, table.segids, table.resids, table.icodes)[alternates]
    best = np.minimum.reduceat(rank, np.flatnonzero(changes(residue)))[runs(residue)]
    dropped = alternates[rank != best]
    return np.delete(np.arange(len(table)), dropped) if len(dropped) else None


def _copies(table: AtomTable, file: File, name: str) -> tuple[Copy, ...]:
    if format_of(file.path) == "PDB":
        entry = gemmi.read_pdb_string(own_reader(file).header.decode("latin-1"), max_line_length=72)
    elif isinstance(reader := own_reader(file), MmcifFile):
        entry = gemmi.make_structure_from_block(reader.block)
    else:
        raise InputError(
            f"{file.path} cannot define an assembly. Use a PDB or mmCIF file, or drop --assembly."
        )
    assemblies = {assembly.name: assembly for assembly in entry.assemblies}
    generated = [operator.tr for operator in entry.ncs if not operator.given]
    everything = np.arange(len(table))
    if name in assemblies:
        copies = [
            (atoms, _motion(operator.transform))
            for generator in assemblies[name].generators
            if len(atoms := _atoms_of(generator, table))
            for operator in generator.operators
        ]
    elif generated and (name == _SYMMETRY or (name == "1" and not assemblies)):
        copies = [(everything, _motion(transform)) for transform in (gemmi.Transform(), *generated)]
    else:
        offer = (
            suggest(name, [*assemblies, *[_SYMMETRY] * bool(generated)])
            or "It defines none; drop --assembly."
        )
        raise InputError(f"{file.path} has no assembly '{name}'. {offer}")
    total = sum(len(atoms) for atoms, _ in copies)
    if not 0 < total <= MOST_ATOMS:
        raise InputError(
            f"{file.path}: assembly '{name}' has {total:,} atoms; 1 to {MOST_ATOMS:,} can be shown."
        )
    return tuple(copies)


def _atoms_of(generator: Any, table: AtomTable) -> NDArray[np.intp]:
    if len(generator.subchains):
        return np.flatnonzero(np.isin(table.extras["subchains"], list(generator.subchains)))
    return np.flatnonzero(np.isin(table.chains, list(generator.chains)))


def _motion(transform: Any) -> RigidMotion:
    return RigidMotion(np.array(transform.mat.tolist()).T, np.array(transform.vec.tolist()))


def _expanded(table: AtomTable, copies: tuple[Copy, ...]) -> AtomTable:
    """Copies keep their chain's name, and are told apart by segid: A-1, A-2."""
    parts = [table.rows(atoms) for atoms, _ in copies]
    parts = [
        replace(part, segids=np.strings.add(part.chains, f"-{number}"))
        for number, part in enumerate(parts, 1)
    ]
    starts = np.cumsum([0, *map(len, parts[:-1])], dtype=np.int32)
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS
    }
    return replace(
        table,
        **columns,
        bonds=np.concatenate([part.bonds + start for part, start in zip(parts, starts, strict=True)]),
        extras={name: np.concatenate([part.extras[name] for part in parts]) for name in table.extras},
    )
