"""Lines of a text file as numbers and words. What is wrong with one is told with its number."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from statistics import median_low
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.packed_rows import PackedRows
from master.sources.periodic import ALL_AXES, FARTHEST, Axes, PeriodicBox, box_from_vectors
from master.sources.structure import Floats, Strings
from master.sources.table import Damage, mapped

WORD = "S32"
"""The type of a column that holds names."""
_NUMBER = re.compile(rb"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|nan|inf)", re.IGNORECASE)
_SPACE, _TAB = 32, 9
_MANY_ROWS, _EXACT_DIGITS = 1000, 15
_BLOCK_ROWS = 32_768
"""So many stay in the processor's cache."""


@dataclass(frozen=True)
class Lines:
    """`rows` are some of the lines that were read together, in their order."""

    rows: Sequence[bytes]
    _content: Content
    _start: int
    _read: Sequence[bytes]
    _skipped: int = 0

    @classmethod
    def of(cls, content: Content, start: int = 0, stop: int | None = None, *, packed: bool = False) -> Self:
        """Blank lines at the end are dropped. `packed` suits lines that are read as `Columns`."""
        text = content.read(start, stop).replace(b"\0", b"?")
        rows: Sequence[bytes] = PackedRows.of(text) if packed else text.split(b"\n")
        count = len(rows)
        while count and not rows[count - 1].strip():
            count -= 1
        rows = rows[:count]
        return cls(rows, content, int(start), rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> Self:
        return replace(self, rows=self.rows[part], _skipped=self._skipped + part.indices(len(self))[0])

    def only(self, rows: list[bytes]) -> Self:
        """Those of its rows that were picked, perhaps with their ends cut off."""
        return replace(self, rows=rows)

    def number_of(self, row: int) -> int:
        """The line's number in the file, from 1. A row past the last stands for the line after it."""
        wanted = self.rows[row] if row < len(self) else b""
        found = (
            at for at in range(self._skipped + row, len(self._read)) if self._read[at].startswith(wanted)
        )
        return self._content.line_at(self._start) + next(found, len(self._read))

    def fault(self, row: int, problem: str) -> Damage:
        return Damage(problem, self.number_of(row))

    def split(self, row: int, least: int, what: str) -> list[bytes]:
        """The words of a line that must hold `what`."""
        if row >= len(self):
            raise self.fault(row, f"it ends where {what} should follow, and may be cut short")
        if len(words := self.rows[row].split()) < least:
            raise self.fault(row, f"expected {what}")
        return words

    def number(self, row: int, word: bytes) -> float:
        if not _NUMBER.fullmatch(word := word.strip()):
            raise self.fault(row, no_number(word))
        return float(word.lower().replace(b"d", b"e"))

    def integer(self, row: int, word: bytes) -> int:
        if not re.fullmatch(rb"[-+]?\d{1,18}", word := word.strip()):
            raise self.fault(row, no_number(word, "whole number"))
        return int(word)

    def vector(self, row: int, count: int, what: str) -> list[float]:
        """The numbers that a line starts with."""
        return [self.number(row, word) for word in self.split(row, count, what)[:count]]

    def box(self, row: int, vectors: NDArray[np.floating], periodic: Axes = ALL_AXES) -> PeriodicBox | None:
        if not (np.abs(vectors) < FARTHEST).all():
            raise self.fault(row, f"the box is NaN or over {FARTHEST:,.0f} Å wide")
        return box_from_vectors(vectors, periodic)

    def width(self) -> int:
        """The number of words that the first lines agree on."""
        return median_low([len(row.split()) for row in self.rows[:3]] or [0])

    def columns(self, width: int, kinds: dict[int, Any]) -> list[NDArray[Any]]:
        """The columns that `kinds` names, as `float`, `int` or `WORD`, from rows of `width` words."""
        layout = np.dtype([(str(column), kinds.get(column, "S1")) for column in range(width)])
        table = None
        if self.rows and max(kinds) < width:
            with suppress(ValueError):
                table = np.loadtxt(self.rows, layout, comments=None, ndmin=1, encoding="latin-1")
        if table is not None and len(table) == len(self):
            return [table[str(column)] for column in kinds]
        parse = {float: self.number, int: self.integer, WORD: lambda _, word: word}
        values: list[list[Any]] = [[] for _ in kinds]
        for row, words in enumerate(map(bytes.split, self.rows)):
            # A word more may be a remark. A number more or less would shift the columns.
            if len(words) < max(width, max(kinds) + 1) or (words[width:] and _NUMBER.fullmatch(words[width])):
                raise self.fault(row, f"expected {max(width, max(kinds) + 1)} values, but found {len(words)}")
            for column, (place, kind) in zip(values, kinds.items(), strict=True):
                column.append(parse[kind](row, words[place]))
        return [np.array(column, kind) for column, kind in zip(values, kinds.values(), strict=True)]

    def vectors(self, width: int, first: int) -> NDArray[np.float64]:
        return np.stack(self.columns(width, dict.fromkeys(range(first, first + 3), float)), axis=1)

    def stream(self) -> NDArray[np.float64]:
        """All their words as numbers, however many each line has."""
        with suppress(ValueError):
            blocks = (b" ".join(self.rows[at : at + 10_000]).split() for at in range(0, len(self), 10_000))
            return np.concatenate([np.array(words, float) for words in blocks])
        return np.array(
            [self.number(row, word) for row, line in enumerate(self.rows) for word in line.split()]
        )


class Columns:
    """Text in fixed columns, parsed a column at a time."""

    def __init__(self, lines: Lines, width: int) -> None:
        self._lines = lines
        self.cells = _cells(lines.rows, width)
        self._tabbed = np.flatnonzero(self.cells.ravel() == _TAB) // width
        if len(self._tabbed):  # An editor may have put tabs in place of runs of spaces.
            self.cells = _cells([row.expandtabs() for row in lines.rows], width)
        np.maximum(self.cells, _SPACE, out=self.cells)  # Padding and carriage returns become spaces.

    def raw(self, start: int, stop: int) -> NDArray[np.bytes_]:
        return np.ascontiguousarray(self.cells[:, start:stop]).view(f"S{stop - start}")[:, 0]

    def text(self, start: int, stop: int) -> Strings:
        return texts(self.raw(start, stop))

    def numbers(self, start: int, stop: int) -> Floats:
        """NaN where a field is no number."""
        blocks = np.array_split(self.cells[:, start:stop], len(self.cells) // _BLOCK_ROWS + 1)
        plain = [numbers for block in blocks if (numbers := _fixed_point(block)) is not None]
        if len(plain) == len(blocks):
            return np.concatenate(plain)
        fields = self.raw(start, stop)
        try:
            return fields.astype(np.float32)
        except ValueError:
            return mapped(_number_or_nan, fields).astype(np.float32)

    def vectors(self, start: int, width: int) -> Floats:
        """Three numbers side by side, each flush right in its field."""
        vectors = np.stack(
            [self.numbers(at, at + width) for at in range(start, start + 3 * width, width)], axis=1
        )
        fields = self.cells[:, start : start + 3 * width].reshape(-1, 3, width)
        # Where fields have slipped, one may hold the tail of a number, or have lost its sign.
        rows, axes = np.nonzero(fields[:, :, -1] == _SPACE)
        has_slipped = np.isin(rows, self._tabbed) | ~(fields[rows, axes] == ord(".")).any(axis=1)
        vectors[rows[has_slipped], axes[has_slipped]] = np.nan
        if np.isnan(vectors).any():
            row, axis = np.argwhere(np.isnan(vectors))[0]
            if row in self._tabbed:
                raise self._lines.fault(row, "it has tabs, but its format has fixed columns")
            first = start + axis * width + 1
            place = f" in columns {first}-{first + width - 1}"
            word = fields[row, axis].tobytes().strip()
            is_shifted = _NUMBER.fullmatch(word) and b"n" not in word.lower()
            raise self._lines.fault(
                row,
                f"its columns have slipped: expected a coordinate{place}"
                if is_shifted
                else no_number(word, "number", place),
            )
        return vectors


class TextFrames:
    """Frames of `length` lines each. `starts` has where each begins, then the end of the last.

    The file's header has `header` lines, and up to `between`, such as a title, may stand between frames.
    """

    def __init__(
        self,
        content: Content,
        starts: NDArray[np.int64],
        length: int,
        header: int = 0,
        between: int = 0,
        *,
        packed: bool = False,
    ) -> None:
        self._lines_of = partial(Lines.of, content, packed=packed)
        self._content, self._starts, self._length, self._between = content, starts, length, between
        self.count, self.notices = len(starts) - 1, list[str]()
        last = self._lines_of(*starts[-2:])
        is_open = starts[-1] == content.size and content.read(content.size - 1).strip() != b""
        is_doubtful = is_open and len(last) == length and _ends_inside_number(last)
        if len(last) < length or (is_doubtful and self.count > 1):
            self.count -= 1
            if not self.count:
                raise last.fault(len(last), "it ends inside its first frame, and may be cut short")
            self.notices.append(cut_short(content.name))
        elif is_doubtful:
            self.notices.append(f"{content.name} may be cut short inside its last number.")
        elif starts[-1] == content.size and len(last) > length:
            self._leave_out(last.number_of(length))
        if sum(bool(row.strip()) for row in content.read(0, min(starts[0], 4096)).split(b"\n")) > header:
            self._leave_out(1)

    def lines(self, frame: int) -> Lines:
        lines = self._lines_of(*self._starts[frame : frame + 2])
        if len(lines) < self._length:
            raise lines.fault(len(lines), f"the frame has {len(lines)} lines, not {self._length}")
        # One more line like the last means that the frame's own lines are not those that were counted.
        width = len(lines.rows[self._length - 1].split())
        stop = len(lines) - self._between * (self._starts[frame + 1] < self._content.size)
        for row in range(self._length, stop):
            if len(words := lines.rows[row].split()) == width and all(map(_NUMBER.fullmatch, words[-1:])):
                raise lines.fault(row, f"the frame has more than its {self._length} lines")
        return lines[: self._length]

    def _leave_out(self, line: int) -> None:
        self.notices.append(f"{self._content.name}, line {line}: what belongs to no frame is left out.")


def counted_frames(content: Content, length: int, header: int) -> TextFrames:
    """For formats in which only counting lines tells where a frame starts."""
    name = cache.key("lines", content.file, length, header)
    starts = cache.remembered(name, lambda: content.every_line(header, length))
    filled = content.size - len(tail := content.read(max(0, content.size - 4096))) + len(tail.rstrip())
    return TextFrames(content, np.append(starts[starts < filled], content.size), length, header)


def cut_short(name: str) -> str:
    return f"{name} ends inside its last frame; the complete frames play."


def no_number(word: bytes, kind: str = "number", place: str = "") -> str:
    shown = "".join(each if each.isprintable() else "?" for each in word[:40].decode(errors="replace"))
    if re.fullmatch(rb"[-+]?\d*,\d+(e[-+]?\d+)?", word, re.IGNORECASE):
        return f"'{shown}' has a decimal comma, where the format needs a point"
    return f"'{shown}'{place} is no {kind}" if shown else f"a {kind} is missing{place}"


def texts(words: NDArray[np.bytes_]) -> Strings:
    return mapped(lambda word: word.decode("latin-1").strip(), words)


def check_same_atoms(lines: Lines, names: NDArray[np.bytes_], first: NDArray[np.bytes_]) -> None:
    """Programs pad and number names as they like, so only the letter that a name starts with counts."""
    if len(names) == len(first) and not np.array_equal(names, first):
        now, then = (
            mapped(lambda name: (name.strip(b" 0123456789")[:1] or name).upper(), each)
            for each in (names, first)
        )
        for row in np.flatnonzero(now != then)[:1]:
            raise lines.fault(row, "the frame holds other atoms than the first, or in another order")


def _ends_inside_number(lines: Lines) -> bool:
    """Whether a last line without a line end has fewer words or decimals than its like."""

    def decimals(word: bytes) -> int:
        return len(word.partition(b".")[2])

    *above, last = (row.split() or [b""] for row in lines.rows[-20:])
    if (
        not any(b"." in words[-1] for words in above[-3:])
        and b"." not in last[-1]
        and len(last) >= min(map(len, above[-3:] or [last]))
    ):
        return False  # The last column holds no position.
    alike = [words[-1] for words in above if len(words) == len(last)]
    usual = alike or last[:-1]
    is_box = len(last) in (3, 9) and all(map(_NUMBER.fullmatch, last))
    if not alike and len(above) > 2 and not is_box:
        return True
    counts = [decimals(word) for word in usual]
    # Where numbers differ in length, one in ten has lost a last zero.
    return bool(counts) and decimals(last[-1]) < median_low(counts) - (len(set(counts)) > 1)


def _cells(rows: Sequence[bytes], width: int) -> NDArray[np.uint8]:
    if isinstance(rows, PackedRows) and (table := rows.as_table()) is not None and table.shape[1] >= width:
        return table[:, :width].copy()
    return np.array(list(rows), f"S{width}").view(np.uint8).reshape(len(rows), width)


def _fixed_point(cells: NDArray[np.uint8]) -> Floats | None:
    """Several times as fast as parsing each, where all are flush right with as many decimals. Else None."""
    count, width = cells.shape
    if count < _MANY_ROWS or width > _EXACT_DIGITS:
        return None
    point = cells[0].tobytes().find(b".")
    whole, is_negative, has_begun = np.zeros(count), np.zeros(count, bool), np.zeros(count, bool)
    for place, column in enumerate(np.ascontiguousarray(cells.T)):
        if place == point:
            is_sound, has_begun[:] = column == ord("."), True
        else:
            digits, is_minus = column - ord("0"), column == ord("-")
            is_digit = digits < 10
            is_sound = is_digit | (~has_begun & (is_minus | (column == _SPACE)))
            whole *= 10
            whole += digits * is_digit
            is_negative |= is_minus
            has_begun |= is_digit | is_minus
        if not is_sound.all():
            return None
    if not (cells[:, -1] - ord("0") < 10).all():
        return None
    return (np.where(is_negative, -whole, whole) / 10.0 ** (0 if point < 0 else width - 1 - point)).astype(
        np.float32
    )


def _number_or_nan(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan
