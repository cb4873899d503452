"""mmCIF files, through gemmi. Atoms keep the order of their rows."""

from typing import Any

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.files.lines import no_number
from master.sources.periodic import PeriodicBox, box_from_cell
from master.sources.structure import Floats, Strings
from master.sources.table import (
    AtomTable,
    Damage,
    Snapshot,
    changes,
    mapped,
    other_molecules,
    runs,
    unequal_models,
    unused,
)

_CELL = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")


class MmcifFile:
    times_ps = None

    def __init__(self, blocks: list[Any], name: str) -> None:
        """`blocks` are those that have atoms."""
        self.block = blocks[0]
        self._rows = len(self.block.find_values("_atom_site.Cartn_x"))
        self._positions = np.stack([self._numbers(f"Cartn_{axis}") for axis in "xyz"], axis=1)
        for row, axis in np.argwhere(np.isnan(self._positions))[:1]:
            word = self._column(f"Cartn_{'xyz'[axis]}")[row].encode()
            raise Damage(f"row {row + 1} of _atom_site: {no_number(word)}")
        sizes = np.diff(np.flatnonzero(changes(self._text("pdbx_PDB_model_num"))), append=self._rows)
        self.atom_count, self.frame_count = int(sizes[0]), len(sizes)
        self.notices = unequal_models(name, sizes)
        if not self.notices and self.frame_count > 1:
            elements = self._text("type_symbol").reshape(self.frame_count, -1)
            self.notices = (
                other_molecules(name, 1, self.frame_count) if (elements != elements[0]).any() else ()
            )
        if self.notices:
            self.frame_count = 1
        spare = ["a crystal's cell"] * (self._box() is None and box_from_cell(self._cell()) is not None)
        spare += ["anisotropic B-factors"] * bool(len(self.block.find_values("_atom_site_anisotrop.id")))
        self.notices += other_molecules(name, 1, len(blocks)) + unused(name, spare)

    def read(self, frame: int) -> Snapshot:
        return Snapshot(self._positions[frame * self.atom_count :][: self.atom_count].copy(), self._box())

    def table(self) -> AtomTable:
        chains, subchains = self._text("auth_asym_id", "label_asym_id"), self._text("label_asym_id")
        table = AtomTable.of(
            self._rows,
            names=self._text("auth_atom_id", "label_atom_id"),
            elements=self._text("type_symbol"),
            resnames=self._text("auth_comp_id", "label_comp_id"),
            resids=np.nan_to_num(self._numbers("auth_seq_id", "label_seq_id")).astype(np.int32),
            icodes=self._text("pdbx_PDB_ins_code"),
            chains=chains,
            segids=chains,
            altlocs=self._text("label_alt_id"),
            bfactors=np.nan_to_num(self._numbers("B_iso_or_equiv")),
            hetero=self._text("group_PDB") == "HETATM",
            blocks=runs(subchains),
            extras={"occupancies": np.nan_to_num(self._numbers("occupancy"), nan=1), "subchains": subchains},
        )
        return table.rows(np.arange(self.atom_count))

    def _box(self) -> PeriodicBox | None:
        """An experiment's entry has a crystal's cell. Only what a simulation wrote has a periodic box."""
        group = gemmi.cif.as_string(self.block.find_value("_symmetry.space_group_name_H-M") or "?")
        if len(self.block.find_values("_exptl.method")) or group not in ("", "P 1"):
            return None
        return box_from_cell(self._cell())

    def _cell(self) -> NDArray[np.float64]:
        return np.array(
            [gemmi.cif.as_number(self.block.find_value(f"_cell.{name}") or "?") for name in _CELL]
        )

    def _column(self, *names: str) -> list[str]:
        """The first of these columns that the file has."""
        for name in names:
            if len(column := self.block.find_values(f"_atom_site.{name}")):
                return list(column)
        return ["?"] * self._rows

    def _text(self, *names: str) -> Strings:
        return mapped(gemmi.cif.as_string, np.array(self._column(*names)))

    def _numbers(self, *names: str) -> Floats:
        return np.fromiter(map(gemmi.cif.as_number, self._column(*names)), np.float32, self._rows)
