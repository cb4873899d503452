"""Finds the residues or atoms that a row of a user's table names."""

import re
from collections import defaultdict
from functools import cached_property

import numpy as np

from master.sources.structure import Structure
from master.sources.vocabulary import amino_acid_letter

# 38, 38A, TYR38, Y38, A:38, A:TYR38, and TYR 38 (A) as molwall writes it.
_LABEL = re.compile(
    r"(?:(?P<chain>\w+)[:/])?(?:(?P<resname>[A-Za-z]+|\w+(?=[ _]))[ _]?)?(?P<resid>-?\d+)(?:[.,]0*)?"
    r"(?P<icode>[A-Za-z])?(?: \((?P<after>[\w-]+)\))?"
)
Row = dict[str, str]


def whole_number(cell: str) -> int | None:
    """Spreadsheets may write 1200 as 1200.0 or 1,200."""
    found = re.fullmatch(
        r"([-+]?[0-9]{1,3}(?:[,. \u00a0\u202f'][0-9]{3})+|[-+]?[0-9]{1,18})(?:[.,]0+)?", cell
    )
    if not found:
        return None
    is_padded = re.fullmatch(r"[-+]?[0-9]+[.,]0+", cell) and not re.fullmatch(r"[0-9]{1,3},000", cell)
    return int(re.split("[.,]", cell)[0] if is_padded else re.sub(r"[^-0-9]", "", found[1]))


def is_residue_label(cell: str) -> bool:
    return _LABEL.fullmatch(cell) is not None


class Matcher:
    """A row maps keys such as `index`, `resid`, `chain` and `name` to its cells."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure

    def residues(self, row: Row) -> list[int]:
        """Several, if the row names no chain and the number occurs in more than one."""
        structure = self._structure
        if "resid" not in row:
            return self._indexed(row.get("residue_index", ""), structure.residue_count)
        number = whole_number(row["resid"])
        if (label := _LABEL.fullmatch(row["resid"] if number is None else str(number))) is None:
            return []
        found = self._by_number.get(
            (int(label["resid"]), (label["icode"] or row.get("icode", "")).upper()), []
        )
        if chain := label["chain"] or label["after"] or row.get("chain"):
            exact = [each for each in found if chain in (structure.chains[each], structure.segids[each])]
            found = exact or [each for each in found if self._is_chain_in_other_case(chain, each)]
        if segid := row.get("segid"):
            found = [each for each in found if segid.upper() == structure.segids[each].upper()]
        if resname := (label["resname"] or row.get("resname", "")).upper():
            found = [each for each in found if _same_residue(resname, structure.resnames[each].upper())]
        # Molwall's own tables carry the index, which settles a number that repeats.
        indexed = self._indexed(row.get("residue_index", ""), structure.residue_count)
        if indexed and indexed[0] in found and any(key in row for key in ("segid", "chain")):
            return indexed
        return [each for each in found if structure.is_polymer[each]] or found

    def atoms(self, row: Row) -> list[int]:
        if "name" not in row or not ("resid" in row or "residue_index" in row):
            atoms = self._indexed(row.get("index", ""), self._structure.atom_count)
            return [
                atom
                for atom in atoms
                if row.get("name", "").upper() in ("", self._structure.names[atom].upper())
            ]
        named = [
            atom for each in self.residues(row) for atom in self._by_name.get((each, row["name"].upper()), [])
        ]
        index = whole_number(row.get("index", ""))
        return [index] if index in named else named

    def _is_chain_in_other_case(self, chain: str, residue: int) -> bool:
        return chain not in self._chains and chain.upper() == self._structure.chains[residue].upper()

    @staticmethod
    def _indexed(cell: str, count: int) -> list[int]:
        index = whole_number(cell)
        return [index] if index is not None and 0 <= index < count else []

    @cached_property
    def _chains(self) -> set[str]:
        return set(np.unique(self._structure.chains).tolist())

    @cached_property
    def _by_number(self) -> dict[tuple[int, str], list[int]]:
        return _places(self._structure.resids.tolist(), self._structure.icodes.tolist())

    @cached_property
    def _by_name(self) -> dict[tuple[int, str], list[int]]:
        return _places(self._structure.residue_index.tolist(), self._structure.names.tolist())


def _places(numbers: list[int], texts: list[str]) -> dict[tuple[int, str], list[int]]:
    places = defaultdict(list)
    for index, (number, text) in enumerate(zip(numbers, texts, strict=True)):
        places[number, text.upper()].append(index)
    return places


def _same_residue(given: str, actual: str) -> bool:
    """HIS, HSD and H are the same."""
    letter = amino_acid_letter(actual)
    return given == actual or (bool(letter) and letter in (given, amino_acid_letter(given)))
