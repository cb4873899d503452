"""Lays one source on another."""

import numpy as np
from numpy.typing import NDArray

from master.sources.fitting import root_mean_square, superpose
from master.sources.frames import frames_of
from master.sources.matching import matched_atoms
from master.sources.spec import SourceSpec
from molwall.scene.analysis import Analysis


def superposition(
    spec: SourceSpec, analysis: Analysis, onto_spec: SourceSpec, onto_analysis: Analysis
) -> tuple[NDArray[np.float64], str]:
    """The 4 × 4 matrix, for column vectors, that lays one reference on the other, and a notice.

    Residues are matched by sequence. Sources that share too little are only brought to the same centre.
    """
    moving, fixed = frames_of(spec, analysis), frames_of(onto_spec, onto_analysis)
    name, onto = spec.files[0].name, onto_spec.files[0].name
    pairs = matched_atoms(moving.structure, fixed.structure)
    own, theirs = pairs[np.isin(pairs[:, 1], fixed.fit)].T
    if len(own) < 3:
        centres = (frames.reference[frames.fit].mean(axis=0, keepdims=True) for frames in (moving, fixed))
        return superpose(
            *centres
        ).matrix, f"{name} shares no sequence with {onto}, so it is only centred on it."
    motion = superpose(moving.reference[own], fixed.reference[theirs])
    rmsd = root_mean_square(motion.apply(moving.reference[own]) - fixed.reference[theirs])
    return (
        motion.matrix,
        f"{name} is laid on {onto} by {len(own)} atoms matched by sequence: RMSD {rmsd:.2f} Å.",
    )
