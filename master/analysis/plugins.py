"""Plug-ins: the user's functions as quantities. Only workers of their own lane ever run that code."""

import hashlib
import site
import sys
import sysconfig
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from importlib import import_module, invalidate_caches
from importlib.metadata import entry_points
from importlib.util import find_spec
from inspect import unwrap
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method, Quantity
from master.analysis.rows import Rows, check_table_size
from master.analysis.user_code import Spot, UserCodeError, guarded
from master.analysis.values import Values
from master.sources import cache as results
from master.sources.spec import File, opened
from molwall import plugin
from molwall.errors import InputError
from molwall.plugin import Declaration

if TYPE_CHECKING:
    from master.sources.frames import Frames

ENTRY_POINTS = "molwall.plugins"
_IMPORT_SECONDS = 60.0
_MOST_NEIGHBOURS = 500
_OWN_PACKAGES = ("master", "molwall", "__main__")
_read_while_loading: list[set[str]] = []


@dataclass(frozen=True)
class Plugin:
    """A file, or the module of an installed package."""

    path: str
    module: str = ""
    version: str = ""
    """Changes with its text, and with all that it was seen to import or read."""
    text: bytes = field(default=b"", compare=False, repr=False)
    """A file's own, so that a Dask host needs no copy."""


def installed_plugins() -> list[Plugin]:
    modules = {
        entry.module: entry.dist.version if entry.dist else "" for entry in entry_points(group=ENTRY_POINTS)
    }
    return [Plugin("", module, version) for module, version in modules.items()]


def declared_quantities(given: Plugin) -> tuple[list[Quantity], list[File]]:
    """In a worker: what it declares now, and the files whose change would change that."""
    loading = _located(given)
    declarations, read = _load(loading)
    folder = Path(loading.path).parent
    # A module that is imported inside a function is not seen to be read.
    beside = folder.rglob("*.py") if loading.path.endswith("__init__.py") else folder.glob("*.py")
    paths = {Path(loading.path), *map(Path, read), *sorted(beside)[:_MOST_NEIGHBOURS]}
    files = [opened(path) for path in sorted(paths) if path.is_file() and path.stat().st_size]
    digests = [given.version, loading.text, *map(results.content_hash, files)]
    loaded = replace(loading, version=hashlib.sha256(repr(digests).encode()).hexdigest())
    if not declarations:
        raise UserCodeError(
            f"{loading.path} declares no quantity. Put @molwall.quantity(...) above a function."
        )

    def quantity(each: Declaration) -> Quantity:
        settings = (("code", loaded), ("function", each.name), ("per", each.per))
        scale: Literal["signed", "magnitude"] = "signed" if each.signed else "magnitude"
        return Quantity(
            each.name, each.label, each.unit, each.per, PluginFunction, settings, "value", scale=scale
        )

    return list(map(quantity, declarations.values())), files


def _located(given: Plugin) -> Plugin:
    if not given.module:
        try:
            return replace(given, text=Path(given.path).read_bytes())
        except OSError as error:
            raise InputError(f"{given.path} cannot be read: {error.strerror}.") from None
    package = find_spec(given.module.partition(".")[0])
    return replace(given, path=(package and package.origin) or given.module)


def _load(code: Plugin) -> tuple[dict[str, Declaration], set[str]]:
    """Afresh, and with it the user's own modules, since any of them may have been edited."""
    top, read = code.module.partition(".")[0], set[str]()
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], vars(module).get("__file__") if module else None
        if package == top or (
            package not in _OWN_PACKAGES and str(file).endswith(".py") and name in _imported
        ):
            del sys.modules[name]
    invalidate_caches()
    plugin.DECLARED.clear()
    _hear_of_files()
    # Bytecode is trusted by size and whole seconds, which a quick edit leaves as they were.
    sys.dont_write_bytecode, before = True, set(sys.modules)
    _read_while_loading.append(read)
    try:
        run = partial(import_module, code.module) if code.module else partial(_execute, code)
        guarded(run, "loading it", Spot(code.path, 1), _IMPORT_SECONDS)
    finally:
        _read_while_loading.clear()
        read |= _note_imports(before)
    return {each.name: each for each in plugin.DECLARED}, {path for path in read if _is_users(path)}


_imported: set[str] = set()
"""The user's modules that plug-ins have imported."""


def _note_imports(before: set[str]) -> set[str]:
    files = {name: str(vars(sys.modules[name]).get("__file__")) for name in sys.modules.keys() - before}
    own = {name: file for name, file in files.items() if file.endswith(".py") and _is_users(file)}
    _imported.update(own)
    return set(own.values())


def _is_users(path: str) -> bool:
    libraries = (sysconfig.get_path("stdlib"), *site.getsitepackages(), "/proc", "/sys", "/dev", "/etc")
    is_library = path.startswith(libraries) or "site-packages" in path
    return not is_library and not path.endswith(".pyc")


@cache
def _hear_of_files() -> None:
    def hear(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and _read_while_loading and isinstance(details[0], str) and details[1] == "r":
            _read_while_loading[0].add(str(Path(details[0]).absolute()))

    sys.addaudithook(hear)


def _execute(code: Plugin) -> None:
    if (folder := str(Path(code.path).parent)) not in sys.path:
        sys.path.append(folder)
    module = ModuleType(f"molwall_plugin_{Path(code.path).stem}")
    sys.modules[module.__name__] = module
    module.__file__ = code.path
    exec(compile(code.text, code.path, "exec", dont_inherit=True), vars(module))


@lru_cache(maxsize=1)
def _declarations(code: Plugin) -> dict[str, Declaration]:
    return _load(code)[0]


class PluginFunction(Method):
    lane = "plugins"
    shares_pass = False

    def __init__(
        self,
        frames: "Frames",
        code: Plugin,
        function: str,
        per: Literal["frame", "residue", "atom"],
        select: str = "auto",
    ) -> None:
        super().__init__(frames)
        self._code, self._function, self._per = code, function, per
        self.atoms = frames.measured if select == "auto" else self.selected(select)
        self._columns = self.atoms if per == "atom" else np.unique(self.structure.residue_index[self.atoms])
        self._shape = () if per == "frame" else self._columns.shape
        check_table_size(frames.frame_count, int(np.prod(self._shape)))

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        declaration, group = self._declaration, self._group
        step, code = group.universe.trajectory.ts, getattr(unwrap(declaration.function), "__code__", None)
        start = Spot(code.co_filename, code.co_firstlineno) if code else Spot(self._code.path, 1)
        rows, before = [], set(sys.modules)
        try:
            for frame, positions in zip(batch.frames.tolist(), batch.positions, strict=True):
                run, own = self.frames.runs.locate(frame) if self.frames.runs else (None, frame)
                group.positions, step.frame = positions, own
                step.data["time"] = np.nan if (time := self.frames.time_of(frame)) is None else time
                what = f"{self._function}, in frame {own}{'' if run is None else f' of run {run}'},"
                given = guarded(partial(declaration.function, group), what, start, declaration.timeout)
                rows.append(self._checked(given, f"{start}: {what}"))
        finally:
            _note_imports(before)
        return {"value": np.array(rows, np.float64 if self._per == "frame" else np.float32)}

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        values = (
            rows.series("value") if self._per == "frame" else rows.table("value", self._per, self._columns)
        )
        return {"value": values}

    @cached_property
    def _declaration(self) -> Declaration:
        if self._function not in (declarations := _declarations(self._code)):
            raise UserCodeError(f"{self._code.path} no longer declares {self._function}.")
        return declarations[self._function]

    @cached_property
    def _group(self) -> Any:
        from master.sources.universe import bare_universe, supply

        supply(universe := bare_universe(self.frames.system), self.frames.system)
        # Atoms that are not measured are not repaired, and must give no number that looks right.
        universe.atoms.positions = np.full((self.structure.atom_count, 3), np.nan, np.float32)
        return universe.atoms[self.atoms]

    def _checked(self, given: Any, who: str) -> NDArray[np.float64]:
        wanted = f"{self._shape[0]:,} numbers, one for each {self._per}" if self._shape else "one number"
        try:
            array = np.asanyarray(given)
        except Exception:  # Such as lists of unequal length.
            array = np.array(None)
        if array.dtype.kind not in "biuf":
            raise UserCodeError(f"{who} gave {type(given).__name__}. It must give {wanted}.")
        if array.shape != self._shape and (self._shape or array.size != 1):
            gave = f"an array of shape {array.shape}" if array.shape else "one number"
            raise UserCodeError(f"{who} gave {gave}. It must give {wanted}.")
        array = np.ma.filled(array.astype(np.float64), np.nan).reshape(self._shape)
        return np.where(np.abs(array) < np.finfo(np.float32).max, array, np.nan)
