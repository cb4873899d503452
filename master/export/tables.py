"""The tables that `molwall metrics` writes. Where a quantity goes follows from its shape."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from master.analysis.quantities.deviations import ATOM_RMSF
from master.analysis.quantities.exits import Exits
from master.analysis.quantity import Quantity
from master.analysis.spreadsheet import write_table
from master.analysis.values import Cells, States, Values, identity_columns, npy_blocks
from master.export.run_tables import (
    difference_columns,
    frame_columns,
    listing_of_set,
    run_tables,
    spread_columns,
)
from master.sources.structure import Floats, Indices, Summary
from molwall.errors import InputError

FIXED_COLUMNS = (
    "frame",
    "time_ps",
    "index",
    "residue_index",
    "segid",
    "chain",
    "resid",
    "icode",
    "resname",
    "name",
    "element",
)
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Tables:
    summary: Summary
    atoms: Indices
    """Those that were measured: the rows of `atoms.csv`."""
    values: Mapping[Quantity, Values]
    means: Mapping[Quantity, Values]
    """The same, but over the window where they vary in time."""
    exits: Exits | None = None
    differences: Mapping[str, Values] = field(default_factory=dict)

    @cached_property
    def residues(self) -> Indices:
        return np.unique(self.summary.structure.residue_index[self.atoms])

    def writers(self, reference: Floats) -> dict[str, Callable[[Path], None]]:
        """By the name of each file."""
        structure, atoms, runs = self.summary.structure, self.atoms, self.summary.runs
        owners = structure.residue_index[atoms]
        of_atoms = {"index": atoms, "residue_index": owners, **identity_columns(structure, owners)}
        of_atoms |= {"name": structure.names[atoms], "element": structure.elements[atoms]}
        of_residues = {"index": self.residues, **identity_columns(structure, self.residues)}
        tables: dict[str, Mapping[str, Any]] = {
            "atoms.csv": of_atoms | self._columns("atom", atoms),
            "residues.csv": of_residues | self._columns("residue", self.residues),
            "frames.csv": frame_columns(self.summary) | self._columns("frame", slice(None)),
            **run_tables(self.summary, self.means, self.exits, self.residues),
        }
        if self.differences:
            tables["difference.csv"] = of_residues | difference_columns(self.differences, self.residues)
        arrays: dict[str, Callable[[Path], None]] = {}
        for quantity, values in self.values.items():
            listing, name = values.listing(structure), f"{quantity.name}.csv"
            listing = listing_of_set(listing, values, runs) if listing and runs else listing
            if listing is not None and tables.setdefault(name, listing) is not listing:
                raise InputError(f"{name} is already the name of a table. Call the quantity something else.")
            if isinstance(values, Cells):
                arrays[f"{quantity.name}.mrc"] = partial(_write_map, values)
            if values.table and quantity.varies:
                rows = atoms if quantity.per == "atom" else self.residues
                arrays[f"{quantity.name}.npy"] = partial(_write_array, values, rows)
        for quantity, values in self.means.items():
            if quantity.per == "atom" and values.runs is not None:
                arrays[f"{quantity.name}_by_replica.npy"] = partial(np.save, arr=values.runs[:, atoms])
        writers: dict[str, Callable[[Path], None]] = {
            name: partial(_write, each) for name, each in tables.items()
        }
        return writers | arrays | {"rmsf.pdb": partial(self._write_pdb, reference)}

    def _columns(self, per: str, rows: Any) -> dict[str, Any]:
        return {
            each.column or each.name: (
                np.where(values.labels >= 0, values.labels.astype(object), "")
                if isinstance(values, States)
                else values.array[rows]
            )
            for each, values in self.means.items()
            if each.per == per and each.column is not None
        } | spread_columns(self.means, per, rows)

    def _write_pdb(self, reference: Floats, path: Path) -> None:
        """Numbers that outgrow their columns wrap, as GROMACS writes them."""
        structure, rmsf = self.summary.structure, np.nan_to_num(self.values[ATOM_RMSF].array).clip(max=999.99)
        with path.open("w", encoding="ascii", errors="replace") as stream:
            write = partial(print, file=stream)
            write("REMARK   1 THE REFERENCE STRUCTURE. THE B-FACTOR COLUMN HOLDS RMSF IN ANGSTROMS.")
            for serial, atom in enumerate(self.atoms.tolist(), 1):
                residue, name, element = (
                    structure.residue_index[atom],
                    structure.names[atom],
                    structure.elements[atom],
                )
                resid = int(structure.resids[residue])
                place = "".join(f"{value:8.3f}"[:8] for value in reference[atom].tolist())
                write(
                    f"{'ATOM' if structure.is_polymer[residue] else 'HETATM':6}{serial % 100_000:5} "
                    f"{' ' + name if len(name) < 4 and len(element) < 2 else name:4.4} "
                    f"{structure.resnames[residue].rjust(3):4.4}{structure.chains[residue]:1.1}"
                    f"{resid if -1000 < resid < 0 else resid % 10_000:4}{structure.icodes[residue]:1.1}   "
                    f"{place}  1.00{rmsf[atom]:6.2f}      {structure.segids[residue]:4.4}"
                    f"{'' if element == 'X' else element.upper():>2}"
                )
            write("END")


def _write(columns: Mapping[str, Any], path: Path) -> None:
    arrays = [np.asarray(column) for column in columns.values()]
    rows = (
        row
        for start in range(0, len(arrays[0]), _ROWS_AT_ONCE)
        for row in zip(*(array[start : start + _ROWS_AT_ONCE].tolist() for array in arrays), strict=True)
    )
    write_table(path, list(columns), rows)


def _write_array(values: Values, rows: Indices, path: Path) -> None:
    with path.open("wb") as stream:
        stream.writelines(npy_blocks(values, rows))


def _write_map(cells: Cells, path: Path) -> None:
    import mrcfile

    with mrcfile.new(path, cells.array.T.astype(np.float32)) as file:
        file.voxel_size = cells.spacing
        file.header.origin = tuple(cells.corner + cells.spacing / 2)
