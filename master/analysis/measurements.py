"""The results of the pass over a trajectory. NumPy only, so the master's own process can hold them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import Spread
from master.sources.structure import Floats, Indices


@dataclass(frozen=True, eq=False)
class Measurements:
    """Lengths are in Å. NaN is no value: outside `select`, in a bad frame, or of a single frame."""

    atom_rmsf: Floats
    residue_rmsf: Floats
    rmsf_ca: Floats
    rmsd: Floats
    ligand_rmsd: Floats | None
    residue_rmsd: Floats
    """Frames × residues, mapped from the cache. To see all of it at once, use `overview`."""
    overview: Floats
    """Bins × residues: the greatest `residue_rmsd` in each run of `overview_step` frames."""
    overview_step: int
    residue_peak_rmsd: Floats
    residue_peak_frame: Indices
    """Where each residue's RMSD is greatest, or -1."""
    ligand_centres: Floats | None
    """Frames × 3: the centre of its heavy atoms."""
    ligand_distance: Floats | None
    """Of each measured residue: the nearest that its heavy atoms ever come to the ligand's."""
    spreads: dict[str, Spread]
    """By metric name. A metric that has no value is missing."""
    bad_frames: NDArray[np.intp]
    notices: tuple[str, ...]
