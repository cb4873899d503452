"""GROMACS topologies with their `#include` lines worked in, so that every file that is read is known."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from master.sources.formats import format_of, opener_of
from molwall.errors import InputError
from molwall.text import decode, unix_lines

_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*(\w*)([^;\n]*).*", re.MULTILINE)
_DEEPEST, _MOST_FILES = 20, 2000
MOST_BYTES = 256_000_000
"""Of a topology and all that it includes, unpacked."""


def is_gromacs_topology(path: str) -> bool:
    """Amber uses the suffix `.top` too."""
    name = format_of(path)
    if name != "TOP":
        return name == "ITP"
    return not decode(_bytes(Path(path), 64), path, legacy=True).startswith(("%VERSION", "%FLAG"))


class Preprocessed:
    """`text` has no `#include` or condition left. `allowed` raises InputError for a file not to be read."""

    def __init__(self, path: str, allowed: Callable[[str], object] = Path) -> None:
        self._allowed, self._defined = allowed, set[str]()
        self.included: list[Path] = []
        self._room = MOST_BYTES
        self.text = self._expanded(Path(path), 0)

    def _expanded(self, path: Path, depth: int) -> str:
        raw = _bytes(path, self._room)
        self._room -= len(raw)
        if not self._room:
            raise InputError(
                f"{path} brings the topology to over {MOST_BYTES / 1e6:.0f} MB. Give the TPR file."
            )
        text, pieces, start, conditions = unix_lines(decode(raw, str(path), legacy=True)), [], 0, list[bool]()
        for found in _DIRECTIVE.finditer(text):
            keyword, argument, is_active = found[1], found[2].strip(), all(conditions)
            pieces.append(text[start : found.start()] * is_active)
            start = found.end()
            if keyword.startswith("if"):
                conditions.append((argument in self._defined) != (keyword == "ifndef"))
            elif keyword in ("else", "endif") and conditions:
                conditions[-1:] = [not conditions[-1]] if keyword == "else" else []
            elif keyword == "define" and is_active and argument:
                self._defined.add(argument.split()[0])
                pieces.append(f"#define {argument}")
            elif keyword == "undef" and is_active:
                self._defined.discard(argument)
            elif keyword == "include" and is_active:
                try:
                    included = self._located(argument.strip('"<>'), path.parent, depth)
                except InputError as error:
                    line = text.count("\n", 0, start) + 1
                    raise InputError(f"{path}, line {line}: {error}") from None
                self.included.append(included)
                pieces.append(self._expanded(included, depth + 1))
        return "".join([*pieces, text[start:] * all(conditions), "\n"])

    def _located(self, name: str, beside: Path, depth: int) -> Path:
        if depth >= _DEEPEST or len(self.included) >= _MOST_FILES:
            raise InputError(f"the includes never end at {name}. Check that no file includes itself.")
        libraries = _libraries()
        for folder in (beside, *libraries):
            path = Path(os.path.realpath(folder / name.replace("\0", "")))
            if not any(path.is_relative_to(library) for library in libraries):
                self._allowed(str(path))
            if os.path.isfile(path):  # noqa: PTH113 (it takes a name that is too long for a missing one)
                return path
        raise InputError(
            f"the included {name} is missing. Set GMXLIB to the folder of force fields, or give the TPR file."
        )


def _libraries() -> list[Path]:
    """Where GROMACS keeps its force fields."""
    shared = (os.environ.get("GMXDATA"), "/usr/local/gromacs/share/gromacs", "/usr/share/gromacs")
    folders = [*os.environ.get("GMXLIB", "").split(os.pathsep), *(f"{each}/top" for each in shared if each)]
    return [Path(folder).resolve() for folder in folders if folder and Path(folder).is_dir()]


def _bytes(path: Path, size: int) -> bytes:
    """At most `size` of them."""
    try:
        with (opener_of(str(path)) or open)(path, "rb") as stream:
            return bytes(stream.read(size))
    except Exception as error:  # Each kind of archive has errors of its own.
        reason = getattr(error, "strerror", None) or "the archive is damaged or cut short"
        raise InputError(
            f"{path} cannot be read: {reason}. Check its permissions, or copy it again."
        ) from None
