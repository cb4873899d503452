"""Tripos MOL2 files. Records of one molecule, such as docked poses, are its frames."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import Lines, cut_short, texts
from master.sources.periodic import PeriodicBox, box_from_cell
from master.sources.table import AtomTable, Damage, Snapshot, other_molecules, rows_of, stated_orders, unused

_SECTION = b"@<TRIPOS>"


class Mol2File:
    times_ps = None

    def __init__(self, content: Content) -> None:
        self._content = content
        self._starts, self.notices = cache.remembered(
            cache.key("mol2", content.file, content.name), self._index
        )
        self.atom_count, self.frame_count = (
            len(self._sections(*self._starts[:2])["ATOM"]),
            len(self._starts) - 1,
        )

    def read(self, frame: int) -> Snapshot:
        sections = self._sections(*self._starts[frame : frame + 2])
        atoms = sections["ATOM"]
        places = [[atoms.number(row, word) for word in words[2:5]] for row, words in enumerate(_words(atoms))]
        return Snapshot(np.array(places, np.float32), _box(sections))

    def table(self) -> AtomTable:
        sections = self._sections(*self._starts[:2])
        atoms, links = sections["ATOM"], sections.get("BOND", sections["ATOM"][:0])
        # The residue's number and name, and the charge, may be left out.
        rows = [words + [b"1", b"", b"0"][len(words) - 6 :] for words in _words(atoms)]
        names, types, resnames = (texts(np.array([words[at] for words in rows])) for at in (1, 5, 7))
        ids, resids = (
            np.array([atoms.integer(row, words[at]) for row, words in enumerate(rows)]) for at in (0, 6)
        )
        charges = np.array([atoms.number(row, words[8]) for row, words in enumerate(rows)])
        ends = [
            [links.integer(row, word) for word in links.split(row, 4, "a bond")[1:3]]
            for row in range(len(links))
        ]
        bonds, is_known = rows_of(ids, np.array(ends, np.int64).reshape(-1, 2))
        for row in np.flatnonzero(~is_known.all(axis=1))[:1]:
            raise links.fault(row, "the bond names an atom that is not there")
        # Amber's types, such as `ca` and `NA`, are no elements.
        elements = np.array([name if name.istitle() else "" for name in np.strings.partition(types, ".")[0]])
        return AtomTable.of(
            len(rows),
            names=names,
            elements=elements,
            resnames=resnames,
            resids=resids.astype(np.int32),
            bonds=bonds,
            bonds_complete=len(bonds) > 0,
            orders=stated_orders(bonds, (row.split()[3].decode("latin-1") for row in links.rows)),
            extras={"ids": ids, "types": types, "charges": charges},
        )

    def _sections(self, start: int, stop: int) -> dict[str, Lines]:
        """Those of one molecule, without their headings, once their counts are known to be right."""
        lines = Lines.of(self._content, start, stop)
        heads = [row for row, line in enumerate(lines.rows) if line.lstrip().startswith(_SECTION)]
        sections = {}
        for head, end in pairwise([*heads, len(lines)]):
            body = lines[head + 1 : end]
            filled = [row for row in body.rows if row.strip() and not row.lstrip().startswith(b"#")]
            name = lines.rows[head].strip()[len(_SECTION) :].decode("latin-1").upper()
            if name == "ATOM" and name in sections:
                raise lines.fault(head, "expected '@<TRIPOS>MOLECULE' before more atoms")
            sections[name] = body.only(filled)
        counts = [lines.integer(2, word) for word in lines.split(2, 1, "the numbers of atoms and bonds")[:2]]
        for name, count in zip(("ATOM", "BOND"), counts, strict=False):
            if (found := len(sections.get(name, ()))) != count or not (count or name == "BOND"):
                raise lines.fault(2, f"it promises {count} {name.lower()}s, and there are {found}")
        return sections

    def _index(self) -> tuple[NDArray[np.int64], tuple[str, ...]]:
        """The starts of the first records that are one molecule, then their end; and notices."""
        name = self._content.name
        starts = [*self._content.lines_starting(rb"[ \t]*@<TRIPOS>MOLECULE"), self._content.size]
        if len(starts) < 2 or b"<TRIPOS>ATOM" in self._content.read(0, starts[0]):
            raise Damage("it has no line '@<TRIPOS>MOLECULE' before its atoms")
        first = self._sections(*starts[:2])
        molecule, alike, total = _identity(first), 1, len(starts) - 1
        notices = unused(name, ["a crystal's cell"] * ("CRYSIN" in first and not _box(first)))
        try:
            while alike < total and _identity(self._sections(*starts[alike : alike + 2])) == molecule:
                alike += 1
            notices += other_molecules(name, alike, total)
        except Damage as damage:
            damaged = f"{name}, {damage}. Only the molecules before that play."
            is_cut = alike == total - 1 and not re.search(rb"\n\s*\Z", self._content.read(starts[-1] - 16))
            notices += (cut_short(name) if is_cut else damaged,)
        return np.array(starts[: alike + 1]), notices


def _box(sections: dict[str, Lines]) -> PeriodicBox | None:
    """Only a cell of the first space group, P 1, is a simulation's box."""
    if "CRYSIN" not in sections:
        return None
    *cell, group = sections["CRYSIN"].vector(0, 7, "a cell and its space group")
    return box_from_cell(np.array(cell)) if group == 1 else None


def _words(atoms: Lines) -> list[list[bytes]]:
    """Of each atom. One with fewer than the others would have them in other columns."""
    least = min(9, max(6, atoms.width()))
    return [atoms.split(row, least, f"an atom, as {least} values") for row in range(len(atoms))]


def _identity(sections: dict[str, Lines]) -> tuple[list[bytes], set[frozenset[bytes]]]:
    elements = [words[5].partition(b".")[0] for words in _words(sections["ATOM"])]
    bonds = sections["BOND"].rows if "BOND" in sections else []
    return elements, {frozenset(row.split()[1:3]) for row in bonds}
