"""Opens a source: reads its atoms, works out their chemistry, and indexes its frames. It is cached."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.beads import bead_size
from master.sources.bonds import Atoms, find_bonds, molecules
from master.sources.elements import UNKNOWN, assign_elements, bead_atoms, van_der_waals_radii
from master.sources.files.readers import atom_table, frame_file
from master.sources.formats import format_of
from master.sources.gathering import Plan, plan_gathering
from master.sources.growing import grown_frame, opening_timeline
from master.sources.layout import AtomLayout, laid_out
from master.sources.nameless import with_residues
from master.sources.periodic import nearest_lengths
from master.sources.replicas import replica_timeline, restarts, run_names
from master.sources.residues import chain_indices, first_atoms, residue_indices, residue_kinds
from master.sources.solute import find_ligand, solute_atoms
from master.sources.spec import SourceSpec
from master.sources.structure import Indices, Mask, Structure
from master.sources.table import AtomTable, Snapshot, mapped
from master.sources.trajectory import BadFrame, Timeline, read_frame, timeline_of
from master.sources.vocabulary import WATERS
from master.workers import activity

# Atoms per Å³. Water has 0.1; a box that would hold twice that belongs to some other system.
_DENSEST = 0.25
_TRIED_FRAMES = 20


@dataclass(frozen=True, eq=False)
class System:
    structure: Structure
    extras: dict[str, NDArray[Any]]
    """Columns that only selections use."""
    layout: AtomLayout
    timeline: Timeline
    first_frame: int
    """The first that can be read."""
    box_size: float | None
    """None if the system is not periodic; boxes in its frames are then ignored."""
    plan: Plan | None
    solute: Mask
    ligand: Indices
    ligand_selection: str | None
    notices: tuple[str, ...]


@lru_cache(maxsize=10)
def system_of(spec: SourceSpec) -> System:
    name = cache.system_key(spec, run_names(spec) if spec.runs else ())
    if (system := cache.load(name)) is None:
        cache.store(name, built := _build(spec))
        # Mapped from the cache, the arrays are shared with the other workers.
        system = cache.load(name) or built
    return system


def stored_frame(spec: SourceSpec, frame: int) -> Snapshot:
    system = system_of(spec)
    snapshot = _read(spec, system.layout, system.timeline, frame)
    return snapshot if system.plan else snapshot._replace(box=None)


def _read(spec: SourceSpec, layout: AtomLayout, timeline: Timeline, frame: int) -> Snapshot:
    if spec.spool or (spec.follow and frame >= len(timeline.stored)):
        return grown_frame(spec, layout, frame)
    return read_frame(spec, layout, timeline, frame)


def _build(spec: SourceSpec) -> System:
    table, layout = laid_out(
        atom_table(spec.files[0], spec.included), spec.files[0], spec.assembly, spec.group
    )
    timeline = (opening_timeline if spec.grows else replica_timeline if spec.runs else timeline_of)(
        spec, layout, int(np.isin(table.resnames, WATERS).sum())
    )
    notices = [*table.notices, *timeline.notices]
    if not (spec.runs or spec.grows) and restarts(spec, layout, timeline):
        notices.append(
            "Each trajectory starts again from the same place. If they are replicas, add --replicas."
        )
    first_frame, first = _first_readable(spec, layout, timeline, notices)
    has_names = bool((table.resnames != "").any())
    if first.box and all(first.box.periodic) and has_names and len(table) / first.box.volume > _DENSEST:
        notices.append("The box is too small for its atoms, and is ignored.")
        first = first._replace(box=None)

    def later_frames() -> Iterator[Snapshot]:
        count = len(timeline.stored)
        for frame in sorted({first_frame, count // 2, count - 1}):
            with suppress(BadFrame):
                yield _read(spec, layout, timeline, frame)

    activity.post(f"working out the bonds of {spec.files[0].name}")
    geometry = _best_geometry(spec, layout, first)
    atoms = _atoms(table, geometry, notices)
    bonds, guessed = find_bonds(atoms, geometry, later_frames, notices)
    molecule_index, joints = molecules(atoms, bonds)
    if not has_names:
        atoms = with_residues(atoms, bonds, molecule_index, notices)
    structure = _structure(atoms, bonds, guessed, molecule_index, *bead_size(atoms, first.positions, notices))
    solute = solute_atoms(structure, first)
    ligand, selection = find_ligand(structure, has_names, notices)
    plan = None if first.box is None else plan_gathering(structure, joints, solute, first, notices)
    if plan and not len(plan.core) and len(timeline.stored) > 1:
        notices.append(
            "There is no polymer to gather the molecules around, so they are wrapped into the box. "
            "The RMSD and RMSF of one that diffuses through a face include that jump."
        )
    if not solute.any():
        notices.append("There is only solvent, so that is shown and measured.")
        solute = ~structure.is_virtual
    extras = table.extras | {"altLocs": table.altlocs, "hetero": table.hetero}
    box_size = None if first.box is None else first.box.width
    return System(
        structure,
        extras,
        layout,
        timeline,
        first_frame,
        box_size,
        plan,
        solute,
        ligand,
        selection,
        tuple(notices),
    )


def _first_readable(
    spec: SourceSpec, layout: AtomLayout, timeline: Timeline, notices: list[str]
) -> tuple[int, Snapshot]:
    problems = []
    for frame in range(min(_TRIED_FRAMES, len(timeline.stored))):
        try:
            snapshot = _read(spec, layout, timeline, frame)
        except BadFrame as error:
            problems.append(error)
        else:
            notices += map(str, problems[:1])
            return frame, snapshot
    skip = ", or skip its damaged frames with --start" * (len(timeline.stored) > len(problems))
    raise BadFrame(f"{problems[0]} Mend the file{skip}.")


def _best_geometry(spec: SourceSpec, layout: AtomLayout, first: Snapshot) -> Snapshot:
    """To find bonds in: the topology's own coordinates, unless the first frame looks more like molecules."""

    def bonded_neighbours(snapshot: Snapshot) -> int:
        gaps = nearest_lengths(np.diff(snapshot.positions, axis=0), snapshot.box)
        return int(((gaps > 0.8) & (gaps < 1.9)).sum())

    if not spec.trajectories or format_of(spec.topology) not in ("PDB", "CIF", "GRO"):
        return first
    with suppress(ValueError):
        positions, box = layout.apply(frame_file(spec.files[0]).read(0))
        own = Snapshot(positions, box or first.box)
        if np.isfinite(positions).all() and bonded_neighbours(own) >= max(1, bonded_neighbours(first)):
            return own
    return first


def _atoms(table: AtomTable, geometry: Snapshot, notices: list[str]) -> Atoms:
    # Older files write the sugar's C1' as C1*.
    table = replace(table, names=mapped(lambda name: name.replace("*", "'"), table.names))
    residue_index = residue_indices(table)
    is_bead = bead_atoms(table, residue_index, geometry.positions)
    elements, is_virtual, guessed = assign_elements(table, residue_index, is_bead)
    if is_bead.any():
        but = "" if is_bead.all() else f", but for {(~is_bead).sum():,} that are atoms"
        notices.append(f"This is a coarse-grained model: its particles are drawn as beads{but}.")
    if unknown := int(((elements == UNKNOWN) & ~is_virtual & ~is_bead).sum()):
        notices.append(f"The element of {unknown:,} atoms could not be told; they get no bonds by distance.")
    if guessed:
        clue = "names" if (table.names != "").any() else "masses"
        notices.append(f"The file gives no element for {guessed:,} atoms; it was told from their {clue}.")
    if is_virtual.any():
        notices.append(f"{is_virtual.sum():,} virtual sites are hidden.")
    return Atoms(table, elements, is_virtual, residue_index, is_bead)


def _structure(
    atoms: Atoms,
    bonds: Indices,
    bonds_guessed: bool,
    molecule_index: Indices,
    radius: float | None,
    unit: str,
) -> Structure:
    table, elements = atoms.table, atoms.elements
    first, kinds = first_atoms(atoms.residue_index), residue_kinds(atoms, bonds)
    is_polymer = np.isin(kinds, ("protein", "nucleic"))
    is_hydrogen, is_polar = elements == "H", np.isin(elements, ("N", "O", "S"))
    beside_polar = np.zeros(len(table), bool)
    beside_polar[bonds[is_polar[bonds[:, ::-1]]]] = True
    radii = van_der_waals_radii(elements, table.names, atoms.is_bead)
    return Structure(
        names=table.names,
        elements=elements,
        radii=np.full_like(radii, radius) if radius else radii,
        bfactors=table.bfactors,
        residue_index=atoms.residue_index,
        molecule_index=molecule_index,
        is_virtual=atoms.is_virtual,
        is_polar_hydrogen=is_hydrogen & beside_polar,
        bonds=bonds,
        bonds_guessed=bonds_guessed,
        has_stated_bonds=table.bonds_complete or len(table.bonds) > 0,
        stated_orders=table.orders,
        types=np.asarray(table.extras.get("types", np.full(len(table), ""))).astype(str),
        length_unit=unit,
        resnames=table.resnames[first],
        resids=table.resids[first],
        icodes=table.icodes[first],
        chains=table.chains[first],
        segids=table.segids[first],
        chain_index=chain_indices(table, first, is_polymer, molecule_index),
        residue_kinds=kinds,
        coarse_grained=bool(atoms.is_bead[first[is_polymer] if is_polymer.any() else first].any()),
    )
