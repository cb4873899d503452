"""XYZ files, plain and extended. Each frame states its own number of atoms, and may state its columns."""

import re
from functools import cached_property
from typing import Any, NamedTuple

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.elements import are_symbols
from master.sources.files import units
from master.sources.files.content import Content
from master.sources.files.lines import WORD, Lines, TextFrames, check_same_atoms, texts
from master.sources.periodic import PeriodicBox, box_from_cell
from master.sources.table import (
    AtomTable,
    Damage,
    Snapshot,
    columns_named,
    mapped,
    unequal_models,
    unused,
)

_PAIR = re.compile(rb"""(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|\{([^}]*)}|(\[[^=]*])|(\S+))""")
_TIME = re.compile(
    rb"\b(?:time|t)\b\s*(?:[(\[](\w+)[)\]])?\s*[=:]\s*\"?([-+]?\d+\.?\d*(?:e[-+]?\d+)?)(?![\d.]|,\d)\s*([fpn]s\b)?",
    re.IGNORECASE,
)
_STEP = re.compile(rb"Atoms\. Timestep: *(\d{1,18})")
_I_PI = re.compile(rb"CELL\(abcABC\):((?:\s+\S+){6})")
_COMMENT = 1
_SYNONYMS = {"element": "species", "positions": "pos", "position": "pos", "numbers": "z", "masses": "mass"}
_SYNONYMS |= {"charges": "charge", "initial_charges": "charge", "q": "charge"}
_IDENTITY = {"species": WORD, "z": float, "type": WORD, "id": int, "mass": float, "charge": float}


class _Property(NamedTuple):
    name: str
    """As the file spells it."""
    first: int
    width: int
    kind: str
    """S for text, R and I for numbers, L for T and F."""


class XyzFile:
    def __init__(self, content: Content) -> None:
        self._content = content
        starts, counts, times, unit = cache.remembered(cache.key("xyz", content.file), self._index)
        if not len(counts) or not counts[0]:
            raise Damage("expected the number of atoms", 1)
        self.atom_count, notices = int(counts[0]), list(unequal_models(content.name, counts))
        self._frames = TextFrames(content, starts[:2] if notices else starts, self.atom_count + 2)
        self.frame_count = self._frames.count
        head = Lines.of(content, starts[0], starts[0] + 65536)[: 2 + min(3, self.atom_count)]
        self._pos = _properties(head)[0]["pos"]
        self.column_names = tuple(_numeric_columns(head))
        self.times_ps = self._clock(times[: self.frame_count], unit, starts, notices)
        self.notices = (*notices, *self._frames.notices, *unused(content.name, _spare(head)))

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)
        properties, width = _properties(lines)
        if properties["pos"].first != self._pos.first and b"properties" not in _pairs(lines):
            raise lines.fault(_COMMENT, "the frame has no Properties, as the first has")
        kinds: dict[int, Any] = {properties["pos"].first + axis: float for axis in range(3)}
        label = next((name for name in ("id", "species", "z") if name in properties), None)
        kinds |= {properties[label].first: _IDENTITY[label]} if label else {}
        x, y, z, *labels = lines[2:].columns(width, kinds)
        positions = np.stack([x, y, z], axis=1).astype(np.float32)
        if label == "id":
            order = np.argsort(labels[0], kind="stable")
            if not np.array_equal(labels[0][order], self._first.get("id", ())):
                raise lines.fault(0, "the frame holds other atoms than the first")
            positions = positions[order]
        elif label == "species" and frame and label in self._first:
            check_same_atoms(lines[2:], labels[0], self._first[label])
        return Snapshot(positions * _scale(lines, b"positions"), _box(lines))

    def column(self, frame: int, name: str) -> NDArray[np.float64] | None:
        lines = self._frames.lines(frame)
        (properties, width), places = _properties(lines), _numeric_columns(lines).get(name)
        if places is None:
            return None
        is_flag = any(
            each.first <= places[0] < each.first + each.width and each.kind == "L"
            for each in properties.values()
        )
        parts = np.stack(lines[2:].columns(width, dict.fromkeys(places, WORD if is_flag else float)), axis=1)
        if is_flag:
            parts = np.isin(parts.astype("S1"), (b"T", b"t", b"1")).astype(float)
        values = np.linalg.norm(parts, axis=1) if len(places) > 1 else parts[:, 0]
        if "id" in properties:
            values = values[
                np.argsort(lines[2:].columns(width, {properties["id"].first: int})[0], kind="stable")
            ]
        return values

    def table(self) -> AtomTable:
        found, name, notices = self._first, self._content.name, []
        names = texts(found["species"]) if "species" in found else np.full(self.atom_count, "")
        extras = {"types": texts(found["type"])} if "type" in found else {}
        extras |= {
            f"{key}es" if key == "mass" else f"{key}s": found[key]
            for key in ("mass", "charge", "id")
            if key in found
        }
        numbers = found.get("z")
        if np.strings.isdigit(found.get("species", b"")).all():
            if numbers is None and _are_types(names, self._content.head):
                notices.append(f"{name} has numbers of types in place of elements, so no element is known.")
            elif numbers is None:
                notices.append(f"{name} has numbers in place of elements; they are read as atomic numbers.")
                numbers = names.astype(int)
            names, extras = np.full(len(names), ""), {"types": names} | extras
        if numbers is not None:
            elements = mapped(
                lambda number: gemmi.Element(int(number) if 0 < number < 119 else 0).name, numbers
            )
        else:
            # Some programs write atom names, and a Cα is no calcium.
            elements = names if are_symbols(names).all() else np.full(len(names), "")
        return AtomTable.of(len(names), names=names, elements=elements, extras=extras, notices=tuple(notices))

    @cached_property
    def _first(self) -> dict[str, NDArray[Any]]:
        """The columns of the first frame that say what its atoms are."""
        lines = self._frames.lines(0)
        properties, width = _properties(lines)
        kinds = {name: kind for name, kind in _IDENTITY.items() if name in properties}
        if not kinds:
            return {}
        columns = lines[2:].columns(width, {properties[name].first: kind for name, kind in kinds.items()})
        found = dict(zip(kinds, columns, strict=True))
        order = np.argsort(found["id"], kind="stable") if "id" in found else slice(None)
        return {name: column[order] for name, column in found.items()}

    def _clock(
        self, times: NDArray[np.float64], unit: str, starts: NDArray[np.int64], notices: list[str]
    ) -> NDArray[np.float64] | None:
        if len(times) < 2 or not np.isfinite(times).all():
            return None
        name, heads = self._content.name, [self._content.read(start, start + 256) for start in starts[:2]]
        if factor := units.named(
            units.PICOSECONDS, unit or "fs" * bool(re.search(rb"\n *i = +\d+, time =", heads[0]))
        ):
            return times * factor  # CP2K's comments are in fs.
        if len(steps := [int(step[1]) for head in heads if (step := _STEP.search(head))]) == 2:
            step = (times[1] - times[0]) / max(1, steps[1] - steps[0])
            return times * (units.lammps_time("", step, name, notices) or 1)
        # GROMACS's `t=` is in ps, and extended XYZ's `Time` in fs.
        return times * units.assumed_time("ps" if re.search(rb"\bt=", heads[0]) else "fs", name, notices)

    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64], str]:
        """Where each frame starts, then the end; each one's number of atoms and time; and the time's unit."""
        starts, counts, times, unit, comment = [], [], [], b"", -1
        for start in self._content.lines_starting(rb"[ \t]*\d{1,12}[ \t\r]*(?=\n)"):
            if start != comment:  # A comment may be a bare number too.
                line, _, rest = self._content.read(start, start + 2048).partition(b"\n")
                time = _TIME.search(rest.partition(b"\n")[0])
                starts.append(start)
                counts.append(int(line))
                times.append(float(time[2]) if time else np.nan)
                unit = unit or (time and (time[1] or time[3])) or b""
                comment = start + len(line) + 1
        return (
            np.array([*starts, self._content.size]),
            np.array(counts, np.int64),
            np.array(times),
            unit.decode(),
        )


def _pairs(lines: Lines) -> dict[bytes, bytes]:
    """The settings in a frame's comment, by their names in lower case."""
    return {name.lower(): b"".join(values) for name, *values in _PAIR.findall(lines.rows[_COMMENT])}


def _properties(lines: Lines) -> tuple[dict[str, _Property], int]:
    """A frame's columns by what they mean, and their number."""
    stated = _pairs(lines).get(b"properties")
    if stated is None:
        width, rows = max(4, lines[2:].width()), [row.split() for row in lines.rows[2:5]]
        # GAMESS and others put the atomic number between the symbol and the position.
        stated = b"species:S:1:Z:R:1:pos:R:3" if width == 5 and all(map(_has_atomic_number, rows)) else None
    if stated is None:
        return {"species": _Property("species", 0, 1, "S"), "pos": _Property("pos", 1, 3, "R")}, width
    found, width = dict[str, _Property](), 0
    if re.fullmatch(rb"([^:]+:[SRIL]:[1-9]\d{0,3}:)+", stated + b":", re.IGNORECASE):
        words = stated.decode("latin-1").split(":")
        for name, kind, count in zip(words[::3], words[1::3], map(int, words[2::3]), strict=True):
            meaning = _SYNONYMS.get(name.lower(), name.lower())
            found[name + " " if meaning in found else meaning] = _Property(name, width, count, kind.upper())
            width += count
    if "pos" not in found or found["pos"].width != 3:
        raise lines.fault(_COMMENT, "expected Properties with pos:R:3, as in species:S:1:pos:R:3")
    return found, width


def _numeric_columns(lines: Lines) -> dict[str, tuple[int, ...]]:
    """By name. A vector's parts end in _x, _y and _z, and its own name stands for its length."""
    found: dict[str, tuple[int, ...]] = {}
    for meaning, each in _properties(lines)[0].items() if b"properties" in _pairs(lines) else ():
        places = tuple(range(each.first, each.first + each.width))
        if each.kind == "S" or meaning == "pos":
            continue
        if each.width == 1 or (each.width == 3 and each.kind == "R"):
            found[each.name] = places
        if each.width > 1:
            ends = "xyz" if each.width == 3 else range(each.width)
            found |= {f"{each.name}_{end}": (place,) for end, place in zip(ends, places, strict=True)}
    return found


def _has_atomic_number(words: list[bytes]) -> bool:
    number = gemmi.Element(words[0].decode("latin-1")).atomic_number if words[1:] else 0
    return number > 0 and words[1] in (b"%d" % number, b"%d.0" % number)


def _spare(head: Lines) -> list[str]:
    """What the first frame holds besides atoms, positions, box and time."""
    properties, width = _properties(head)
    spare = [
        each.name for meaning, each in properties.items() if meaning not in _IDENTITY and each.kind == "S"
    ]
    spare += [str(column + 1) for column in range(sum(each.width for each in properties.values()), width)]
    spare = columns_named(spare)
    if re.fullmatch(rb"(\s*-?\d+\.\d+){3,9}\s*", head.rows[_COMMENT]):
        spare.append("numbers in its comment line, perhaps a box")
    return spare


def _scale(lines: Lines, what: bytes) -> float:
    """i-PI names its units, as in `positions{atomic_unit}`."""
    if found := re.search(what + rb"\{(\w+)}", lines.rows[_COMMENT]):
        if (scale := units.named(units.ANGSTROMS, found[1])) is None:
            raise lines.fault(_COMMENT, f"its unit of length, {found[1].decode()}, is not known")
        return scale
    return 1.0


def _box(lines: Lines) -> PeriodicBox | None:
    pairs = _pairs(lines)
    if cell := _I_PI.search(lines.rows[_COMMENT]):
        numbers = np.array([lines.number(_COMMENT, word) for word in cell[1].split()])
        return box_from_cell(numbers * np.repeat([_scale(lines, b"cell"), 1], 3))
    if b"lattice" not in pairs:
        return None
    edges, flags = (re.findall(rb"[^\s,\[\]]+", pairs.get(key, b"T T T")) for key in (b"lattice", b"pbc"))
    if len(edges) != 9:
        raise lines.fault(_COMMENT, "expected nine numbers in Lattice, in quotes and with decimal points")
    if len(flags) not in (1, 3) or not all(
        re.fullmatch(rb"(?i)t(rue)?|f(alse)?|[01]", flag) for flag in flags
    ):
        raise lines.fault(_COMMENT, 'expected three flags in pbc, such as "T T F"')
    vectors = np.array([lines.number(_COMMENT, word) for word in edges]).reshape(3, 3)
    periodic = np.array([flag[:1] in b"Tt1" for flag in flags]) & vectors.any(axis=1)
    return lines.box(_COMMENT, vectors, tuple(periodic.tolist()))


def _are_types(numbers: NDArray[np.str_], head: bytes) -> bool:
    """LAMMPS numbers its types from 1, and few molecules are made of hydrogen, helium and lithium."""
    distinct = {int(number) for number in np.unique(numbers)}
    counts_up = distinct in (set(range(len(distinct))), set(range(1, len(distinct) + 1)))
    return bool(_STEP.search(head)) or counts_up or not all(0 < number < 119 for number in distinct)
