"""Small molecular systems, and files of them."""

import asyncio
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import MDAnalysis
import numpy as np
from MDAnalysis.lib.mdamath import triclinic_vectors

from master.analysis.catalogue import BUILT_IN
from master.analysis.measure import Measurer
from master.analysis.quantities.deviations import RMSF_CA
from master.analysis.quantities.ligand import LIGAND_CENTRE, LIGAND_DISTANCE
from master.analysis.values import scattered
from master.bench.timings import InProcess
from master.sources import source
from master.sources.spec import source_spec
from molwall.scene.analysis import Analysis

CUBE = (40, 40, 40, 90, 90, 90)
CELLS = {
    "cube": CUBE,
    "dodecahedron": (48, 48, 48, 60, 60, 90),
    "octahedron": (48, 48, 48, 109.471, 109.471, 109.471),
    "skewed": (42, 47, 53, 75, 100, 115),
}


class Atom(NamedTuple):
    name: str
    resname: str
    resid: int | str
    xyz: tuple
    chain: str = "A"
    element: str = ""
    altloc: str = ""
    icode: str = ""
    occupancy: float = 1.0
    record: str = "ATOM"


def peptide(resnames=("ALA",) * 5, origin=(5, 5, 5), chain="A", first=1):
    """A wavy strand along x, 3.66 Å a residue, with true bond lengths."""
    atoms = []
    for index, resname in enumerate(resnames):
        for offset, name in enumerate(("N", "CA", "C")):
            step = 3 * index + offset
            side = 1 if step % 2 else -1
            place = np.add(origin, (1.22 * step, 0.38 * side, 1.2 * np.sin(step / 4)))
            atoms.append(Atom(name, resname, first + index, place, chain))
            if name != "N":
                branch, reach = ("O", (0, 1.23 * side, 0)) if name == "C" else ("CB", (0, 0.9 * side, 1.2))
                atoms.append(Atom(branch, resname, first + index, place + reach, chain))
    return atoms


def ring(centre, resname="LIG", resid=900, size=6, chain="L"):
    radius, angles = 0.7 / np.sin(np.pi / size), np.arange(size) * 2 * np.pi / size
    places = np.add(centre, radius * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1))
    return [Atom(f"C{n}", resname, resid, at, chain, record="HETATM") for n, at in enumerate(places, 1)]


def water(centre, resid=500, resname="SOL", site=None):
    offsets = {"OW": (0, 0, 0), "HW1": (0.76, 0.59, 0), "HW2": (-0.76, 0.59, 0)}
    offsets |= {site: (0, 0.15, 0)} if site else {}
    return [Atom(name, resname, resid, np.add(centre, at), "W") for name, at in offsets.items()]


def ion(name, place, resid=700, resname=None):
    return [Atom(name, resname or name, resid, place, "I", record="HETATM")]


def places(atoms):
    return np.array([atom.xyz for atom in atoms], float)


def wrapped(positions, cell):
    """Atom by atom, as a simulation program writes them."""
    vectors = triclinic_vectors(cell).astype(float)
    return (positions @ np.linalg.inv(vectors)) % 1 @ vectors


def pdb_text(atoms, positions=None, cell=None, group="P 1", serials=None):
    lines = ["CRYST1{:9.3f}{:9.3f}{:9.3f}{:7.2f}{:7.2f}{:7.2f} ".format(*cell) + group] if cell else []
    positions = places(atoms) if positions is None else positions
    for atom, (x, y, z), serial in zip(atoms, positions, serials or range(1, len(atoms) + 1), strict=True):
        name = atom.name if len(atom.name) == 4 else f" {atom.name}"
        lines.append(
            f"{atom.record:6}{serial:>5} {name:4}{atom.altloc:1}{atom.resname:4}{atom.chain:1}{atom.resid:>4}"
            f"{atom.icode:1}   {x:8.3f}{y:8.3f}{z:8.3f}{atom.occupancy:6.2f}  0.00          {atom.element:>2}"
        )
    return "\n".join(lines) + "\n"


def write_pdb(path, atoms, positions=None, cell=None, tail="", **options):
    path.write_text(pdb_text(atoms, positions, cell, **options) + tail + "END\n")
    return path


def write_psf(path, atoms, bonds):
    lines = ["PSF", "", "       1 !NTITLE", " REMARKS", "", f"{len(atoms):8} !NATOM"]
    for number, atom in enumerate(atoms, 1):
        mass = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999}[atom.name[0]]
        lines.append(
            f"{number:8} {atom.chain:4} {atom.resid:<4} {atom.resname:4} {atom.name:4} {atom.name:4} "
            f"{0:10.6f}    {mass:10.4f}           0"
        )
    numbers = [f"{index + 1:8}" for bond in bonds for index in bond]
    lines += [
        "",
        f"{len(bonds):8} !NBOND",
        *("".join(numbers[at : at + 8]) for at in range(0, len(numbers), 8)),
    ]
    path.write_text("\n".join(lines) + "\n\n")
    return path


def write_frames(path, frames, cell=None, dt=10.0, start=0.0):
    universe = MDAnalysis.Universe.empty(len(frames[0]), trajectory=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with MDAnalysis.Writer(
            str(path), len(frames[0]), **({"dt": dt} if path.suffix == ".dcd" else {})
        ) as writer:
            for number, positions in enumerate(frames):
                universe.atoms.positions, universe.dimensions = positions, cell
                universe.trajectory.ts.time = start + number * dt
                writer.write(universe.atoms)
    return path


def jiggled(atoms, count, seed=0, size=0.08):
    """The first frame is left as it is."""
    noise = np.random.default_rng(seed).normal(0, size, (count, len(atoms), 3))
    noise[0] = 0
    return places(atoms) + noise


class Opened:
    """A source with its settings."""

    def __init__(self, *paths, analysis=None, **options):
        self.spec = source_spec([Path(path) for path in paths], **options)
        self.analysis = Analysis(**analysis or {})
        self.summary = source.summarize(self.spec)
        self.structure = self.summary.structure
        self.notices = " ".join(self.summary.notices)

    def positions(self, frame):
        return source.positions(self.spec, self.analysis, frame)

    def select(self, text, frame=None):
        return source.select(self.spec, self.analysis, text, frame)

    def measured(self, *quantities, window="all", runner=None, chunk_frames=None):
        """The outcome of each, all asked for together."""
        measurer = Measurer(runner or InProcess(), chunk_frames=chunk_frames)

        async def together():
            asked = (
                measurer.measure(self.spec, self.analysis, each.calculation, window) for each in quantities
            )
            return await asyncio.gather(*asked)

        return asyncio.run(together())

    def values(self, name, *, window="all", runner=None, chunk_frames=None, **settings):
        quantity = BUILT_IN[name].with_settings(**settings)
        return self.measured(quantity, window=window, runner=runner, chunk_frames=chunk_frames)[0].of(
            quantity
        )

    def measure(self, **options):
        """RMSD, RMSF and the ligand's motion, as plain arrays by name."""
        quantities = [each for each in BUILT_IN.values() if each.eager or each is RMSF_CA] + [LIGAND_CENTRE]
        quantities += [] if LIGAND_DISTANCE.lack(self.summary, self.analysis) else [LIGAND_DISTANCE]
        outcomes = self.measured(*quantities, **options)
        values = {each.name: outcome.of(each) for each, outcome in zip(quantities, outcomes, strict=True)}
        table, count = values["residue_rmsd"].table, self.structure.residue_count
        return SimpleNamespace(
            **{name: each.array for name, each in values.items()}
            | {"residue_rmsd": scattered(table.values, table.columns, count)},
            table=table,
            spreads={name: each.spread for name, each in values.items() if each.spread},
            notices=outcomes[0].notices,
            bad_frames=outcomes[0].outcome.bad_frames,
        )

    def longest_bond(self, frame=0):
        one, other = self.positions(frame)[self.structure.bonds.T]
        return np.linalg.norm(one - other, axis=1).max()


def simulated(folder, atoms, frames, cell=None, name="run.trr", **options):
    """The first frame as the topology, and all of them as a trajectory."""
    topology = write_pdb(folder / f"{name}.pdb", atoms, frames[0], cell)
    return Opened(topology, write_frames(folder / name, frames, cell), **options)


def distances(positions):
    return np.linalg.norm(positions[:, None] - positions, axis=-1)
