"""An MDAnalysis Universe, or a group of its atoms, residues or segments."""

import warnings
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molwall.client.errors import Refused
from molwall.client.inputs.model import Coordinates, Molecules, Reading, texts

_COLUMNS = {
    **{name: name for name in ("names", "elements", "resnames", "resids", "icodes", "segids")},
    **{name: name for name in ("masses", "charges", "types", "ids", "occupancies", "moltypes", "molnums")},
    "chains": "chainIDs",
    "altlocs": "altLocs",
    "bfactors": "tempfactors",
}
_WITH_FEW_BONDS = {"pdb", "ent", "pdbqt", "cif", "mmtf"}
_TIMED = {"XTC", "TRR", "NCDF", "H5MD", "TNG", "TRZ", "TRC"}


def is_group(value: Any) -> bool:
    return not isinstance(value, type) and hasattr(value, "universe") and hasattr(value.universe, "atoms")


def atom_indices(group: Any) -> NDArray[np.int64]:
    """In its Universe, and in its own order."""
    return np.asarray(group.atoms.ix if hasattr(group, "atoms") else [group.ix], np.int64)


def atoms_of(group: Any) -> Any:
    """Each once, in the group's order."""
    if not len(indices := atom_indices(group)):
        raise Refused("This group holds no atom. Check its selection.")
    return group.universe.atoms[indices[np.sort(np.unique(indices, return_index=True)[1])]]


def molecules(group: Any) -> Molecules:
    atoms = atoms_of(group)
    universe, indices = atoms.universe, atoms.ix
    columns = _columns(atoms) | _bonds(atoms)
    if len(indices) < len(universe.atoms) or (np.diff(indices) < 0).any():
        columns |= {
            "origins": indices.astype(np.int32),
            "origin_count": np.asarray(len(universe.atoms)),
            "origin_residues": np.asarray(len(universe.residues)),
        }
    try:
        count = len(universe.trajectory)
    except (AttributeError, RuntimeError):  # It has no coordinates, or they stream in.
        count = 0
    label = PurePath(_file_name(universe)).name.partition(".")[0]
    return Molecules(label or "universe", len(indices), columns, range(count), partial(_read, atoms))


def _file_name(universe: Any) -> str:
    name = getattr(universe, "filename", None)
    return str(name) if isinstance(name, str | PurePath) else ""


def _columns(atoms: Any) -> dict[str, NDArray[Any]]:
    """Without what MDAnalysis guessed from names: it takes a Cα for calcium, and the wall tells better."""
    topology, columns = atoms.universe._topology, {"resindices": atoms.resindices.astype(np.int32)}
    guessed = {each.attrname for each in topology.attrs if each.is_guessed is True}
    for name, attribute in _COLUMNS.items():
        if hasattr(topology, attribute) and attribute not in guessed:
            values = getattr(atoms, attribute)
            columns[name] = texts(values) if values.dtype == object else values
    if "types" in columns and "names" not in columns and "masses" not in columns:
        columns.setdefault("elements", columns["types"])
    if "segids" in columns:
        columns["segids"] = np.where(columns["segids"] == "SYSTEM", "", columns["segids"])
    if hasattr(topology, "record_types"):
        columns["hetero"] = atoms.record_types == "HETATM"
    return columns


def _bonds(atoms: Any) -> dict[str, NDArray[Any]]:
    universe = atoms.universe
    if not hasattr(topology := universe._topology, "bonds"):
        return {}
    # The topology's own list is read, as MDAnalysis's bond objects take seconds to make.
    places = np.full(len(universe.atoms), -1, np.int32)
    places[atoms.ix] = np.arange(len(atoms))
    pairs = places[np.array(topology.bonds.values, np.int64).reshape(-1, 2)]
    is_ours = (pairs >= 0).all(axis=1)
    bonds: dict[str, NDArray[Any]] = {"bonds": pairs[is_ours]}
    if any(orders := topology.bonds.order):
        bonds["bond_orders"] = texts([str(order) for order in orders])[is_ours]
    if _WITH_FEW_BONDS & set(PurePath(_file_name(universe)).name.lower().split(".")[1:]):
        return bonds | {"bonds_complete": np.asarray(False)}
    return bonds | ({"bonds_complete": np.asarray(True)} if hasattr(topology, "charges") else {})


def current(atoms: Any) -> Coordinates:
    """The frame that the Universe stands at."""
    reader = atoms.universe.trajectory
    return _coordinates(atoms, *_traits(reader))


def _traits(reader: Any) -> tuple[bool, bool, bool]:
    return _is_periodic(reader), _is_timed(reader), _has_symmetric_cell(reader)


def _coordinates(atoms: Any, is_periodic: bool, is_timed: bool, is_symmetric: bool) -> Coordinates:
    step = atoms.universe.trajectory.ts
    box = step.dimensions if is_periodic else None
    if box is not None and is_symmetric:
        turns, sizes, _ = np.linalg.svd(step.triclinic_dimensions)
        box = turns * sizes @ turns.T
    return Coordinates(atoms.positions, box, step.time if is_timed else None)


def _has_symmetric_cell(reader: Any) -> bool:
    """CHARMM's edges are a symmetric matrix. MDAnalysis keeps only their lengths and angles."""
    reader = getattr(reader, "active_reader", reader)
    if reader.format != "DCD" or not hasattr(reader, "_file"):
        return False
    with suppress(OSError), type(reader._file)(str(reader.filename)) as file:
        between = file.read().unitcell[[1, 3, 4]]
        return bool(((between < -1) | (between > 180)).any())
    return False


def _read(atoms: Any, frames: range) -> Reading:
    """The Universe is left as it was found."""
    reader = atoms.universe.trajectory
    if len(reader) == 1:  # To iterate would read the file again, over what was changed in memory.
        yield current(atoms)
        return
    stood, held, box = reader.ts.frame, reader.ts.positions.copy(), reader.ts.dimensions
    box, kinds = None if box is None else box.copy(), _traits(reader)
    try:
        for step in (
            reader if len(frames) == len(reader) else reader[frames.start : frames.stop : frames.step]
        ):
            if step.frame == stood and not reader.transformations and _differ(step.positions, held):
                step.positions = held
                warnings.warn(
                    f"Only frame {stood} has the positions that were changed in memory; the others are "
                    "read from the file. To change all, use a transformation, or transfer_to_memory() first.",
                    stacklevel=1,
                )
            yield _coordinates(atoms, *kinds)
    finally:
        with warnings.catch_warnings(action="ignore"):  # NoJump objects to the leap.
            step = reader[stood]
        step.positions, step.dimensions = held, box


def _differ(ours: NDArray[Any], theirs: NDArray[Any]) -> bool:
    return not np.array_equal(ours, theirs, equal_nan=True)


def _is_periodic(reader: Any) -> bool:
    """Not an entry of the Protein Data Bank: across a crystal's cell nothing was wrapped."""
    remarks = getattr(reader, "remarks", ())
    return not (isinstance(remarks, list) and any("RESOLUTION." in remark for remark in remarks))


def _is_timed(reader: Any) -> bool:
    """MDAnalysis says 1 ps a frame wherever it does not know."""
    if len(reader) == 1:
        return False
    reader = getattr(reader, "active_reader", reader)
    formats = [reader.format] if isinstance(reader.format, str) else reader.format
    if _TIMED & set(formats) or getattr(reader, "skip_timestep", 1) > 1:
        return True
    with warnings.catch_warnings(action="ignore"):
        return not np.isclose(reader.ts.dt, 1)
