"""An MDTraj Trajectory. Its lengths are nm."""

from functools import partial
from typing import Any

import numpy as np

from molwall.client.inputs.model import ANGSTROMS_A_NANOMETRE, Coordinates, Molecules, Reading, texts


def is_trajectory(value: Any) -> bool:
    return hasattr(value, "xyz") and hasattr(value, "unitcell_vectors")


def molecules(trajectory: Any) -> Molecules:
    columns = {} if trajectory.topology is None else _columns(trajectory.topology)
    return Molecules(
        "trajectory", trajectory.n_atoms, columns, range(trajectory.n_frames), partial(_read, trajectory)
    )


def _columns(topology: Any) -> dict[str, Any]:
    atoms = sorted(topology.atoms, key=lambda atom: atom.index)
    residues = [atom.residue for atom in atoms]
    return {
        "names": texts([atom.name for atom in atoms]),
        "elements": texts([atom.element.symbol if atom.element.number else "" for atom in atoms]),
        "resnames": texts([residue.name for residue in residues]),
        "resids": np.array([residue.resSeq for residue in residues], np.int32),
        "resindices": np.array([residue.index for residue in residues], np.int32),
        "chains": texts([(getattr(residue.chain, "chain_id", "") or "").strip() for residue in residues]),
        "segids": texts([residue.segment_id for residue in residues]),
        "bonds": np.array([(a.index, b.index) for a, b in topology.bonds], np.int32).reshape(-1, 2),
    }


def _read(trajectory: Any, frames: range) -> Reading:
    lengths, angles, times = trajectory.unitcell_lengths, trajectory.unitcell_angles, trajectory.time
    # MDTraj numbers the frames in place of a time that it does not know, as of any DCD file.
    is_timed = times.dtype.kind == "f"
    for frame in frames:
        yield Coordinates(
            trajectory.xyz[frame] * ANGSTROMS_A_NANOMETRE,
            None if lengths is None else np.r_[lengths[frame] * ANGSTROMS_A_NANOMETRE, angles[frame]],
            times[frame] if is_timed else None,
        )
