"""Reads the user's own numbers from a table: per residue, atom or frame, or either of the two × frame."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.engine_tables import Series, chosen_column, read_series
from master.analysis.row_matching import Matcher, is_residue_label, whole_number
from master.analysis.spreadsheet import Spreadsheet, looks_numeric, read_sheet
from master.analysis.table_file import SeveralColumns
from master.analysis.time_matching import in_picoseconds, matched_times
from master.sources.structure import Summary
from molwall.errors import InputError

Level = Literal["atom", "residue", "frame"]
MOST_VALUES = 100_000_000
_MOST_NOTICES = 5
_TITLES = {
    "resid": "resid residue res resi resnum resno resseq residueid residuenumber residuenum position",
    "residue_index": "residueindex resindex",
    "resname": "resname residuename resn aminoacid",
    "chain": "chain chainid",
    "segid": "segid segment segname",
    "icode": "icode insertioncode",
    "index": "index atomindex",
    "name": "name atom atomname",
    "frame": "frame frameindex framenumber frameno",
    "time": "time timefs timeps timens timeus timeμs timems",
    "unused": "element unnamed0",
}
_KEYS = {title: key for key, titles in _TITLES.items() for title in titles.split()}
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


@dataclass(frozen=True, eq=False)
class UserTable:
    unit: str
    per: Level
    values: NDArray[np.floating]
    """One for each atom, residue or frame; or frames × atoms or residues. NaN where the file gives none."""
    notices: tuple[str, ...]
    label: str = ""
    """What the file calls it."""


def read_table(name: str, path: Path, summary: Summary, column: str = "") -> UserTable:
    if (series := read_series(path, name, column)) is None:
        sheet = read_sheet(path, _is_header, "a column 'resid', 'index', 'frame' or 'time'")
        return _of_sheet(sheet, name, summary, column)
    if series.axis.startswith("time") or series.axis == "t":
        return _by_time(series, path, summary)
    key = {"residue": "resid", "atom": "atomindex", "frame": "frame"}.get(series.axis.partition(" ")[0])
    if key is None:
        raise InputError(f"{path} goes by '{series.axis}', not by time, frame, residue or atom.")
    # GROMACS numbers atoms from 1.
    places, values = (
        series.places - (key == "atomindex"),
        np.where(np.isinf(series.values), np.nan, series.values),
    )
    rows = [[f"{place:.15g}", f"{value:.9e}"] for place, value in zip(places, values, strict=True)]
    table = _of_sheet(Spreadsheet(path, [key, "value"], list(series.lines), rows, " "), name, summary, "")
    return replace(table, unit=series.unit, label=series.label, notices=(*series.notices, *table.notices))


def _by_time(series: Series, path: Path, summary: Summary) -> UserTable:
    size, notices = in_picoseconds(series.axis_unit, path.name)
    # A run that was restarted writes some times again, and its trajectory goes on from the later ones.
    is_kept = series.places < np.minimum.accumulate(np.append(series.places[1:], np.inf)[::-1])[::-1]
    if (np.diff(series.places) < 0).any():
        notices.append(f"The time in {path.name} steps back, as after a restart. The later rows count.")
    rows, told = matched_times(series.places[is_kept] * size, summary, path.name)
    values = np.where(rows >= 0, series.values[is_kept][rows], np.nan)
    values[~(np.abs(values) < 1e30)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{path} has no number for any frame.")
    return UserTable(series.unit, "frame", values, (*series.notices, *notices, *told), series.label)


def _of_sheet(sheet: Spreadsheet, name: str, summary: Summary, column: str) -> UserTable:
    path, (sheet, notices) = sheet.path, (_with_runs if summary.runs else _with_frames)(sheet, summary)
    table = _Table(sheet, name, summary, column)
    (values, unmatched), level = table.values(), table.level
    if not np.isfinite(values).any():
        raise InputError(
            f"{path}: no row gives a number for any {level} of this system. Check its numbering."
        )
    if unmatched:
        lines = ", ".join(unmatched[:5]) + (", ..." if len(unmatched) > 5 else "")
        notices.append(
            f"{sheet.path.name}: {len(unmatched)} of its entries match no {level} and are ignored: {lines}."
        )
    if table.is_shared:
        notices.append(
            f"{sheet.path.name} does not tell chains apart, so a row counts for each that has its number."
        )
    return UserTable(table.unit, level, values, tuple(notices))


def _with_runs(sheet: Spreadsheet, summary: Summary) -> tuple[Spreadsheet, list[str]]:
    """Of a replica set: frames and times count within a row's run, and are numbered through here."""
    titles = [_plain_title(title) for title in sheet.titles]
    keys = [_KEYS.get(title) for title in titles]
    if "replica" not in titles or not {"frame", "time"}.intersection(keys):
        if "frame" in keys and summary.run_count > 1:
            raise InputError(
                f"{sheet.path} goes by frame, which each run counts anew. Add a column 'replica'."
            )
        return _with_frames(sheet, summary)
    owner, place = titles.index("replica"), keys.index("frame" if "frame" in keys else "time")
    members: dict[int, list[int]] = {}
    for at, row in enumerate(sheet.rows):
        if (run := _frame_number(row[owner])) is None or not 0 <= run < summary.run_count:
            raise sheet.fault(sheet.lines[at], f"there is no run '{row[owner]}'. They count from 0.")
        members.setdefault(run, []).append(at)
    lines, rows, notices, part = list[int](), list[list[str]](), list[str](), sheet
    for run, some in members.items():
        part = replace(sheet, lines=[sheet.lines[at] for at in some], rows=[sheet.rows[at] for at in some])
        (part, told), frames = _with_frames(part, summary.of_run(run)), summary.frames_of(run)
        lines, notices = lines + list(part.lines), notices + told
        for row in part.rows:
            frame = _frame_number(row[place])
            through = frames[frame] if frame is not None and 0 <= frame < len(frames) else "none"
            rows.append([*row[:place], str(through), *row[place + 1 :]])
    named = ["" if column == owner else title for column, title in enumerate(part.titles)]
    return replace(sheet, titles=named, lines=lines, rows=rows), list(dict.fromkeys(notices))[:_MOST_NOTICES]


def _with_frames(sheet: Spreadsheet, summary: Summary) -> tuple[Spreadsheet, list[str]]:
    """Where it goes by time: the rows that are of a frame, with its number in place of their time."""
    keys = [_KEYS.get(_plain_title(title)) for title in sheet.titles]
    if "time" not in keys or "frame" in keys or not sheet.rows:
        return sheet, []
    place, name = keys.index("time"), sheet.path.name
    naming = [column for column, key in enumerate(keys) if key not in (None, "time", "unused")]
    if naming and len({tuple(row[column] for column in naming) for row in sheet.rows}) == len(sheet.rows):
        return sheet, [f"{name} has one row a residue or atom, so '{sheet.titles[place]}' is not used."]
    times = np.ravel(sheet.numbers([place], range(len(sheet.rows))))
    if np.isnan(times).any():
        raise sheet.fault(sheet.lines[np.isnan(times).argmax()], "it has no time. Add one.")
    unit = _UNIT.search(sheet.titles[place])
    size, notices = in_picoseconds(unit[1] if unit else _plain_title(sheet.titles[place])[4:], name)
    distinct, of_row = np.unique(times, return_inverse=True)
    match, frames = matched_times(distinct * size, summary, name), np.full(len(distinct), -1)
    frames[match.rows[match.rows >= 0]] = np.flatnonzero(match.rows >= 0)
    kept = np.flatnonzero(frames[of_row] >= 0).tolist()

    def put(row: list[str], cell: str) -> list[str]:
        return [*row[:place], cell, *row[place + 1 :]]

    rows = [put(sheet.rows[at], str(frames[of_row[at]])) for at in kept]
    lines = [sheet.lines[at] for at in kept]
    return replace(sheet, titles=put(sheet.titles, "frame"), lines=lines, rows=rows), notices + match.notices


def _plain_title(title: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", title).casefold())


def _is_header(titles: list[str]) -> bool:
    keys = {_KEYS.get(_plain_title(title)) for title in titles}
    return bool(keys & {"resid", "residue_index", "index", "frame", "time"})


class _Table:
    """What the columns of a sheet mean. A wide one has a column for each residue, or for each frame."""

    def __init__(self, sheet: Spreadsheet, name: str, summary: Summary, chosen: str) -> None:
        self._sheet, self._structure, self._frame_count = sheet, summary.structure, summary.frame_count
        self._matcher, self.is_shared = Matcher(summary.structure), False
        titles = [_plain_title(title) for title in sheet.titles]
        self._keys: dict[str, int] = {}
        for column, title in enumerate(titles):
            key = _KEYS.get(title, "unused")
            if key not in ("unused", "time") and self._keys.setdefault(key, column) != column:
                other = sheet.titles[self._keys[key]]
                raise InputError(
                    f"{sheet.path}: '{other}' and '{sheet.titles[column]}' both give the {key}. Keep one."
                )
        keys = self._keys
        names_residue = "resid" in keys or "residue_index" in keys
        # Beside one row for each frame or residue, an index is only the row's own number.
        is_by_frame = "frame" in keys and len({row[keys["frame"]] for row in sheet.rows}) == len(sheet.rows)
        is_atom_index = "index" in keys and ("atomindex" in titles or not (names_residue or is_by_frame))
        self.level: Level = "residue" if names_residue else "frame"
        if is_atom_index or ("name" in keys and (names_residue or "index" in keys)):
            self.level = "atom"
        elif "index" in keys and names_residue:
            keys.setdefault("residue_index", keys["index"])
        rest = [column for column, title in enumerate(titles) if title and title not in _KEYS]
        named = [column for column in rest if titles[column] == _plain_title(name)]
        if chosen:
            named = [rest[chosen_column(sheet.path, [sheet.titles[column] for column in rest], name, chosen)]]
        self._across, self._columns = "", list[int]()
        if not named and "value" not in titles:
            self._across, self._columns = self._wide_columns(rest)
        if self._across == "resid":
            self.level = "residue"
        self._columns = self._columns or self._value_column(named, rest, titles, name)
        unit = _UNIT.search(sheet.titles[self._columns[0]])
        is_percent = any(row[self._columns[0]].endswith("%") for row in sheet.rows)
        self.unit = unit[1] if unit and not self._across else "%" * is_percent

    def values(self) -> tuple[NDArray[np.floating], list[str]]:
        """The array, and the lines and columns that match nothing."""
        sheet, varies = self._sheet, "frame" in self._keys or self._across == "frame"
        objects = {"atom": self._structure.atom_count, "residue": self._structure.residue_count}.get(
            self.level, 1
        )
        shape = (self._frame_count if varies else 1, objects)
        if shape[0] * shape[1] > MOST_VALUES:
            raise InputError(
                f"{sheet.path} would need {shape[0]:,} × {objects:,} values. Thin the frames with --step."
            )
        self._check_counting()
        find = cache(self._find)
        rows = [tuple((key, row[column]) for key, column in self._keys.items()) for row in sheet.rows]
        own = [((self._across, sheet.titles[column]),) if self._across else () for column in self._columns]
        places = [[self._place(dict(row + extra), find) for extra in own] for row in rows]
        matched = [index for index, row in enumerate(places) if any(row)]
        unmatched = [f"line {sheet.lines[index]}" for index, row in enumerate(places) if not any(row)]
        if self._across:
            unmatched += [
                f"column '{sheet.titles[column]}'"
                for at, column in enumerate(self._columns)
                if not any(row[at] for row in places)
            ]
        values = np.full(shape, np.nan, np.float64 if self.level == "frame" else np.float32)
        for index, numbers in zip(matched, sheet.numbers(self._columns, matched), strict=True):
            for place, number in zip(places[index], np.array(numbers, values.dtype), strict=True):
                if place is None or np.isnan(number):
                    continue
                if (np.abs(values[place] - number) > 0).any():
                    raise sheet.fault(
                        sheet.lines[index],
                        f"an earlier row gives this {self.level} another value. "
                        "Remove one, or add a column such as 'chain' or 'frame'.",
                    )
                values[place] = number
        return values[:, 0] if self.level == "frame" else values if varies else values[0], unmatched

    def _place(self, row: dict[str, str], find: Callable[..., list[int]]) -> tuple[int, list[int]] | None:
        frame = _frame_number(row.pop("frame", "0"))
        targets = find(tuple(row.items()))
        return (frame, targets) if targets and frame is not None and 0 <= frame < self._frame_count else None

    def _find(self, row: tuple[tuple[str, str], ...]) -> list[int]:
        if self.level == "frame":
            return [0]
        cells = {key: unicodedata.normalize("NFKC", cell).rstrip(".") for key, cell in row}
        found = (self._matcher.atoms if self.level == "atom" else self._matcher.residues)(cells)
        self.is_shared |= len(found) > 1
        return found

    def _wide_columns(self, rest: list[int]) -> tuple[str, list[int]]:
        """The key that runs across the header, if one does, and its columns."""
        titles = self._sheet.titles
        if self.level == "frame":
            key, columns = "resid", [column for column in rest if is_residue_label(titles[column])]
        else:
            key, columns = "frame", [column for column in rest if _frame_number(titles[column]) is not None]
        return (key, columns) if len(columns) > 1 and key not in self._keys else ("", [])

    def _value_column(self, named: list[int], rest: list[int], titles: list[str], name: str) -> list[int]:
        numeric = [column for column in rest if any(looks_numeric(row[column]) for row in self._sheet.rows)]
        numeric = [column for column in numeric if titles[column] != "step"] or numeric
        chosen = named or [column for column in rest if titles[column] == "value"] or numeric or rest
        if len(chosen) != 1:
            found = ", ".join(f"'{self._sheet.titles[column]}'" for column in chosen[:8]) or "none"
            message = (
                f"{self._sheet.path}: one column must hold the values, and the candidates are: {found}. "
                f"Call it '{name}' or 'value', or name it, as in {self._sheet.path.name}:COLUMN."
            )
            titles = [self._sheet.titles[column] for column in chosen]
            raise SeveralColumns(message, titles) if chosen else InputError(message)
        return chosen

    def _check_counting(self) -> None:
        """A table that counts from 1 would be off by one everywhere."""
        sheet, keys = self._sheet, self._keys
        counts = {"frame": self._frame_count}
        if "resid" not in keys:
            counts |= {"index": self._structure.atom_count, "residue_index": self._structure.residue_count}
        for key, count in counts.items():
            cells = (
                [row[keys[key]] for row in sheet.rows]
                if key in keys
                else sheet.titles * (key == self._across)
            )
            numbers = {number for cell in cells if (number := _frame_number(cell)) is not None}
            if numbers and min(numbers) == 1 and max(numbers) == count:
                raise InputError(
                    f"{sheet.path}: its {key} runs from 1 to {count}, but counts from 0 here. Subtract 1."
                )


def _frame_number(cell: str) -> int | None:
    return whole_number(re.sub(r"(?i)^frame[ _]?", "", cell))
