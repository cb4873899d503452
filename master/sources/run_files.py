"""Which runs `--replicas` means by some files, folders and patterns."""

import glob
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from master.sources.formats import ONLY_COORDINATES, ONLY_TOPOLOGY, format_of
from master.sources.spec import topology_rank
from molwall.errors import InputError

_TRAJECTORIES = (ONLY_COORDINATES - {"INPCRD", "COOR", "NAMDBIN"}) | {"LAMMPSDUMP"}
_STRUCTURES = frozenset({"PDB", "CIF", "GRO", "XYZ", "TPR", "DATA"})
_PART = re.compile(r"\.part\d{4}(?=\.)")
"""GROMACS names a continued run's files so."""


def natural_order(name: str) -> list[str | int]:
    """So that `md2` stands before `md10`."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def find_runs(
    given: Sequence[Path], allowed: Callable[[str], object] = Path
) -> tuple[list[Path], tuple[int, ...]]:
    """The topology and then every run's files, and how many each run has.

    `allowed` raises InputError for a file that a folder or pattern must not lead to.
    """
    named = [found for path in given for found in _matches(path)]
    folders = [path for path in named if path.is_dir()]
    files = [path for path in named if path not in folders]
    topology = min(files, key=lambda path: topology_rank(str(path)), default=None)
    if folders and (topology is None or format_of(str(topology)) in ONLY_COORDINATES):
        topology = _topology_in(folders[0])
    if topology is None:
        raise InputError("No file was given. Name a topology and the trajectories of its runs.")
    if topology in named:
        named.remove(topology)
    runs: dict[object, list[Path]] = {}
    for path in named:
        for file in _trajectories_in(path, topology) if path in folders else [path]:
            allowed(str(file))
            whole = file.with_name(_PART.sub("", file.name))
            runs.setdefault(whole if whole != file or whole not in runs else len(runs), []).append(file)
    if not runs:
        raise InputError(
            f"--replicas needs trajectories after {topology.name}: files, a folder or a pattern."
        )
    allowed(str(topology))
    paths = [topology, *(file for parts in runs.values() for file in parts)]
    return paths, tuple(map(len, runs.values()))


def _matches(path: Path) -> list[Path]:
    if path.exists() or not re.search(r"[*?[]", str(path)):
        return [path]
    if not (found := glob.glob(str(path.expanduser()), recursive=True)):  # noqa: PTH207 (it may be absolute)
        raise InputError(f"No file matches {path}. Check the pattern.")
    return [Path(name) for name in sorted(found, key=natural_order)]


def _files_in(folder: Path, pattern: str, formats: frozenset[str]) -> list[Path]:
    found = [
        path
        for path in folder.glob(pattern)
        if not any(part.startswith((".", "#")) for part in path.relative_to(folder).parts)
        and format_of(str(path)) in formats
        and not path.is_dir()
    ]
    return sorted(found, key=lambda path: natural_order(str(path)))


def _trajectories_in(folder: Path, topology: Path) -> list[Path]:
    """Its own, or else its subfolders'. Only the commonest format counts: an XTC's TRR is no second run."""
    for pattern, formats in (("*", _TRAJECTORIES), ("*/*", _TRAJECTORIES), ("*", frozenset({"PDB", "XYZ"}))):
        if found := [path for path in _files_in(folder, pattern, formats) if not _is_same(path, topology)]:
            counts = Counter(format_of(str(path)) for path in found)
            usual = max(counts, key=lambda name: (counts[name], name == "XTC"))
            return [path for path in found if format_of(str(path)) == usual]
    raise InputError(f"{folder} holds no trajectory. Name a folder of runs, or their files.")


def _is_same(one: Path, other: Path) -> bool:
    return one.name == other.name and one.resolve() == other.resolve()


def _topology_in(folder: Path) -> Path:
    found = _files_in(folder, "*", ONLY_TOPOLOGY | _STRUCTURES)
    if len(found) != 1:
        which = f"{len(found)} files that may be the topology" if found else "no topology"
        raise InputError(f"{folder} holds {which}. Name the topology before the folder.")
    return found[0]
