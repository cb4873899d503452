"""MDTraj's HDF5 trajectories, which hold their topology; and NetCDF 4, which is laid out alike."""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from master.sources.files import units
from master.sources.files.content import Content
from master.sources.periodic import box_from_cell
from master.sources.table import AtomTable, Damage, Snapshot, unused

MAGIC = b"\x89HDF"
_USED = ("coordinates", "cell_lengths", "cell_angles", "time", "topology")


def opened_hdf5(content: Content) -> Any:
    import h5py

    return h5py.File(content.path, "r", locking=False)


class Hdf5File:
    def __init__(self, content: Content) -> None:
        import h5py

        self._file = file = opened_hdf5(content)
        if "coordinates" not in file:
            raise Damage("it holds no coordinates, as MDTraj's files do")
        for name in set(_USED) & set(file):
            if (
                not isinstance(file.get(name, getlink=True), h5py.HardLink)
                or file[name].external
                or file[name].is_virtual
            ):
                raise Damage(f"its {name} lie in another file")
        self.frame_count, self.atom_count, _ = file["coordinates"].shape
        self.times_ps = self._values("time", slice(None), units.PICOSECONDS) if "time" in file else None
        per_frame = [
            name for name, part in file.items() if getattr(part, "shape", ())[:1] == (self.frame_count,)
        ]
        self.notices = unused(content.name, [name for name in per_frame if name not in (*_USED, "frame")])

    def read(self, frame: int) -> Snapshot:
        cell = None
        if "cell_lengths" in self._file:
            cell = np.r_[
                self._values("cell_lengths", frame, units.ANGSTROMS), self._file["cell_angles"][frame]
            ]
        return Snapshot(
            self._values("coordinates", frame, units.ANGSTROMS).astype(np.float32), box_from_cell(cell)
        )

    def table(self) -> AtomTable:
        if "topology" not in self._file:
            raise Damage("it holds no topology; name one before it")
        topology = msgspec.json.decode(bytes(self._file["topology"][0]))
        residues = [
            (number, chain, each)
            for number, chain in enumerate(topology["chains"])
            for each in chain["residues"]
        ]
        rows = sorted(
            (atom["index"], atom["name"], atom.get("element") or "", *_labels(block, *residue))
            for block, residue in enumerate(residues)
            for atom in residue[2]["atoms"]
        )
        _, names, elements, resnames, resids, chains, segids, blocks = map(np.array, zip(*rows, strict=True))
        bonds = np.array([bond[:2] for bond in topology.get("bonds", ())], np.int32).reshape(-1, 2)
        if not ((bonds >= 0) & (bonds < len(rows))).all():
            raise Damage("a bond names an atom that is not there")
        return AtomTable.of(
            len(rows),
            names=names,
            elements=elements,
            resnames=resnames,
            resids=resids.astype(np.int32),
            chains=chains,
            segids=segids,
            blocks=blocks.astype(np.int32),
            bonds=bonds,
        )

    def _values(self, name: str, frames: int | slice, known: dict[str, float]) -> NDArray[np.float64]:
        part = self._file[name]
        if (factor := units.named(known, part.attrs.get("units", ""))) is None:
            raise Damage(f"the unit of its {name} is missing or not known")
        return np.asarray(part[frames], np.float64) * factor * part.attrs.get("scale_factor", 1)


def _labels(block: int, number: int, chain: dict[str, Any], residue: dict[str, Any]) -> tuple[Any, ...]:
    """Older files number neither residues nor chains."""
    name = chain.get("chain_id") or chr(ord("A") + number % 26)
    return residue["name"], residue.get("resSeq", block + 1), name, residue.get("segmentID", ""), block
