"""The user's own quantities: tables, plug-ins and a dump's columns. A table that changes is read again."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from master.analysis.catalogue import ALWAYS_METRICS, BUILT_IN
from master.analysis.file_columns import column_quantities
from master.analysis.given import given_quantity
from master.analysis.plugins import Plugin, declared_quantities, installed_plugins
from master.analysis.quantity import Quantity
from master.analysis.table_file import split_column
from master.sources.formats import BINARY, format_of
from master.sources.spec import File, SourceSpec, opened
from master.workers.pool import Lane, Runner, WorkerCrashed
from molwall.errors import InputError

_WATCH_SECONDS = 1.0


@dataclass(frozen=True)
class _TableFile:
    spec: SourceSpec
    name: str
    path: Path
    """It may end in :COLUMN."""


@dataclass
class _Loaded:
    quantities: list[Quantity] = field(default_factory=list)
    seen: dict[str, File | None] = field(default_factory=dict)
    """Its files by path, as they were when it was read."""
    problem: str = ""


class OwnQuantities:
    def __init__(self, workers: Runner) -> None:
        self._workers = workers
        self._loaded: dict[Plugin | _TableFile, _Loaded] = {}
        self._columns: dict[SourceSpec, list[Quantity]] = {}
        self.revision = 0
        self.lost: set[str] = set()
        """The names that there were before a file changed."""

    def of(self, spec: SourceSpec) -> dict[str, Quantity]:
        """Plug-ins serve every source, and a table the one that it was given for."""
        keys = [key for key in self._loaded if isinstance(key, Plugin) or key.spec == spec]
        keys.sort(key=lambda key: isinstance(key, _TableFile))
        given = [each for key in keys for each in self._loaded[key].quantities]
        return {each.name: each for each in (*self._columns.get(spec, ()), *given)}

    def table_paths(self, spec: SourceSpec) -> dict[str, Path]:
        return {
            key.name: key.path for key in self._loaded if isinstance(key, _TableFile) and key.spec == spec
        }

    @property
    def problems(self) -> list[str]:
        return [loaded.problem for loaded in self._loaded.values() if loaded.problem]

    async def add_plugins(self, paths: Iterable[Path], *, strict: bool = False) -> None:
        """Those of installed packages, then these files. If `strict`, a file that fails is an error."""
        files = [Plugin(opened(path).path) for path in paths]
        for plugin in dict.fromkeys([*await asyncio.to_thread(installed_plugins), *files]):
            await self._reload(plugin)
            if strict and not plugin.module and self._loaded[plugin].problem:
                raise InputError(self._loaded[plugin].problem)

    async def add_tables(self, spec: SourceSpec, paths: Mapping[str, Path], lane: Lane = "analysis") -> None:
        """And the source's own columns. InputError, and no table is added, if one cannot be read."""
        if spec not in self._columns and any(
            format_of(file.path) not in BINARY for file in spec.files[1:] or spec.files
        ):
            taken = (*BUILT_IN, "x", "y", "z")
            self._columns[spec] = await self._workers.run(column_quantities, spec, taken, lane=lane)
        tables = [_TableFile(spec, name, path) for name, path in paths.items()]
        loaded = {table: await self._read(table, lane) for table in tables}
        for key in list(self._loaded):
            if isinstance(key, _TableFile) and key.spec == spec and key.name in paths:
                del self._loaded[key]
        self._loaded.update(loaded.items())
        self.revision += bool(loaded)

    async def watch(self, on_change: Callable[[], None]) -> None:
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            for key, loaded in list(self._loaded.items()):
                if await asyncio.to_thread(_as_they_are, loaded.seen) != loaded.seen and key in self._loaded:
                    await self._reload(key)
                    on_change()

    async def _reload(self, key: Plugin | _TableFile) -> None:
        """If that fails, its numbers go: they are no longer those of the file."""
        before = self._loaded.get(key, _Loaded())
        self.lost |= {each.name for each in before.quantities}
        seen = await asyncio.to_thread(_as_they_are, before.seen or ([str(key.path)] if key.path else []))
        try:
            self._loaded[key] = await self._read(key, "analysis")
        except InputError as error:
            self._loaded[key] = _Loaded([], seen, str(error))
        self.revision += 1

    async def _read(self, key: Plugin | _TableFile, lane: Lane) -> _Loaded:
        try:
            if isinstance(key, _TableFile):
                path, column = await asyncio.to_thread(split_column, key.path)
                file = await asyncio.to_thread(opened, path)
                quantity = await self._workers.run(
                    given_quantity, key.spec, key.name, file, column, lane=lane
                )
                quantities, files = [replace(quantity, eager=True)], [file]
            else:
                quantities, files = await self._workers.run(declared_quantities, key, lane="plugins")
        except WorkerCrashed as crash:
            raise InputError(f"{key.path or key}: {crash}") from None
        taken = {
            each.name: other
            for other, loaded in self._loaded.items()
            if other != key and isinstance(other, Plugin) and isinstance(key, Plugin) and not other.module
            for each in loaded.quantities
        }
        for name in (each.name for each in quantities):
            if name in ALWAYS_METRICS or name in taken:
                whose = f"taken by {taken[name].path}" if name in taken else "a built-in metric"
                raise InputError(f"{key.path or key}: '{name}' is {whose}. Choose another name.")
        return _Loaded(quantities, {file.path: file for file in files})


def _as_they_are(paths: Iterable[str]) -> dict[str, File | None]:
    def now(path: str) -> File | None:
        try:
            return opened(Path(path))
        except InputError:
            return None

    return {path: now(path) for path in paths}
