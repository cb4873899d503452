"""Errors that are the user's to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The message names the file or setting, the place and the remedy; no traceback is shown."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest right word, or all of them when none is near."""
    options = list(choices)
    if nearest := get_close_matches(word, options, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(options)}." if options else ""
