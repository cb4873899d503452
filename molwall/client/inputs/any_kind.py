"""Whatever `show`, `send` and `stream` are given, with the plain arrays that go with it."""

from contextlib import closing
from dataclasses import replace
from pathlib import PurePath
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from molwall.client.errors import Refused
from molwall.client.inputs import ase_atoms, mdtraj_runs, openmm_systems, universes
from molwall.client.inputs.model import Coordinates, Molecules, Reading, numbers, texts
from molwall.errors import suggest

_TEXT_COLUMNS = ("elements", "names", "resnames", "chains", "types")


class Details(TypedDict, total=False):
    """Each takes the place of what the data hold themselves."""

    positions: Any
    elements: Any
    names: Any
    resnames: Any
    resids: Any
    chains: Any
    types: Any
    bonds: Any
    box: Any
    times_ps: Any
    dt_ps: float | None
    start: int | None
    stop: int | None
    step: int | None


def molecules_of(data: Any, **details: Unpack[Details]) -> Molecules:
    given: dict[str, Any] = {key: value for key, value in details.items() if value is not None}
    for key in given.keys() - Details.__annotations__.keys():
        raise TypeError(f"There is no option '{key}'. {suggest(key, Details.__annotations__)}")
    found = _recognized(data)
    if found is None:
        found = _of_arrays(given.pop("positions", None) if data is None else data, given)
    elif "positions" in given:
        found = _with_positions(found, _frames_of(given["positions"]))
    own = {
        name: each for name, each in found.columns.items() if name != "bond_orders" or "bonds" not in given
    }
    found = replace(found, columns=own | _columns(given, found.atom_count))
    if not found.atom_count:
        raise Refused("There is no atom to send.")
    if not found.columns.keys() & {"elements", "names", "types", "masses"}:
        raise Refused("These atoms have neither names nor elements. Add elements=['C', 'O', ...].")
    return _with_course(found, given)


def _recognized(data: Any) -> Molecules | None:
    if isinstance(data, str | PurePath):
        raise Refused(
            "That is a path. Load it, as with MDAnalysis.Universe(path), or use open() for a file "
            "on the master's machine."
        )
    if universes.is_group(data):
        return universes.molecules(data)
    if mdtraj_runs.is_trajectory(data):
        return mdtraj_runs.molecules(data)
    if ase_atoms.is_atoms(data) or ase_atoms.is_images(data):
        return ase_atoms.molecules(data)
    return openmm_systems.molecules(data) if openmm_systems.is_system(data) else None


def current_of(data: Any) -> Coordinates | None:
    """Of what moves by itself: a Universe's frame, ASE's Atoms, an OpenMM Simulation."""
    if universes.is_group(data):
        return universes.current(universes.atoms_of(data))
    if ase_atoms.is_atoms(data):
        return ase_atoms.current(data)
    return openmm_systems.current(data) if hasattr(data, "context") else None


def lengths(value: Any, subject: str) -> NDArray[Any]:
    """In Å, unless they say their unit."""
    return openmm_systems.angstroms(value) if openmm_systems.is_quantity(value) else numbers(value, subject)


def _frames_of(positions: Any) -> Any:
    """A list of frames, or an array on disk, is not copied."""
    if isinstance(positions, list | tuple) and positions and np.ndim(positions[0]) == 2:
        return positions
    if len(getattr(positions, "shape", ())) == 3 and not openmm_systems.is_quantity(positions):
        return positions
    try:
        array = lengths(positions, "positions")
    except Refused:
        raise Refused(
            f"molwall cannot show this {type(positions).__name__}. Give a Universe or AtomGroup, an MDTraj "
            "trajectory, ASE's Atoms, an OpenMM Simulation, or an array of positions with elements."
        ) from None
    if array.ndim not in (2, 3) or array.shape[-1] != 3:
        raise Refused(f"Positions are atoms × 3, or frames × atoms × 3; these have the shape {array.shape}.")
    return array if array.ndim == 3 else array[None]


def _of_arrays(positions: Any, given: dict[str, Any]) -> Molecules:
    frames = [] if positions is None else _frames_of(positions)
    count = len(frames[0]) if len(frames) else np.size(given.get("elements", given.get("names", ())))
    return _with_positions(Molecules("arrays", int(count), {}, range(0), _nothing), frames)


def _nothing(_: range) -> Reading:
    yield from ()


def _with_positions(found: Molecules, frames: Any) -> Molecules:
    def read(wanted: range) -> Reading:
        return (Coordinates(lengths(frames[frame], "positions")) for frame in wanted)

    return replace(found, frames=range(len(frames)), read=read)


def _columns(given: dict[str, Any], count: int) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {}
    for name in (name for name in (*_TEXT_COLUMNS, "resids") if name in given):
        values = _whole(given[name], name) if name == "resids" else texts(given[name])
        if values.shape not in ((), (count,)):
            raise Refused(f"{name} has the shape {values.shape}. Give one for each of the {count:,} atoms.")
        columns[name] = np.broadcast_to(values, count)
    if "bonds" in given:
        bonds = _whole(given["bonds"], "bonds")
        if bonds.size and (bonds.shape[1:] != (2,) or bonds.min() < 0 or bonds.max() >= count):
            raise Refused(f"bonds are pairs of atoms, which count from 0 to {count - 1}.")
        columns |= {"bonds": bonds.reshape(-1, 2), "bonds_complete": np.asarray(True)}
    return columns


def _whole(values: Any, subject: str) -> NDArray[np.int32]:
    if not (np.abs(array := numbers(values, subject)) < 2**31).all() or (array % 1).any():
        raise Refused(f"{subject} must be whole numbers.")
    return array.astype(np.int32)


def boxes_of(box: Any, count: int) -> NDArray[Any]:
    """For each frame, lengths and angles, or edges as rows."""
    array = lengths(box, "box")
    if array.shape == (3, 3) or array.shape in ((3,), (6,)):
        array = np.broadcast_to(array, (count, *array.shape))
    if array.shape == (count, 3):
        return np.hstack([array, np.full((count, 3), 90)])
    if array.shape not in ((count, 6), (count, 3, 3)):
        raise Refused(
            "A box is three lengths, those and three angles, or three edges as rows: one for all frames, "
            f"or one for each. This has the shape {array.shape}."
        )
    return array


def _with_course(found: Molecules, given: dict[str, Any]) -> Molecules:
    """With the boxes and times that were given, and only the frames that are wanted."""
    count, box, times = len(found.frames), given.get("box"), None
    boxes = None if box is None or box is False else boxes_of(box, count)
    if "dt_ps" in given:
        if not 0 < given["dt_ps"] < np.inf:
            raise Refused(f"dt_ps is the time between frames, and must be above 0; it is {given['dt_ps']}.")
        times = np.arange(count) * float(given["dt_ps"])
    if "times_ps" in given:
        times = numbers(given["times_ps"], "times_ps")
    if times is not None and times.shape != (count,):
        raise Refused(f"times_ps has the shape {times.shape}. Give one for each of the {count:,} frames.")
    if given.get("step", 1) < 1:
        raise Refused(f"step must be 1 or more; it is {given['step']}.")

    def read(wanted: range) -> Reading:
        with closing(found.read(wanted)) as reading:
            for frame, own in zip(wanted, reading, strict=True):
                yield Coordinates(
                    own.positions,
                    own.box if box is None else None if boxes is None else boxes[frame],
                    own.time_ps if times is None else times[frame],
                )

    frames = found.frames[given.get("start") : given.get("stop") : given.get("step")]
    return replace(found, frames=frames, read=read)
