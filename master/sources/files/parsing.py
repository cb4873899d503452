"""Runs a library's parser on text, and says in plain words where it failed."""

import io
import re
from collections.abc import Callable
from typing import Any, TypeVar

from master.sources.files.lines import no_number
from master.sources.table import Damage
from molwall.text import unix_lines

T = TypeVar("T")


class _WatchedText(io.StringIO):
    """Knows how far it was read, even once it is closed."""

    name = "text"
    reached = 0

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.reached = max(self.reached, self.tell() + (not line))
        return line


def parsed_text(text: str, parse: Callable[[Any], T]) -> T:
    """What `parse` makes of a stream of the text."""
    text = unix_lines(text)
    stream = _WatchedText(text)
    try:
        return parse(stream)
    except MemoryError:
        raise
    except Exception as error:  # The parsers raise every kind there is.
        raise _located(text, stream.reached, error) from error


def _located(text: str, reached: int, error: Exception) -> Damage:
    """A word that the error quotes shows the place; else the last line that was read does."""
    quoted = re.search(r"(?:to float|base 10): b?'\s*([^']*?)\s*'", str(error))
    at = text.rfind(quoted[1], 0, reached or None) if quoted and quoted[1] else -1
    if quoted and at >= 0:
        return Damage(no_number(quoted[1].encode("latin-1", "replace")), text.count("\n", 0, at) + 1)
    if not 0 < reached <= len(text):
        return Damage("it is cut short, or a part of it is missing")
    line = text[text.rfind("\n", 0, reached - 1) + 1 : reached]
    problem = "this is not what the format has here"
    if comma := re.search(r"[-+]?\d+,\d+", line):
        problem = no_number(comma[0].encode())
    elif "\t" in line:
        problem = "it has tabs, but its format has fixed columns"
    return Damage(problem, text.count("\n", 0, reached - 1) + 1)
