"""One column of what engines write beside a trajectory: GROMACS's XVG and EDR, and PLUMED's COLVAR."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from master.analysis.spreadsheet import MOST_BYTES, table_text
from master.analysis.table_file import SeveralColumns
from master.sources.spec import opened
from molwall.errors import InputError, suggest

_EDR_MAGIC = struct.pack(">i", -55555)
_FIELDS = re.compile(r"^[ \t]*#![ \t]*FIELDS\b", re.MULTILINE)
_GRACE = re.compile(r'\s*@\s*(xaxis\s+label|yaxis\s+label|s\d+\s+legend|legend\s+string\s+\d+)\s+"(.*)"')
_LABEL = re.compile(r"(.*?)\s*\((.*)\)\s*")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Series:
    """Values against one axis, in the file's order."""

    axis: str
    """What `places` are, such as `time` or `residue`, in lower case."""
    axis_unit: str
    places: NDArray[np.float64]
    label: str
    unit: str
    values: NDArray[np.float64]
    lines: Sequence[int] = ()
    notices: list[str] = field(default_factory=list)


def read_series(path: Path, name: str, column: str) -> Series | None:
    """None if it is none of these formats. Without a `column`, the one called `name`, or the only one."""
    if opened(path).stamp.size and path.suffix.lower() == ".edr":
        return _edr(path, name, column)
    text = table_text(path)
    if _FIELDS.search(text[:10_000]):
        return _colvar(path, text, name, column)
    if path.suffix.lower() == ".xvg" or any(map(_GRACE.match, text[:10_000].splitlines())):
        return _xvg(path, text, name, column)
    return None


def chosen_column(path: Path, titles: Sequence[str], name: str, column: str) -> int:
    """An exact title comes before one that differs in case, spaces or its unit."""

    def plain(title: str) -> str:
        return re.sub(r"[\W_]", "", title.casefold())

    wanted = column or name
    for same in (str, plain, lambda title: plain(re.sub(r"\s+[(\[].*", "", title))):
        found = [place for place, title in enumerate(titles) if same(title) == same(wanted)]
        if len(found) == 1:
            return found[0]
    if len(titles) == 1 and not column:
        return 0
    listed = ", ".join(f"'{title}'" for title in titles[:60]) or "none"
    if column:
        hint = suggest(column, titles)
        hint = hint if hint.startswith("Did") else f"It has: {listed}."
        raise InputError(f"{path} has no one column '{column}'. {hint}")
    remedy = f"Name one, as in {path.name}:COLUMN. It has: {listed}."
    raise SeveralColumns(f"{path} has several columns. {remedy}", titles)


def _edr(path: Path, name: str, column: str) -> Series:
    import pyedr

    if opened(path).stamp.size > 5 * MOST_BYTES:
        raise InputError(f"{path} is over {5 * MOST_BYTES >> 20} MB. Write one term of it with gmx energy.")
    with path.open("rb") as file:
        if file.read(4) != _EDR_MAGIC:
            raise InputError(f"{path} is no energy file of GROMACS 4 or later.")
    try:
        file = pyedr.pyedr.EDRFile(path)
        place = chosen_column(path, [term.name for term in file.nms], name, column)
        rows, end = [], file.data.get_position()
        for frame in file:
            rows += [(frame.t, frame.ener[place].e)] if frame.ener else []
            end = file.data.get_position()
    except InputError:
        raise
    except Exception as error:  # The library names no kinds of its own.
        raise InputError(f"{path} is damaged: {error or type(error).__name__}. Try gmx check -e.") from None
    if not rows:
        raise InputError(f"{path} holds no energies yet.")
    notices = [f"{path.name} ends in a part of a record, which is left out."] * (end < path.stat().st_size)
    times, values = np.array(rows).T
    return Series("time", "ps", times, file.nms[place].name, file.nms[place].unit, values, (), notices)


def _colvar(path: Path, text: str, name: str, column: str) -> Series:
    """A run that was restarted repeats the header, and may change it."""
    rows, label, fields = _Rows(path, text), "", list[str]()
    for number, line in rows.lines:
        if found := _FIELDS.match(line):
            fields = line[found.end() :].split()
            if fields[:1] != ["time"]:
                raise InputError(f"{path}, line {number}: its first field is not time, so it is no COLVAR.")
            label = label or fields[1 + chosen_column(path, fields[1:], name, column)]
        elif not line.startswith("#") and label in fields:
            rows.add(number, line, len(fields), fields.index(label))
    return rows.series("time", "", label, "")


def _xvg(path: Path, text: str, name: str, column: str) -> Series:
    rows, said, titles, place = _Rows(path, text), dict[str, str](), list[str](), 0
    is_ended = False
    for number, line in rows.lines:
        if found := _GRACE.match(line):
            key = re.search(r"\d+|[xy]axis", found[1])
            said[key[0] if key else ""] = _without_escapes(found[2])
        elif line.startswith("&"):
            is_ended = bool(titles)
        elif not line.startswith(("#", "@")):
            if is_ended:
                raise InputError(f"{path}, line {number}: a second set begins. Give each its own file.")
            if not titles:
                titles = [said.get(str(at), f"s{at}") for at in range(max(len(line.split()) - 1, 1))]
                by_number = re.fullmatch(r"s(\d{1,6})", column)
                is_numbered = by_number and int(by_number[1]) < len(titles) and column not in titles
                place = int(column[1:]) if is_numbered else chosen_column(path, titles, name, column)
            rows.add(number, line, len(titles) + 1, place + 1)
    axis, axis_unit = _named(said.get("xaxis", "Time"))
    of_axis, unit = _named(said.get("yaxis", ""))
    # With several terms, gmx energy lists each unit once, which says whose it is only if none is shared.
    if len(units := unit.split("), (")) > 1:
        unit = units[place] if len(units) == len(titles) else ""
    label = said.get(str(place), of_axis if len(titles) == 1 else "")
    if own := re.fullmatch(r"(.*?)\s+\((.*)\)", label) if not unit and len(units) == 1 else None:
        label, unit = own.groups()
    return rows.series(axis.casefold(), axis_unit, label, unit)


def _named(label: str) -> tuple[str, str]:
    found = _LABEL.fullmatch(label)
    return (found[1], found[2]) if found else (label.strip(), "")


def _without_escapes(text: str) -> str:
    """Grace's own marks, for Greek letters and for text that is raised or lowered."""
    greek = str.maketrans("abcdDeflmpqrstwy", "αβχδΔεφλμπθρστωψ")
    text = re.sub(r"\\(?:x|8)(.*?)\\(?:f\{\}|4|0)", lambda found: found[1].translate(greek), text)
    text = re.sub(r"\\S(.*?)\\N", lambda found: found[1].translate(_RAISED), text)
    return re.sub(r"\\[sSN]", "", text)


class _Rows:
    """Gathers two columns of rows of numbers. A last line that has no end may be half written."""

    def __init__(self, path: Path, text: str) -> None:
        self._path, self._pairs, self._numbers = path, list[tuple[float, float]](), list[int]()
        lines = text.split("\n")
        self.lines = ((number, line.strip()) for number, line in enumerate(lines, 1) if line.strip())
        self._unfinished, self._notices = len(lines), list[str]()
        self._cut_short = len(lines) > 2 and len(lines[-1].rstrip()) < len(lines[-2].rstrip()) == len(
            lines[-3].rstrip()
        )

    def add(self, number: int, line: str, width: int, place: int) -> None:
        cells = line.partition("#")[0].split()
        if number == self._unfinished and self._pairs and (len(cells) < width or self._cut_short):
            self._notices.append(f"The last line of {self._path.name} is cut short, and is left out.")
            return
        where = f"{self._path}, line {number}"
        if len(cells) != width:
            raise InputError(f"{where}: it has {len(cells)} columns, and not {width}. Mend or remove it.")
        pair = _number(cells[0], where), _number(cells[place], where)
        if not np.isfinite(pair[0]):
            raise InputError(f"{where}: it starts with '{cells[0]}', which is no number. Mend or remove it.")
        self._pairs.append(pair)
        self._numbers.append(number)

    def series(self, axis: str, axis_unit: str, label: str, unit: str) -> Series:
        if not self._pairs:
            raise InputError(f"{self._path} holds no rows of numbers yet.")
        places, values = np.array(self._pairs).T
        return Series(axis, axis_unit, places, label, unit, values, self._numbers, self._notices)


def _number(cell: str, where: str) -> float:
    try:
        return float(cell.replace("_", " ").replace("−", "-"))
    except ValueError:
        raise InputError(f"{where}: '{cell[:40]}' is not a number. Mend or remove the line.") from None
