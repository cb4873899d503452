"""A value in a wall file that knows its place, so that every complaint names file and line."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from molwall.errors import InputError, suggest
from molwall.safe_yaml import LineOf

_Choice = TypeVar("_Choice")
_NAME = re.compile(r"\w[\w.-]{0,62}")
MOST_PIXELS = 32768
MOST_MM = 1e7


@dataclass(frozen=True)
class WallEntry:
    value: Any
    file: str
    line_of: LineOf
    path: tuple[Any, ...] = ()

    def __bool__(self) -> bool:
        """Whether the file gives it."""
        return self.value is not None

    def __getitem__(self, key: Any) -> "WallEntry":
        value = None
        if isinstance(self.value, dict):
            value = self.value.get(key)
        elif isinstance(self.value, list) and isinstance(key, int):
            value = self.value[key]
        return replace(self, value=value, path=(*self.path, key))

    def describe(self, problem: str) -> str:
        place = f"{self.file}, line {self.line_of(self.path)}"
        key = ".".join(map(str, self.path))
        return f"{place}: {key}: {problem}" if key else f"{place}: {problem}"

    def error(self, problem: str) -> InputError:
        return InputError(self.describe(problem))

    def expected(self, what: str) -> InputError:
        if not self:
            return self.error(f"this is missing. Give {what}.")
        return self.error(f"expected {what}, but found {str(self.value)[:60]!r}.")

    def section(self, *keys: str) -> "WallEntry":
        """Itself, once it is known to hold only these keys."""
        if self and not isinstance(self.value, dict):
            raise self.expected(f"keys and values ({', '.join(keys)})")
        for key in self.value or ():
            if key not in keys:
                raise self[key].error(f"unknown key. {suggest(str(key), keys)}")
        return self

    def items(self) -> list["WallEntry"]:
        """Those of a list; none if it is not given."""
        if self and not isinstance(self.value, list):
            raise self.expected("a list")
        return [self[index] for index in range(len(self.value or ()))]

    def named(self, what: str) -> Iterator[tuple[str, "WallEntry"]]:
        """The items of a map by name. A plain list of names will do where they need no settings."""
        if isinstance(self.value, dict) and self.value:
            items = [(key, self[key]) for key in self.value]
        elif (
            isinstance(self.value, list) and self.value and all(isinstance(v, str | int) for v in self.value)
        ):
            items = [(key, replace(self[index], value=None)) for index, key in enumerate(self.value)]
        else:
            raise self.expected(f"one or more {what} by name, as in {{name: {{...}}}}")
        seen = set()
        for key, entry in items:
            name = str(key)
            if isinstance(key, bool) or not _NAME.fullmatch(name):
                raise entry.error("a name takes up to 63 letters, digits, '_', '-' and '.'. Rename it.")
            if name in seen:
                raise entry.error(f"'{name}' is named twice. Remove one.")
            seen.add(name)
            yield name, entry

    def number(self, low: float, high: float, default: float | None = None) -> float:
        if not self and default is not None:
            return default
        if (number := _number(self.value, low, high)) is None:
            raise self.expected(f"a number from {low:g} to {high:g}")
        return number

    def whole(self, low: int, high: int, default: int | None = None) -> int:
        if not self and default is not None:
            return default
        if (number := _number(self.value, low, high)) is None or number % 1:
            raise self.expected(f"a whole number from {low} to {high}")
        return int(number)

    def numbers(self, names: str, low: float = -MOST_MM, high: float = MOST_MM) -> tuple[float, ...]:
        """As many as `names` lists, as in "x, y, z"."""
        values = self.value if isinstance(self.value, list) else []
        numbers = tuple(number for value in values if (number := _number(value, low, high)) is not None)
        if not len(values) == len(numbers) == len(names.split(",")):
            raise self.expected(f"[{names}], each from {low:.10g} to {high:.10g}")
        return numbers

    def pixels(self, names: str = "width, height", low: int = 1, high: int = MOST_PIXELS) -> tuple[int, int]:
        first, second = self.numbers(names, low, high)
        if first % 1 or second % 1:
            raise self.expected(f"[{names}] in whole pixels")
        return int(first), int(second)

    def flag(self) -> bool:
        if self and not isinstance(self.value, bool):
            raise self.expected("true or false")
        return bool(self.value)

    def text(self, pattern: str = r".+", what: str = "one line of text") -> str | None:
        if not self:
            return None
        if isinstance(self.value, bool) or not isinstance(self.value, str | int):
            raise self.expected("text in quotes")
        text = str(self.value).strip()
        if not (text.isprintable() and re.fullmatch(pattern, text)):
            raise self.expected(what)
        return text

    def choice(self, choices: Iterable[_Choice], default: _Choice) -> _Choice:
        if not self:
            return default
        options = list(choices)
        if isinstance(self.value, bool) or self.value not in options:
            raise self.error(f"'{self.value}' is not known. {suggest(str(self.value), map(str, options))}")
        return options[options.index(self.value)]


def _number(value: Any, low: float, high: float) -> float | None:
    """A number in quotes counts too."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and low <= number <= high else None
