"""Residue and atom numbers that are too large for their columns in a PDB file."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Indices
from master.sources.table import changes, mapped

UNKNOWN = -(2**31)
_HEXADECIMAL = re.compile(rb"[0-9a-f]+", re.IGNORECASE)


def hybrid_36(field: bytes) -> int:
    """Decimal, or hybrid-36, where A000 follows 9999; else hexadecimal."""
    width = len(field)
    try:
        if field[:1].isalpha():
            skipped = 10 * 36 ** (width - 1) - (26 * 36 ** (width - 1) if field[:1].islower() else 0)
            return int(field, 36) - skipped + 10**width
        return int(field, 16 if re.search(rb"[a-f]", field) else 10)
    except ValueError:
        return UNKNOWN


def overflowed(fields: NDArray[np.bytes_], is_openmm: bool) -> tuple[Indices, str]:
    """The numbers of a column, and in words how it goes on past the largest decimal one, if that was guessed.

    With four columns, VMD writes 10000 as 2710, in hexadecimal. OpenMM writes A000 and counts on in
    hexadecimal, and others count on from A000 in base 36. Only the whole column tells which it is.
    """
    width, starts = fields.itemsize, changes(fields)
    runs, limit = fields[starts], 10**width
    has_letters = np.frombuffer(runs.tobytes(), np.uint8).max() > ord("9")
    first_of_vmd = b"%x" % limit
    turns = (runs[:-1] == b"9" * width) & (runs[1:] == first_of_vmd)
    if not has_letters and not turns.any():
        with suppress(ValueError):
            return runs.astype(np.int32)[np.cumsum(starts) - 1], ""
    words = runs.tolist()
    numbers, way = mapped(hybrid_36, runs), ""
    lettered = [word for word in words if word[:1].isalpha()]
    if turns.any() or any(_is_of_vmd(word, limit) for word in words):
        numbers, way = _as_vmd(words, limit), "in hexadecimal, as VMD does"
    elif lettered and all(word[:1].isupper() and _HEXADECIMAL.fullmatch(word) for word in lettered):
        shift = limit - 10 * 16 ** (width - 1)
        counted_on = _as_openmm(words, shift, 16**width)
        votes = (np.diff(counted_on) == 1).sum() - (np.diff(numbers) == 1).sum()
        if not np.array_equal(counted_on, numbers):
            is_hexadecimal = votes > 0 or (votes == 0 and is_openmm)
            way = "from A000 in hexadecimal, as OpenMM does" if is_hexadecimal else "in hybrid-36"
            numbers = counted_on if is_hexadecimal else numbers
    return numbers.astype(np.int32)[np.cumsum(starts) - 1], way


def _is_of_vmd(word: bytes, limit: int) -> bool:
    """Whether it is a digit and then hexadecimal digits, some of them small letters."""
    return bool(re.fullmatch(rb"\d[0-9a-f]*[a-f][0-9a-f]*", word)) and int(word, 16) >= limit


def _as_vmd(words: list[bytes], limit: int) -> NDArray[np.int64]:
    """A number of only digits is hexadecimal where it carries on from, or leads up to, one past the limit."""
    wide = [int(word, 16) if _HEXADECIMAL.fullmatch(word) else UNKNOWN for word in words]
    numbers = [
        large if large >= limit and not word.isdigit() else hybrid_36(word)
        for word, large in zip(words, wide, strict=True)
    ]
    for row in range(1, len(words)):
        before = numbers[row - 1]
        if (
            wide[row] >= limit
            and numbers[row] < before < wide[row]
            and (before >= limit - 1 or wide[row] - before < before - numbers[row])
        ):
            numbers[row] = wide[row]
    for row in reversed(range(len(words) - 1)):
        if wide[row] >= limit and 0 < numbers[row + 1] - wide[row] <= 16:
            numbers[row] = wide[row]
    return np.array(numbers)


def _as_openmm(words: list[bytes], shift: int, period: int) -> NDArray[np.int64]:
    """After FFFF it starts again at 0, still in hexadecimal."""
    numbers = [UNKNOWN]
    for word in words:
        wide = int(word, 16) + shift if _HEXADECIMAL.fullmatch(word.strip()) else UNKNOWN
        following = numbers[-1] + 1
        if wide != UNKNOWN and following > wide and (following - wide) % period == 0:
            numbers.append(following)
        else:
            numbers.append(wide if word[:1].isalpha() else hybrid_36(word))
    return np.array(numbers[1:])
