"""The files that a show names: finding them from its folder, and noticing when they change."""

import hashlib
import os
import time
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from msgspec import inspect

from master.shows.passages import Keys
from molwall.scene.model import Scene
from molwall.scene.panes import Pane

_NOT_FILES = ("", "mean", "auto", "none")
_WHOLE_BYTES = 16 << 20
_SAMPLES = 16
_SAMPLE_BYTES = 1 << 16


def located(text: str, folder: Path) -> Path:
    """The file that a show in `folder` means, though it was written on Windows or copied from macOS."""
    slashed = text.replace("\\", "/")
    spellings = (text, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    paths = [Path(os.path.normpath(folder / os.path.expanduser(spelling))) for spelling in spellings]  # noqa: PTH111
    return next((path for path in paths if os.path.exists(path)), paths[0])  # noqa: PTH110


def spelt(path: Path | str, folder: Path) -> str:
    """How a show in `folder` names a file: relatively, unless the two share no folder but the root."""
    path = Path(path).absolute()
    if folder.parts[:2] != path.parts[:2] and folder.parent != folder:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def fingerprint(path: Path) -> str | None:
    """A file's size and hash; of a large file, samples from all over it. None if it is not there."""
    try:
        status = path.stat()
        # File systems count time coarsely, so a file that was just written may change again unseen.
        stamp = status.st_ctime_ns if time.time() - status.st_ctime > 2 else time.monotonic_ns()
        return _fingerprint(path, status.st_size, stamp) if path.is_file() else None
    except OSError:
        return None


@lru_cache(maxsize=4096)
def _fingerprint(path: Path, size: int, stamp: int) -> str:
    """Kept, as every edit writes a draft."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        if size <= _WHOLE_BYTES:
            digest.update(file.read(size))
        else:
            for sample in range(_SAMPLES):
                file.seek(sample * (size - _SAMPLE_BYTES) // (_SAMPLES - 1))
                digest.update(file.read(_SAMPLE_BYTES))
    return f"{size}-{digest.hexdigest()[:16]}"


def with_paths(scene: Any, change: Callable[[str, Keys], str]) -> Any:
    """A copy of a scene's data, whole or in part, with every path in it changed."""
    return _mapped(scene, _scene_type(), (), change)


def scene_files(scene: Any) -> set[Path]:
    found: set[Path] = set()

    def note(text: str, _: Keys) -> str:
        found.add(Path(text))
        return text

    with_paths(scene, note)
    return found


@cache
def _scene_type() -> Any:
    return inspect.type_info(Scene)


def _mapped(data: Any, kind: Any, keys: Keys, change: Callable[[str, Keys], str]) -> Any:
    if isinstance(kind, inspect.Metadata):
        if (kind.extra_json_schema or {}).get("kind") != "path":
            return _mapped(data, kind.type, keys, change)
        if isinstance(data, list | tuple):
            return [_mapped(item, kind, (*keys, index), change) for index, item in enumerate(data)]
        return change(data, keys) if isinstance(data, str) and data not in _NOT_FILES else data
    if isinstance(data, dict) and isinstance(kind, inspect.DictType):
        return {key: _mapped(value, kind.value_type, (*keys, key), change) for key, value in data.items()}
    if isinstance(data, dict) and isinstance(kind, inspect.StructType):
        # A pane's sections are declared as plain maps, and have the shape of the scene's.
        fields = (*kind.fields, *(_scene_type().fields if kind.cls is Pane else ()))
        kinds = {field.encode_name: field.type for field in fields}
        return {key: _mapped(value, kinds.get(key), (*keys, key), change) for key, value in data.items()}
    return data
