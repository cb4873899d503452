"""What every reader of a mesh is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from molwall.errors import InputError
from molwall.text import decode, unix_lines

Holds = Literal["source", "projector", "offsets"]
Rows = Literal["top_first", "bottom_first"]

LARGEST_FILE = 128 * 2**20
_LARGEST_TEXT = 32 * 2**20


@dataclass(frozen=True)
class MeshRequest:
    name: str
    """Begins every message."""
    aspect: float
    """The projector's width over its height."""
    note: Callable[[str], None]
    """Hears what was assumed."""
    holds: Holds | None = None
    rows: Rows | None = None


def read_limited(path: Path) -> bytes:
    try:
        check_file(path)
        check_size(str(path), path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}).") from None


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Paths start from the wall file's folder.")


def check_size(name: str, size: int, largest: int = LARGEST_FILE) -> None:
    if size > largest:
        raise InputError(f"{name}: it holds {size >> 20:,} MB, and the limit is {largest >> 20} MB.")


def numbered_lines(raw: bytes, name: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, without comments."""
    check_size(name, len(raw), _LARGEST_TEXT)
    for number, line in enumerate(unix_lines(decode(raw, name, legacy=True)).split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def numbers_in(words: list[str], count: int, place: str, what: str) -> list[float]:
    try:
        if len(words) == count:
            return [float(word) for word in words]
    except ValueError:
        pass
    raise InputError(f"{place}: expected {what}, but found {' '.join(words)[:60]!r}.")
