"""LAMMPS text dumps. Rows come in any order, so each frame is sorted by atom id."""

import re
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files import units
from master.sources.files.content import Content
from master.sources.files.lines import WORD, Lines, TextFrames, texts
from master.sources.periodic import Axes
from master.sources.table import AtomTable, Damage, Snapshot, columns_named, unused

_HEAD = re.compile(rb"ITEM:\s+TIMESTEP\s+(\d{1,18})?[^I]*(?:ITEM:\s+NUMBER\s+OF\s+ATOMS\s+(\d{1,12})\s)?")
_TIME = re.compile(rb"ITEM:\s+TIME\s+([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s+\Z")
_UNITS = re.compile(rb"ITEM:\s+UNITS\s+(\w+)")
_READING = re.compile(rb"(?i)[-+]?(nan|inf|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)")
_HEAD_LINES = 9
_BOX_ROW = 4
_STYLES = ("u", "", "su", "s")
_IDENTITY = ("id", "type", "typelabel", "element", "mol", "mass", "q")
_TEXT = ("element", "type", "typelabel")


class _DumpIndex(NamedTuple):
    starts: NDArray[np.int64]
    """Of each frame's `ITEM: TIMESTEP`, then the end of the file."""
    counts: NDArray[np.int64]
    """-1 where a frame does not say."""
    steps: NDArray[np.float64]
    times: NDArray[np.float64]
    """In the file's unit. NaN, like `steps`, where a frame does not say."""


class DumpFile:
    def __init__(self, content: Content) -> None:
        self._content = content
        starts, counts, steps, times = cache.remembered(cache.key("dump", content.file), self._index)
        if not len(counts):
            raise Damage("it has no 'ITEM: TIMESTEP' line")
        self.atom_count, notices = int(counts[0]), list[str]()
        if self.atom_count < 1:
            raise Damage("its first frame gives no atoms", content.line_at(starts[0]) + 3)
        if len(unequal := np.flatnonzero((counts != counts[0]) & (counts >= 0))):
            starts = starts[: unequal[0] + 1]
            notices.append(
                f"{content.name} goes from {counts[0]} atoms to {counts[unequal[0]]} in frame {unequal[0]}, "
                "so only the frames before that play."
            )
        before = content.read(0, min(starts[0], 4096))
        items = re.findall(rb"ITEM:\s+(UNITS|TIME)\s", before)
        header, between = 2 * len(items), 2 * (b"TIME" in items)
        self._frames = TextFrames(content, starts, _HEAD_LINES + self.atom_count, header, between)
        self.frame_count = self._frames.count
        head = Lines.of(content, starts[0], starts[0] + 16384)
        style = found[1].decode() if (found := _UNITS.search(before)) else ""
        self._scale = units.lammps_length(style, np.abs(_cell(head)[0]).max(), content.name, notices)
        self.times_ps = self._clock(style, steps[: self.frame_count], times[: self.frame_count], notices)
        titles = _titles(head)
        words = dict(zip(titles, b"".join(head.rows[_HEAD_LINES : _HEAD_LINES + 1]).split(), strict=False))
        others = [title for title in titles if title not in _axes(head, titles)]
        self.column_names = tuple(
            title
            for title in others
            if title not in ("x", "y", "z") and _READING.fullmatch(words.get(title, b""))
        )
        spare = [title for title in others if title not in (*self.column_names, *_IDENTITY)]
        self.notices = (*notices, *self._frames.notices, *unused(content.name, columns_named(spare)))

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)
        vectors, origin, periodic = _cell(lines)
        axes = _axes(lines, _titles(lines))
        positions = np.zeros((self.atom_count, 3))
        positions[:, : len(axes)] = np.stack(self._columns(lines, dict.fromkeys(axes, float)), axis=1)
        if "s" in axes[0]:
            positions = positions @ vectors + origin
        if len(axes) == 2 or not positions[:, 2].any():
            periodic = (*periodic[:2], False)
        box = lines.box(_BOX_ROW, vectors * self._scale, periodic)
        return Snapshot((positions * self._scale).astype(np.float32), box)

    def column(self, frame: int, name: str) -> NDArray[np.float64] | None:
        lines = self._frames.lines(frame)
        if name not in _titles(lines):
            return None
        return self._columns(lines, {name: float})[0].astype(float)

    def table(self) -> AtomTable:
        lines = self._frames.lines(0)
        titles = [title for title in _IDENTITY if title in _titles(lines)]
        kinds = {
            title: WORD if title in _TEXT else int if title in ("id", "mol") else float for title in titles
        }
        found = dict(zip(titles, self._columns(lines, kinds) if kinds else (), strict=True))
        blank = np.full(self.atom_count, b"")
        molecules = found.get("mol", np.ones(self.atom_count)).astype(np.int32)
        extras = {
            "types": texts(found.get("type", found.get("typelabel", blank))),
            "charges": found.get("q", np.zeros(self.atom_count, np.float32)),
        }
        if "mass" in found:
            extras["masses"] = found["mass"]
        elements = texts(found.get("element", blank))
        return AtomTable.of(len(blank), elements=elements, resids=molecules, blocks=molecules, extras=extras)

    def _columns(self, lines: Lines, kinds: dict[str, Any]) -> list[NDArray[Any]]:
        """In the order of the ids."""
        titles = _titles(lines)
        if missing := [title for title in kinds if title not in titles]:
            raise lines.fault(_HEAD_LINES - 1, f"the frame has no column {missing[0]}")
        wanted = kinds | ({"id": int} if "id" in titles else {})
        rows = lines[_HEAD_LINES:]
        columns = rows.columns(len(titles), {titles.index(title): kind for title, kind in wanted.items()})
        found = dict(zip(wanted, columns, strict=True))
        if "id" not in found:
            return columns
        order = np.argsort(found["id"], kind="stable")
        if not np.array_equal(found["id"][order], self._ids):
            raise lines.fault(0, "the frame holds other atoms than the first")
        return [found[title][order] for title in kinds]

    @cached_property
    def _ids(self) -> NDArray[np.int64]:
        lines = self._frames.lines(0)
        if "id" not in (titles := _titles(lines)):
            return np.empty(0, np.int64)
        rows = lines[_HEAD_LINES:]
        (ids,) = rows.columns(len(titles), {titles.index("id"): int})
        order = np.argsort(ids, kind="stable")
        for row in order[1:][np.diff(ids[order]) == 0][:1]:
            raise rows.fault(row, "an earlier atom has the same id")
        return ids[order]

    def _clock(
        self, style: str, steps: NDArray[np.float64], times: NDArray[np.float64], notices: list[str]
    ) -> NDArray[np.float64] | None:
        if len(times) < 2 or not np.isfinite(times).all():
            return None
        step = (times[1] - times[0]) / max(1, steps[1] - steps[0])
        unit = units.lammps_time(style, step, self._content.name, notices)
        return None if unit is None else times * unit

    def _index(self) -> _DumpIndex:
        starts, heads = list(self._content.lines_starting(rb"ITEM:[ \t]+TIMESTEP")), []
        for start in starts:
            text = self._content.read(before := max(0, start - 64), start + 256)
            head, time = _HEAD.match(text, start - before), _TIME.search(text, 0, start - before)
            step, count = head.groups() if head else (None, None)
            heads.append((int(count or -1), float(step or "nan"), float(time[1] if time else "nan")))
        counts, steps, times = np.array(heads).reshape(-1, 3).T
        return _DumpIndex(np.array([*starts, self._content.size]), counts.astype(np.int64), steps, times)


def _item(lines: Lines, row: int, name: str) -> list[str]:
    """The words after an item's name."""
    wanted = ["ITEM:", *name.split()]
    words = [word.decode("latin-1") for word in lines.split(row, len(wanted), f"'ITEM: {name}'")]
    if words[: len(wanted)] != wanted:
        raise lines.fault(row, f"expected 'ITEM: {name}'")
    return words[len(wanted) :]


def _titles(lines: Lines) -> list[str]:
    return _item(lines, _HEAD_LINES - 1, "ATOMS")


def _axes(lines: Lines, titles: list[str]) -> list[str]:
    """The columns of the positions. A run in two dimensions may leave z out."""
    for style in _STYLES:
        axes = [axis + style for axis in "xyz" if axis + style in titles]
        if len(axes) == 3:
            return axes
    for style in _STYLES:
        if {f"x{style}", f"y{style}"} <= set(titles) and not any(f"z{each}" in titles for each in _STYLES):
            return [f"x{style}", f"y{style}"]
    raise lines.fault(_HEAD_LINES - 1, "it has no x, y and z columns")


def _cell(lines: Lines) -> tuple[NDArray[np.float64], NDArray[np.float64], Axes]:
    """Edges, origin and which edges are periodic. A tilted box is written as the bounds around it."""
    flags = _item(lines, _BOX_ROW, "BOX BOUNDS")
    faces = [flag for flag in flags if flag not in ("xy", "xz", "yz", "abc", "origin")] or ["pp"] * 3
    if not re.fullmatch(r"([pfsm]{2} ){3}", " ".join(faces) + " "):
        raise lines.fault(_BOX_ROW, "expected three kinds of boundary, such as pp pp ff")
    periodic = tuple(face == "pp" for face in faces)
    bounds = lines[_BOX_ROW + 1 : _BOX_ROW + 4]
    width = 4 if "abc" in flags else 3 if "xy" in flags else max(2, bounds.width())
    numbers = np.stack(bounds.columns(width, dict.fromkeys(range(width), float)), axis=1)
    if "abc" in flags:
        return numbers[:, :3], numbers[:, 3], periodic
    xy, xz, yz = numbers[:, 2] if width > 2 else (0, 0, 0)
    with np.errstate(all="ignore"):
        low = numbers[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
        x, y, z = extents = numbers[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0] - low
    for row in np.flatnonzero(~(extents >= 0))[:1]:
        raise bounds.fault(row, "the box ends before it starts")
    return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]]), low, periodic
