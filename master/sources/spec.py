"""Which files and frames make up a source: a small value that names it in calls and cache keys."""

import hashlib
import math
import os
import stat
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from importlib.util import find_spec
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from master.sources.formats import ONLY_COORDINATES, ONLY_TOPOLOGY, format_of
from master.sources.includes import Preprocessed, is_gromacs_topology
from master.sources.runs import MOST_RUNS
from molwall.errors import InputError, suggest

HASHED_WHOLE = 64 << 20


class Stamp(NamedTuple):
    """A file as it was when opened. Bytes that are added later are not read."""

    size: int
    modified_ns: int
    changed_ns: int
    growing: bool = False
    """It will soon be outdated, so nothing is cached under it."""
    one_of_many: bool = False
    """Of a large replica set, which would take too long to hash whole before its first picture."""


class File(NamedTuple):
    path: str
    stamp: Stamp

    @property
    def name(self) -> str:
        return os.path.basename(self.path)  # noqa: PTH119 (it is asked for with every frame)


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
    """The files that a GROMACS topology draws in, also one among the `parameters`."""
    spool: str | None = None
    """The path of a spool, whose frames stand in for those of the files."""
    follow: bool = False
    """The last file is still being written."""
    runs: tuple[int, ...] = ()
    """In a replica set, how many of the trajectories each run has."""
    pullable: bool = False
    """Its frames come from an engine that takes forces."""
    group: tuple[range, ...] = ()
    """The atoms that an engine streams, if they are not all of the topology's."""
    parameters: tuple[File, ...] = ()
    """Files of the force field, beside the topology."""

    @property
    def has_force_field(self) -> bool:
        return bool(self.parameters) or format_of(self.topology) in ("TPR", "TOP", "PRMTOP")

    @property
    def grows(self) -> bool:
        return self.follow or self.spool is not None

    def __hash__(self) -> int:
        # Every recipe holds one, and a set may have a thousand files.
        return hash((self.topology, self.stamp[-1:], self.start, self.stop, self.step))

    def __repr__(self) -> str:
        return self._described

    @cached_property
    def _described(self) -> str:
        values = repr([getattr(self, each.name) for each in fields(self) if each.repr])
        return f"SourceSpec({Path(self.topology).name!r}, {hashlib.sha256(values.encode()).hexdigest()[:32]})"

    @property
    def parts_of_runs(self) -> list[range]:
        """Of each run, its places in `trajectories`."""
        return [range(*ends) for ends in pairwise(accumulate(self.runs, initial=0))]

    @property
    def paths(self) -> list[str]:
        """Of all the files that the user has named."""
        return [self.topology, *self.trajectories, *(file.path for file in self.parameters)]

    def file(self, index: int) -> File:
        return File(self.trajectories[index - 1] if index else self.topology, self.stamp[index])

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
    runs: Sequence[int] = (),
    parameters: Sequence[Path] = (),
    allowed: Callable[[str], object] = Path,
) -> SourceSpec:
    """Check that the files can be read and the range makes sense. No atom is parsed yet.

    `allowed` raises InputError for a file that the topology may not include. With `runs`, the topology
    comes first, and a trajectory that cannot be read only costs its run.
    """
    if not paths:
        raise InputError("No file was given. Name a structure, or a topology and its trajectories.")
    if start < 0 or step < 1:
        raise InputError(f"--start must be 0 or more and --step 1 or more; they are {start} and {step}.")
    if stop is not None and stop <= start:
        raise InputError(f"--stop {stop} leaves no frame after --start {start}. Give a larger --stop.")
    if dt_ps is not None and not (math.isfinite(dt_ps) and dt_ps > 0):
        raise InputError(f"--dt is the time between frames in ps, and must be above 0; it is {dt_ps}.")
    if len(runs) > MOST_RUNS:
        raise InputError(f"That is {len(runs):,} runs, and a replica set may have {MOST_RUNS:,}. Name fewer.")
    files = [opened(paths[0]), *(_files_of_runs(paths[1:]) if runs else map(opened, paths[1:]))]
    first = 0 if runs else min(range(len(files)), key=lambda index: topology_rank(files[index].path))
    files.insert(0, files.pop(first))
    if format_of(files[0].path) in ONLY_COORDINATES:
        raise InputError(
            f"{files[0].path} holds only coordinates. Name its topology first (PDB, GRO, TPR, PSF, PRMTOP)."
        )
    topology, *trajectories = (file.path for file in files)
    stamp = tuple(file.stamp for file in files)
    force_field = tuple(map(opened, parameters))
    texts = filter(is_gromacs_topology, [topology, *(file.path for file in force_field)])
    included = tuple(opened(path) for text in texts for path in Preprocessed(text, allowed).included)
    return SourceSpec(
        topology,
        tuple(trajectories),
        assembly or None,
        start,
        stop,
        step,
        dt_ps,
        stamp,
        first > 0,
        included,
        runs=tuple(runs),
        parameters=force_field,
    )


def _files_of_runs(paths: Sequence[Path]) -> list[File]:
    """One that cannot be opened has no size."""
    files = []
    for path in paths:
        try:
            files.append(opened(path))
        except InputError:
            files.append(File(str(path.absolute()), Stamp(0, 0, 0)))
    is_large = sum(file.stamp.size for file in files) > HASHED_WHOLE
    return [File(path, stamp._replace(one_of_many=is_large)) for path, stamp in files]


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


def topology_rank(path: str) -> int:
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
