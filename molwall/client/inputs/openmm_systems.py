"""An OpenMM Simulation, a Topology, or what has a topology and positions, such as a PDBFile or Modeller."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molwall.client.errors import Refused
from molwall.client.inputs.model import ANGSTROMS_A_NANOMETRE, Coordinates, Molecules, Reading, texts


def is_system(value: Any) -> bool:
    return hasattr(getattr(value, "topology", value), "getPeriodicBoxVectors")


def is_quantity(value: Any) -> bool:
    return hasattr(value, "value_in_unit_system")


def is_state(value: Any) -> bool:
    return hasattr(value, "getPositions") and hasattr(value, "getTime")


def angstroms(quantity: Any) -> NDArray[Any]:
    return np.asarray(_in_unit(quantity, "nanometer", "length")) * ANGSTROMS_A_NANOMETRE


def picoseconds(quantity: Any) -> float:
    return float(_in_unit(quantity, "picosecond", "time"))


def _in_unit(quantity: Any, name: str, dimension: str) -> Any:
    from openmm import unit  # Whoever holds a Quantity has imported this already.

    try:
        return quantity.value_in_unit(getattr(unit, name))
    except TypeError:
        raise Refused(f"A value in {quantity.unit} is no {dimension}.") from None


def molecules(value: Any) -> Molecules:
    topology = getattr(value, "topology", value)
    atoms = list(topology.atoms())
    residues = [atom.residue for atom in atoms]
    columns = {
        "names": texts([atom.name for atom in atoms]),
        "elements": texts([atom.element.symbol if atom.element else "" for atom in atoms]),
        "resnames": texts([residue.name for residue in residues]),
        "resids": np.array([_number(residue) for residue in residues], np.int32),
        "resindices": np.array([residue.index for residue in residues], np.int32),
        "icodes": texts([(residue.insertionCode or "").strip() for residue in residues]),
        "chains": texts([str(residue.chain.id).strip() for residue in residues]),
        "bonds": np.array([(a.index, b.index) for a, b in topology.bonds()], np.int32).reshape(-1, 2),
    }
    count = int(hasattr(value, "context") or hasattr(value, "positions"))
    return Molecules("openmm", len(atoms), columns, range(count), partial(_read, value))


def _number(residue: Any) -> int:
    try:
        return int(residue.id)
    except ValueError:
        return int(residue.index) + 1


def of_state(state: Any, *, is_periodic: bool) -> Coordinates:
    """A State has a box even where the system has none."""
    box = angstroms(state.getPeriodicBoxVectors(asNumpy=True)) if is_periodic else None
    return Coordinates(angstroms(state.getPositions(asNumpy=True)), box, picoseconds(state.getTime()))


def is_periodic(value: Any) -> bool:
    if hasattr(value, "system"):
        return bool(value.system.usesPeriodicBoundaryConditions())
    return getattr(value, "topology", value).getPeriodicBoxVectors() is not None


def current(value: Any) -> Coordinates:
    if hasattr(value, "context"):
        return of_state(value.context.getState(getPositions=True), is_periodic=is_periodic(value))
    box = value.topology.getPeriodicBoxVectors()
    return Coordinates(angstroms(value.positions), None if box is None else angstroms(box))


def _read(value: Any, _: range) -> Reading:
    yield current(value)
