"""Moving molecules for the drawing benchmark, made from one structure."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from master.sources import source
from master.sources.spec import SourceSpec, source_spec
from master.sources.structure import Structure
from molwall.scene.analysis import Analysis

FRAMES = 12
_SWAY = 0.6
"""Å. Waves of about this height run through the molecule, so every atom moves in every frame."""
_WAVELENGTH = 90.0
_PACKING = 0.9
"""Copies stand this share of their own width apart."""


@dataclass(frozen=True)
class MovingSpecimen:
    spec: SourceSpec
    positions: NDArray[np.float32]
    """Before the waves."""
    radii: NDArray[np.float32]
    """Of the structure's atoms, once."""

    def frame(self, index: float) -> NDArray[np.float32]:
        return _swayed(self.positions, index)


class Workbench:
    """Reads a structure, and writes specimens of it into a folder."""

    def __init__(self, structure: Path, folder: Path, *, as_gromacs: bool = False) -> None:
        """They are PDB and DCD files, or else GRO and XTC."""
        spec = source_spec([structure])
        self._folder, self._as_gromacs = folder, as_gromacs
        self._structure = source.summarize(spec).structure
        positions = source.positions(spec, Analysis(), 0)
        centred = positions - positions.mean(axis=0)
        axes = np.linalg.eigh(np.cov(centred.T))[1][:, ::-1]
        axes[:, 2] *= np.sign(np.linalg.det(axes))
        self._positions = (centred @ axes).astype(np.float32)

    def whole(self) -> MovingSpecimen:
        return self._write(self._positions)

    def part(self, atoms: int) -> MovingSpecimen:
        return self._write(self._positions[:atoms])

    def copies(self, atoms: int, aspect: float) -> MovingSpecimen:
        """At least so many atoms, side by side in a sheet of about this width to height."""
        count = math.ceil(atoms / len(self._positions))
        width, height, _ = np.ptp(self._positions, axis=0) * _PACKING
        rows = max(1, round(math.sqrt(count * width / height / aspect)))
        columns = math.ceil(count / rows)
        places = np.array(
            [(i % columns * width, -(i // columns) * height, 0) for i in range(count)], np.float32
        )
        places -= (places.min(axis=0) + places.max(axis=0)) / 2
        return self._write((self._positions + places[:, None]).reshape(-1, 3))

    def _write(self, positions: NDArray[np.float32]) -> MovingSpecimen:
        from MDAnalysis.lib.formats.libdcd import DCDFile

        if self._as_gromacs:
            files = _write_gromacs(self._folder / str(len(positions)), self._structure, positions)
            return MovingSpecimen(source_spec(files), positions, self._structure.radii)
        topology, trajectory = (self._folder / f"{len(positions)}.{kind}" for kind in ("pdb", "dcd"))
        _write_pdb(topology, self._structure, positions)
        with DCDFile(str(trajectory), "w") as file:
            file.write_header("", len(positions), istart=0, nsavc=1, delta=200.0, is_periodic=0)
            for index in range(FRAMES):
                file.write(_swayed(positions, index))
        return MovingSpecimen(source_spec([topology, trajectory]), positions, self._structure.radii)


def _swayed(positions: NDArray[np.float32], index: float) -> NDArray[np.float32]:
    waves = np.roll(positions, 1, axis=1) * (2 * math.pi / _WAVELENGTH)
    return positions + _SWAY * (1 + np.cos(waves[:, ::-1]) / 2) * np.sin(waves + 2 * math.pi * index / FRAMES)


def _write_gromacs(stem: Path, structure: Structure, positions: NDArray[np.float32]) -> list[Path]:
    """With no box, so that the sheet stays as it is laid out."""
    from MDAnalysis.lib.formats.libmdaxdr import XTCFile

    files, residues = [stem.with_suffix(".gro"), stem.with_suffix(".xtc")], structure.residue_index
    labels = [
        f"{(residue + 1) % 100_000:5}{structure.resnames[residue]:<5.5}{name:>5.5}"
        f"{serial % 100_000:5}%8.3f%8.3f%8.3f\n"
        for serial, (name, residue) in enumerate(zip(structure.names, residues, strict=True), 1)
    ]
    with files[0].open("w") as file:
        file.write(f"Copies\n{len(positions)}\n")
        for first in range(0, len(positions), len(labels)):
            copy = positions[first : first + len(labels)] / 10
            file.write("".join(labels[: len(copy)]) % tuple(copy.ravel().tolist()))
        file.write("0 0 0\n")
    with XTCFile(str(files[1]), "w") as frames:
        for index in range(FRAMES):
            frames.write(_swayed(positions, index) / 10, np.zeros((3, 3)), index, 10.0 * index, 1000)
    return files


def _write_pdb(path: Path, structure: Structure, positions: NDArray[np.float32]) -> None:
    """Copies of the structure's atoms, each a segment, for as long as there are positions."""
    labels = [
        f"{name if len(name) > 3 else ' ' + name:<4.4} {structure.resnames[residue]:>3.3} "
        f"{structure.chains[residue]:1.1}{structure.resids[residue] % 10_000:4}"
        f"{structure.icodes[residue]:1.1}"
        for name, residue in zip(structure.names, structure.residue_index, strict=True)
    ]
    elements = [f"{element.upper():>2}" for element in structure.elements]
    with path.open("w") as file:
        for copy, first in enumerate(range(0, len(positions), len(labels))):
            rows = zip(labels, positions[first : first + len(labels)].tolist(), elements, strict=False)
            file.writelines(
                f"ATOM  {serial % 100_000:5} {label}   {x:8.3f}{y:8.3f}{z:8.3f}"
                f"  1.00  0.00      {copy:<4}{element}\n"
                for serial, (label, (x, y, z), element) in enumerate(rows, first + 1)
            )
