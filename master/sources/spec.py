"""Which files and frames make up a source: a small value that names it in calls and cache keys."""

import math
import stat
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from master.sources.files.formats import ONLY_COORDINATES, ONLY_TOPOLOGY, format_of
from master.sources.files.includes import Preprocessed, is_gromacs_topology
from molwall.errors import InputError, suggest


class Stamp(NamedTuple):
    """A file as it was when opened. Bytes that are added later are not read."""

    size: int
    modified_ns: int
    changed_ns: int


class File(NamedTuple):
    path: str
    stamp: Stamp

    @property
    def name(self) -> str:
        return Path(self.path).name


@dataclass(frozen=True)
class SourceSpec:
    topology: str
    trajectories: tuple[str, ...] = ()
    assembly: str | None = None
    start: int = 0
    stop: int | None = None
    step: int = 1
    dt_ps: float | None = None
    """Time between the files' frames, before `step` thins them."""
    stamp: tuple[Stamp, ...] = ()
    """Of the topology, then of each trajectory."""
    reordered: bool = False
    """The topology was not given first."""
    included: tuple[File, ...] = ()
    """The files that a GROMACS topology draws in."""

    @property
    def files(self) -> tuple[File, ...]:
        return tuple(map(File, (self.topology, *self.trajectories), self.stamp))


def source_spec(
    paths: Sequence[Path],
    *,
    assembly: str | None = None,
    start: int = 0,
    stop: int | None = None,
    step: int = 1,
    dt_ps: float | None = None,
    allowed: Callable[[str], object] = Path,
) -> SourceSpec:
    """Check that the files can be read and the range makes sense. No atom is parsed yet.

    `allowed` raises InputError for a file that the topology may not include.
    """
    if not paths:
        raise InputError("No file was given. Name a structure, or a topology and its trajectories.")
    if start < 0 or step < 1:
        raise InputError(f"--start must be 0 or more and --step 1 or more; they are {start} and {step}.")
    if stop is not None and stop <= start:
        raise InputError(f"--stop {stop} leaves no frame after --start {start}. Give a larger --stop.")
    if dt_ps is not None and not (math.isfinite(dt_ps) and dt_ps > 0):
        raise InputError(f"--dt is the time between frames in ps, and must be above 0; it is {dt_ps}.")
    files = [opened(path) for path in paths]
    first = min(range(len(files)), key=lambda index: _topology_rank(files[index].path))
    files.insert(0, files.pop(first))
    if format_of(files[0].path) in ONLY_COORDINATES:
        raise InputError(
            f"{files[0].path} holds only coordinates. Name its topology first (PDB, GRO, TPR, PSF, PRMTOP)."
        )
    topology, *trajectories = (file.path for file in files)
    stamp = tuple(file.stamp for file in files)
    drawn_in = Preprocessed(topology, allowed).included if is_gromacs_topology(topology) else []
    included = tuple(map(opened, drawn_in))
    return SourceSpec(
        topology, tuple(trajectories), assembly or None, start, stop, step, dt_ps, stamp, first > 0, included
    )


def opened(path: Path) -> File:
    """InputError unless this is a readable file with something in it."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a plain file"
            raise InputError(f"{path} is {kind}. Name a file.")
        path.open("rb").close()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. {_nearest_file(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check its name and permissions.") from None
    if not status.st_size:
        raise InputError(f"{path} is empty. Check that it was written or copied completely.")
    return File(str(path.absolute()), Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns))


def demo_files() -> tuple[Path, Path]:
    """ProLIF's example, found without importing ProLIF."""
    package = find_spec("prolif")
    if package is None or package.origin is None:
        raise InputError("The demo's data comes with ProLIF. Install it: pip install prolif")
    folder = Path(package.origin).parent / "data"
    return folder / "top.pdb", folder / "traj.xtc"


def _topology_rank(path: str) -> int:
    name = format_of(path)
    if name in ONLY_TOPOLOGY or name in ("TPR", "DATA"):
        return 0
    return 3 if name in ONLY_COORDINATES else 2 if name == "LAMMPSDUMP" else 1


def _nearest_file(path: Path) -> str:
    try:
        offer = suggest(path.name, [entry.name for entry in path.parent.iterdir()])
    except OSError:
        offer = ""
    return offer if offer.startswith("Did") else "Check the path."
