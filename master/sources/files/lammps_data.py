"""LAMMPS data files, in any atom style."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.sources.files import units
from master.sources.files.content import Content
from master.sources.files.lines import WORD, Lines, texts
from master.sources.structure import Indices
from master.sources.table import (
    NO_BONDS,
    AtomTable,
    Damage,
    Models,
    Snapshot,
    columns_named,
    mapped,
    rows_of,
    unused,
)

# The columns of each style after the id, the likeliest styles first. Image flags may follow.
_STYLES = {
    "full": "mol type q x y z",
    "molecular": "mol type x y z",
    "atomic": "type x y z",
    "charge": "type q x y z",
    "sphere": "type diameter density x y z",
    "dipole": "type q x y z mux muy muz",
    "bond": "mol type x y z",
    "angle": "mol type x y z",
    "amoeba": "mol type q x y z",
    "body": "type bodyflag mass x y z",
    "bpm/sphere": "mol type diameter density x y z",
    "dielectric": "mol type q x y z mux muy muz area ed em epsilon curvature",
    "dpd": "type theta x y z",
    "edpd": "type temperature cv x y z",
    "electron": "type q espin eradius x y z",
    "ellipsoid": "type ellipsoidflag density x y z",
    "line": "mol type lineflag density x y z",
    "mdpd": "type rho x y z",
    "oxdna": "type x y z",
    "peri": "type volume density x y z",
    "smd": "type mol volume mass kradius cradius x0 y0 z0 x y z",
    "sph": "type rho esph cv x y z",
    "spin": "type x y z spx spy spz sp",
    "template": "mol template atom type x y z",
    "tri": "mol type triangleflag density x y z",
    "wavepacket": "type q spin eradius etag cs_re cs_im x y z",
}
_GUESSED_STYLES = ("full", "molecular", "atomic", "charge", "sphere", "dipole")
_HYBRID = ["id", "type", "x", "y", "z"]
_KINDS: dict[str, Any] = {"id": int, "mol": int, "type": WORD, **dict.fromkeys("qxyz", float)}
_HEADING = rb"[ \t]*[A-Z][A-Za-z/ \t]*(?=#|\r|\n|\Z)"
_FORCE_FIELD = re.compile(r".*(Coeffs|Labels)|Angles|Dihedrals|Impropers|Crossterms|CMAP")
_HEADER = re.compile(
    r"(atom|bond|angle|dihedral|improper)(s| types)|extra \w+ per atom|ellipsoids|lines|triangles|bodies"
    r"|crossterms|([xyz])lo \3hi|xy xz yz|[abc]vec|abc origin"
)
_HEADER_WORD = re.compile(rb"[a-z]+")


def read_data_file(content: Content) -> Models:
    starts = [start for start in content.lines_starting(_HEADING) if start]
    header = _Header(_filled(Lines.of(content, 0, starts[0] if starts else None)[1:]))
    sections: dict[str, tuple[str, Lines]] = {}
    for start, stop in zip(starts, [*starts[1:], content.size], strict=True) if starts else ():
        name, _, comment = content.read(start, start + 256).decode("latin-1").split("\n")[0].partition("#")
        name = " ".join(name.split())
        is_read = name in ("Atoms", "Masses", "Bonds", "Atom Type Labels")
        sections[name] = comment.strip(), _filled(Lines.of(content, start, stop if is_read else start)[1:])
    if "Atoms" not in sections:
        raise Damage("it has no section Atoms")
    notices = [
        f"{content.name}, line {line}: this is not understood, and is left out." for line in header.strays()
    ]
    comment, rows = sections["Atoms"]
    header.check_count("atoms", rows)
    labels = dict(_pairs(sections, "Atom Type Labels", WORD))
    titles = _titles(comment, rows, header, set(labels.values()), content.name, notices)
    kinds = {title: _KINDS[title] for title in titles if title in _KINDS}
    columns = rows.columns(rows.width(), {titles.index(title): kind for title, kind in kinds.items()})
    order = np.argsort(columns[0], kind="stable")
    atoms = {title: column[order] for title, column in zip(kinds, columns, strict=True)}
    for row in order[1:][np.diff(atoms["id"]) == 0][:1]:
        raise rows.fault(row, "an earlier atom has the same id")

    extras = {"ids": atoms["id"], "types": texts(atoms["type"])}
    if "q" in atoms:
        extras["charges"] = atoms["q"]
    style = found[1].decode() if (found := re.match(rb".*\bunits *= *(\w+)", content.head)) else ""
    masses = dict(_pairs(sections, "Masses", float))
    masses |= {label: masses[number] for number, label in labels.items() if number in masses}
    if masses and style in ("", "real", "metal", "electron", "lj"):
        extras["masses"] = mapped(lambda name: masses.get(name, np.nan), atoms["type"])
    bonds = _bonds(header, sections, atoms["id"])
    molecules = atoms.get("mol", np.ones(len(rows))).astype(np.int32)
    table = AtomTable.of(
        len(rows),
        resids=molecules,
        blocks=molecules,
        bonds=bonds,
        bonds_complete=len(bonds) > 0,
        extras=extras,
    )
    vectors = header.vectors()
    scale = units.lammps_length(style, np.abs(vectors).max(), content.name, notices)
    positions = np.stack([atoms[axis] for axis in "xyz"], axis=1) * scale
    box = header.lines.box(0, vectors * scale, (True, True, bool(positions[:, 2].any() or vectors[2, 2] > 2)))
    spare = columns_named([title for title in titles if title not in _KINDS])
    spare += [
        f"the section {name}"
        for name in sections
        if name not in ("Atoms", "Masses", "Bonds") and not _FORCE_FIELD.fullmatch(name)
    ]
    return Models(table, [Snapshot(positions, box)], [*notices, *unused(content.name, spare)])


class _Header:
    """Lines of numbers followed by their name, such as `21 atoms`."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self._rows = lines, dict[str, int]()
        for row, words in enumerate(map(bytes.split, lines.rows)):
            self._rows[b" ".join(filter(_HEADER_WORD.fullmatch, words)).decode()] = row

    def strays(self) -> list[int]:
        """The number of the first line, if any, that is not one of a header's."""
        return [self.lines.number_of(row) for name, row in self._rows.items() if not _HEADER.fullmatch(name)][
            :1
        ]

    def count(self, name: str) -> int:
        row = self._rows.get(name)
        return 0 if row is None else self.lines.integer(row, self.lines.rows[row].split()[0])

    def check_count(self, name: str, rows: Lines) -> None:
        if len(rows) != (stated := self.count(name)) or (name == "atoms" and not stated):
            problem = f"the header promises {stated} {name}, and there are {len(rows)}"
            raise rows.fault(min(len(rows), max(0, stated)), problem)

    def vectors(self) -> NDArray[np.float64]:
        """Zeros where the header gives no box."""
        if "avec" in self._rows:
            return np.array([self._numbers(f"{edge}vec", 3) for edge in "abc"])
        x, y, z = (self._extent(f"{axis}lo {axis}hi") for axis in "xyz")
        xy, xz, yz = self._numbers("xy xz yz", 3)
        return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]])

    def _extent(self, name: str) -> float:
        if name not in self._rows and name != "zlo zhi" and {"xlo xhi", "ylo yhi"} & set(self._rows):
            raise Damage(f"its header lacks '{name}'")
        low, high = self._numbers(name, 2)
        if not low <= high:
            raise self.lines.fault(self._rows[name], "the box ends before it starts")
        return high - low

    def _numbers(self, name: str, count: int) -> list[float]:
        return self.lines.vector(self._rows[name], count, name) if name in self._rows else [0.0] * count


def _filled(lines: Lines) -> Lines:
    """Without comments and blank lines."""
    return lines.only([bare for row in lines.rows if (bare := row.partition(b"#")[0].rstrip())])


def _pairs(sections: dict[str, tuple[str, Lines]], name: str, kind: Any) -> list[tuple[bytes, Any]]:
    """Each type with its value in a section."""
    if name not in sections:
        return []
    types, values = sections[name][1].columns(2, {0: WORD, 1: kind})
    return list(zip(types.tolist(), values.tolist(), strict=True))


def _titles(
    comment: str, rows: Lines, header: _Header, labels: set[bytes], name: str, notices: list[str]
) -> list[str]:
    """The columns of Atoms: those of the style in its comment, else of the style that suits its numbers."""
    width = rows.width()

    def titles(style: str) -> list[str]:
        found = ["id", *_STYLES.get(style, "").split()]
        return found if style in _STYLES and width in (len(found), len(found) + 3) else []

    def types_used(style: str) -> int:
        with suppress(Damage, ValueError):
            columns: dict[int, Any] = {titles(style).index("type"): WORD}
            columns |= dict.fromkeys(range(len(titles(style)), width), int)
            columns |= {1: int} if "mol" in titles(style) else {}
            types = set(rows.columns(width, columns)[0].tolist())
            most = header.count("atom types") or np.inf
            if all(each in labels or (each.isdigit() and 1 <= int(each) <= most) for each in types):
                return len(types) if "mol" in titles(style) or not header.count("bonds") else 0
        return 0

    stated = re.sub(r"/(kk|omp|gpu|intel|opt)\b.*| .*", "", comment)
    if titles(stated):
        return titles(stated)
    if stated != "hybrid":
        best = max(_GUESSED_STYLES, key=types_used)
        if not types_used(best):
            for row in range(min(3, len(rows))):
                rows.vector(row, width, "an atom")
            raise rows.fault(0, "these columns suit no atom style; name it, as in 'Atoms # full'")
        rivals = [each for each in _GUESSED_STYLES if each != best and types_used(each) == types_used(best)]
        if rivals or stated in _STYLES:
            notices.append(
                f"{name} names no atom style that suits it; {best} was assumed. "
                "To say otherwise, write its heading as in 'Atoms # charge'."
            )
        return titles(best)
    return _HYBRID + [str(column + 1) for column in range(len(_HYBRID), width)]


def _bonds(header: _Header, sections: dict[str, tuple[str, Lines]], ids: NDArray[np.integer]) -> Indices:
    if "Bonds" not in sections:
        if header.count("bonds"):
            raise Damage(
                f"the header promises {header.count('bonds')} bonds, and it may be cut short before them"
            )
        return NO_BONDS
    rows = sections["Bonds"][1]
    header.check_count("bonds", rows)
    bonds, is_known = rows_of(ids, np.stack(rows.columns(4, {2: int, 3: int}), axis=1))
    for row in np.flatnonzero(~is_known.all(axis=1))[:1]:
        raise rows.fault(row, "the bond names an atom that is not there")
    return bonds
