"""The user's own metric, from a CSV file: per residue, per atom, per frame, or residue × frame."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from master.analysis.classes import Spread, spread_of
from master.analysis.row_matching import Matcher, is_residue_label, whole_number
from master.analysis.spreadsheet import Sheet, looks_numeric, read_sheet
from master.sources.structure import Floats, Structure
from molwall.errors import InputError
from molwall.scene.analysis import BUILT_IN_METRICS

Level = Literal["atom", "residue", "frame"]
MOST_VALUES = 100_000_000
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
    "unused": "element time timeps timens unnamed0",
}
_KEYS = {title: key for key, titles in _TITLES.items() for title in titles.split()}
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


@dataclass(frozen=True, eq=False)
class UserMetric:
    name: str
    unit: str
    level: Level
    values: Floats
    """One for each atom, residue or frame; or frames × atoms or residues. NaN where the file gives none."""
    residue_count: int
    spread: Spread
    notices: tuple[str, ...]

    @property
    def varies(self) -> bool:
        """Whether it changes with time."""
        return self.level == "frame" or self.values.ndim == 2

    def at(self, frame: int) -> Floats:
        """One value an atom at the level `atom`, else one a residue."""
        if self.level == "frame":
            return np.full(self.residue_count, self.values[frame])
        return self.values[frame] if self.varies else self.values


def metric_option(text: str) -> tuple[str, Path]:
    """The two halves of `--metric NAME=FILE`."""
    name, _, path = text.partition("=")
    if not path or not re.fullmatch(r"[\w-]{1,40}", name):
        raise InputError(
            f"--metric takes NAME=FILE, with a name of letters, digits, _ and -; '{text}' is not that."
        )
    if name in BUILT_IN_METRICS:
        raise InputError(f"--metric: '{name}' is a built-in metric. Choose another name.")
    return name, Path(path).expanduser()


def load_metric(name: str, path: Path, structure: Structure, frame_count: int) -> UserMetric:
    sheet = read_sheet(Path(path), _is_header, "a column 'resid', 'index' or 'frame'")
    table = _Table(sheet, name, structure, frame_count)
    values, unmatched = table.values()
    level, polymer = table.level, structure.is_polymer
    spread = spread_of(values, {"atom": polymer[structure.residue_index], "residue": polymer}.get(level))
    if spread is None:
        raise InputError(
            f"{path}: no row gives a number for any {level} of this system. Check its numbering."
        )
    notices = []
    if unmatched:
        lines = ", ".join(unmatched[:5]) + (", ..." if len(unmatched) > 5 else "")
        notices.append(
            f"{sheet.path.name}: {len(unmatched)} of its entries match no {level} and are ignored: {lines}."
        )
    if table.is_shared:
        notices.append(
            f"{sheet.path.name} does not tell chains apart, so a row counts for each that has its number."
        )
    return UserMetric(name, table.unit, level, values, structure.residue_count, spread, tuple(notices))


def _plain_title(title: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", title).lower())


def _is_header(titles: list[str]) -> bool:
    keys = {_KEYS.get(_plain_title(title)) for title in titles}
    return bool(keys & {"resid", "residue_index", "index", "frame"})


class _Table:
    """What the columns of a sheet mean. A wide one has a column for each residue, or for each frame."""

    def __init__(self, sheet: Sheet, name: str, structure: Structure, frame_count: int) -> None:
        self._sheet, self._structure, self._frame_count = sheet, structure, frame_count
        self._matcher, self.is_shared = Matcher(structure), False
        titles = [_plain_title(title) for title in sheet.titles]
        self._keys: dict[str, int] = {}
        for column, title in enumerate(titles):
            if (key := _KEYS.get(title, "unused")) != "unused" and self._keys.setdefault(
                key, column
            ) != column:
                other = sheet.titles[self._keys[key]]
                raise InputError(
                    f"{sheet.path}: '{other}' and '{sheet.titles[column]}' both give the {key}. Keep one."
                )
        keys = self._keys
        names_residue = "resid" in keys or "residue_index" in keys
        is_atom_index = "index" in keys and ("atomindex" in titles or not (names_residue or "frame" in keys))
        self.level: Level = "residue" if names_residue else "frame"
        if is_atom_index or ("name" in keys and (names_residue or "index" in keys)):
            self.level = "atom"
        elif "index" in keys and names_residue:
            keys.setdefault("residue_index", keys["index"])
        rest = [column for column, title in enumerate(titles) if title and title not in _KEYS]
        named = [column for column in rest if titles[column] == _plain_title(name)]
        self._across, self._columns = "", list[int]()
        if not named and "value" not in titles:
            self._across, self._columns = self._wide_columns(rest)
        if self._across == "resid":
            self.level = "residue"
        self._columns = self._columns or self._value_column(named, rest, titles, name)
        unit = _UNIT.search(sheet.titles[self._columns[0]])
        is_percent = any(row[self._columns[0]].endswith("%") for row in sheet.rows)
        self.unit = unit[1] if unit and not self._across else "%" * is_percent

    def values(self) -> tuple[Floats, list[str]]:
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
        values = np.full(shape, np.nan, np.float32)
        for index, numbers in zip(matched, sheet.numbers(self._columns, matched), strict=True):
            for place, number in zip(places[index], np.array(numbers, np.float32), strict=True):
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
        chosen = named or [column for column in rest if titles[column] == "value"] or numeric or rest
        if len(chosen) != 1:
            found = ", ".join(f"'{self._sheet.titles[column]}'" for column in chosen[:8]) or "none"
            raise InputError(
                f"{self._sheet.path}: one column must hold the values, and the candidates are: {found}. "
                f"Call it '{name}' or 'value', or give the metric its name."
            )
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
