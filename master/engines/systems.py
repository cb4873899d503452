"""An OpenMM System from what the user has: an entry, a PRMTOP, a GROMACS topology or a serialised System."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import app, unit
from openmm.app.internal.unitcell import reducePeriodicBoxVectors

from master.engines.entries import SYSTEM_FILE, nonbonded_settings, prepared_entry
from master.engines.messages import Conditions
from master.sources.files.content import Content
from master.sources.formats import format_of
from master.sources.frames import frames_of
from master.sources.includes import Preprocessed, is_gromacs_topology
from master.sources.spec import File, SourceSpec, opened, source_spec
from master.sources.system import stored_frame
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Say = Callable[[str], None]
Points = NDArray[np.floating]


class SimulatedSystem(NamedTuple):
    spec: SourceSpec
    """Of the atoms that are simulated."""
    system: Any
    positions: Points
    box: Points | None
    timestep_fs: float
    words: str


def simulated_system(spec: SourceSpec, conditions: Conditions, notify: Say, progress: Say) -> SimulatedSystem:
    kind = format_of(spec.topology)
    serialised = next((file.path for file in spec.parameters if b"<System" in Content(file).head), None)
    if not serialised and kind in ("PDB", "CIF"):
        structure = prepared_entry(spec, conditions, notify, progress)
        serialised = str(structure.with_name(SYSTEM_FILE))
        spec = source_spec([structure], parameters=[Path(serialised)])
    elif not serialised and kind not in ("PRMTOP", "TOP"):
        raise InputError(
            f"{spec.files[0].name} cannot be simulated. Give a PDB or mmCIF entry; or a PRMTOP, a GROMACS "
            "TOP or a serialised System (.xml), followed by its coordinates."
        )
    elif (conditions.water or conditions.without) and not _is_prepared(serialised):
        raise InputError("--water and --without are for PDB and mmCIF entries. This system is run as it is.")
    frames = frames_of(spec, Analysis())
    stored = stored_frame(spec, frames.system.first_frame)
    box = _reduced(stored.box.vectors) if stored.box else None
    with _reading(serialised or spec.topology):
        system = _deserialised(serialised) if serialised else _from_topology(spec, box)
    if (count := system.getNumParticles()) != len(stored.positions):
        raise InputError(
            f"{Path(serialised or spec.topology).name} has {count:,} atoms, but the structure has "
            f"{len(stored.positions):,}. Give the one that it was made from."
        )
    is_periodic = system.usesPeriodicBoundaryConditions()
    # Bonds do not reach across the box in OpenMM, so molecules must be whole.
    positions = frames.everything.gather(stored) if is_periodic else stored.positions
    is_implicit = any("GB" in type(force).__name__ for force in system.getForces())
    words = "in a periodic box" if is_periodic else "in implicit solvent" if is_implicit else "in vacuum"
    timestep = 4.0 if _is_prepared(serialised) else 2.0 if system.getNumConstraints() else 1.0
    return SimulatedSystem(spec, system, positions, box if is_periodic else None, timestep, words)


def _is_prepared(serialised: str | None) -> bool:
    return serialised is not None and Path(serialised).name == SYSTEM_FILE


def _reduced(vectors: Points) -> Points:
    if np.abs(np.triu(vectors, 1)).max() > 1e-3:
        raise InputError("OpenMM needs a box whose first edge lies along x, and whose second lies in xy.")
    reduced = reducePeriodicBoxVectors(np.tril(vectors).astype(float) * unit.angstrom)
    return np.array(reduced.value_in_unit(unit.angstrom))


def _deserialised(path: str) -> Any:
    return openmm.XmlSerializer.deserialize(Content(opened(Path(path))).read().decode())


def _from_topology(spec: SourceSpec, box: Points | None) -> Any:
    vectors = None if box is None else [openmm.Vec3(*edge) for edge in box.tolist()] * unit.angstrom
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "topology"
        if is_gromacs_topology(spec.topology):
            plain.write_text(Preprocessed(spec.topology).text)
            top = app.GromacsTopFile(str(plain), periodicBoxVectors=vectors)
            return top.createSystem(**nonbonded_settings(top.topology.getNumAtoms(), box))
        amber = app.AmberPrmtopFile(_unpacked(spec.files[0], plain), periodicBoxVectors=vectors)
    settings = nonbonded_settings(amber.topology.getNumAtoms(), box)
    return amber.createSystem(**settings, implicitSolvent=app.OBC2 if box is None else None)


def _unpacked(file: File, path: Path) -> str:
    return str(shutil.copyfile(Content(file).path, path))


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The parsers raise every kind there is.
        raise InputError(
            f"OpenMM cannot make a system of {path}: {error}. Make it in a script of your own, and give it "
            "as a serialised System."
        ) from None
