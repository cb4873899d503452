"""A made-up replica set: a ring between four strands, which leaves along known directions or stays."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.support import molecules as made

HOME = np.array([19.0, 20, 20])
CORNERS = ((-4.5, -3), (4.5, -3), (-4.5, 3), (4.5, 3))
ATOMS = [
    atom
    for chain, (y, z) in zip("ABCD", CORNERS, strict=True)
    for atom in made.peptide(["ALA"] * 8, (5, 20 + y, 20 + z), chain)
] + made.ring(HOME)
UP, SIDEWAYS = (0, 0, 1), (0, -1, 0)
RUNS = ((30, UP), (22, SIDEWAYS), (40, None), (26, (0.2, 0.1, 1)), (34, (-0.2, -1, 0.1)), (28, UP))
"""Each one's frames, and where its ligand goes."""
STAYS_UNTIL = 8


def run_frames(count, direction, seed, size=0.1):
    """From its eighth frame on the ring moves 1.1 Å a frame, and far out it turns away along x."""
    frames = made.jiggled(ATOMS, count, seed, size)
    if direction:
        way = 1.1 * np.maximum(np.arange(count) - STAYS_UNTIL, 0)
        heading = np.divide(direction, np.linalg.norm(direction))
        shifts = np.outer(np.minimum(way, 13), heading) + np.outer(np.maximum(way - 13, 0), (2, 0, 0))
        frames[:, -6:] += shifts[:, None]
    return frames


def write_set(folder, runs=RUNS, size=0.1):
    """The topology, and then each run's file. All runs but the first lie turned and shifted in theirs."""
    folder.mkdir(exist_ok=True)
    files = [made.write_pdb(folder / "top.pdb", ATOMS)]
    for run, (count, direction) in enumerate(runs):
        frames = run_frames(count, direction, run, size * (1 + run / 10))
        turned = frames @ Rotation.from_rotvec([0.3 * run, 0, 0.2 * run]).as_matrix() + run
        files.append(made.write_frames(folder / f"run{run}.trr", turned))
    return files
