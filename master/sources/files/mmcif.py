"""mmCIF files, through gemmi. Atoms keep the order of their rows."""

import gemmi
import numpy as np

from master.sources.files.content import Content
from master.sources.files.table import NO_BONDS, AtomTable, Snapshot, changes, mapped, runs, unequal_models
from master.sources.periodic import Box, box_from_cell
from master.sources.spec import File
from master.sources.structure import Floats, Strings
from molwall.errors import InputError

_CELL = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")


class MmcifFile:
    times_ps = None

    def __init__(self, file: File) -> None:
        self._document = gemmi.cif.read_string(Content(file).read().removeprefix(b"\xef\xbb\xbf"))
        blocks = [block for block in self._document if len(block.find_values("_atom_site.Cartn_x"))]
        if not blocks:
            raise InputError(
                f"{file.path} has no _atom_site table with Cartn_x. Give a model in mmCIF format."
            )
        self.block = blocks[0]
        self._rows = len(self.block.find_values("_atom_site.Cartn_x"))
        self._positions = np.stack([self._numbers(f"Cartn_{axis}") for axis in "xyz"], axis=1)
        sizes = np.diff(np.flatnonzero(changes(self._text("pdbx_PDB_model_num"))), append=self._rows)
        self.atom_count, self.frame_count = int(sizes[0]), len(sizes)
        self.notices = unequal_models(file.name, sizes)
        if self.notices:
            self.frame_count = 1

    def read(self, frame: int) -> Snapshot:
        return Snapshot(self._positions[frame * self.atom_count :][: self.atom_count].copy(), self._box())

    def table(self) -> AtomTable:
        chains, subchains = self._text("auth_asym_id", "label_asym_id"), self._text("label_asym_id")
        table = AtomTable(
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
            bonds=NO_BONDS,
            extras={"occupancies": np.nan_to_num(self._numbers("occupancy"), nan=1), "subchains": subchains},
        )
        return table.rows(np.arange(self.atom_count))

    def _box(self) -> Box | None:
        """An experiment's entry has a crystal's cell. Only what a simulation wrote has a periodic box."""
        group = gemmi.cif.as_string(self.block.find_value("_symmetry.space_group_name_H-M") or "?")
        if len(self.block.find_values("_exptl.method")) or group not in ("", "P 1"):
            return None
        cell = [gemmi.cif.as_number(self.block.find_value(f"_cell.{name}") or "?") for name in _CELL]
        return box_from_cell(np.array(cell))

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
