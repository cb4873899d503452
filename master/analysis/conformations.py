"""The workers' side of clustering. A conformation is a row in which plain distance is RMSD."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist, pdist, squareform

from master.sources.frames import frames_of
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

_MOST_ATOMS = 600
_MOST_AUTO_CLUSTERS = 8
# Under these, a split describes noise: the mean silhouette, and the RMSD of all frames in Å.
_LEAST_SILHOUETTE, _LEAST_SCATTER = 0.15, 0.1


def subject(spec: SourceSpec, analysis: Analysis, of: str) -> str:
    has_ligand = len(frames_of(spec, analysis).heavy_ligand) > 0
    if of == "ligand" and not has_ligand:
        raise InputError(
            "clusters.of: there is no ligand. Name one in analysis.ligand, or cluster the protein."
        )
    return "ligand" if has_ligand and of != "protein" else "protein"


def conformations(spec: SourceSpec, analysis: Analysis, wanted: Sequence[int], of: str) -> tuple[Any, Any]:
    frames, problems = frames_of(spec, analysis), dict[int, str]()
    atoms = frames.heavy_ligand if of == "ligand" else frames.fit
    atoms = atoms[:: -(-len(atoms) // _MOST_ATOMS)]
    rows = frames.studied.rows(atoms)
    found = {frame: positions[rows] for frame, positions in frames.studied.readable(wanted, problems)}
    poses = np.array(list(found.values()), np.float32).reshape(len(found), 3 * len(atoms)) / len(atoms) ** 0.5
    return (np.array(list(found), np.intp), poses), problems


def assign(
    spec: SourceSpec, analysis: Analysis, wanted: Sequence[int], of: str, means: Floats
) -> tuple[Any, Any]:
    (read, poses), problems = conformations(spec, analysis, wanted, of)
    return (read, _nearest(poses, means)), problems


def group(
    _spec: SourceSpec, _analysis: Analysis, poses: Floats, count: int | Literal["auto"]
) -> tuple[Any, Any]:
    """The clusters' means, and each pose's nearest."""
    labels = np.zeros(len(poses), int)
    if len(poses) > 1:
        distances = pdist(poses)
        tree = linkage(distances, "ward")
        if count != "auto":
            labels = fcluster(tree, count, "maxclust")
        elif distances.max() > _LEAST_SCATTER:
            square, best = squareform(distances), _LEAST_SILHOUETTE
            for tried in range(2, min(_MOST_AUTO_CLUSTERS, len(poses) - 1) + 1):
                candidate = fcluster(tree, tried, "maxclust")
                if (score := _silhouette(square, candidate)) > best:
                    labels, best = candidate, score
    means = np.array([poses[labels == label].mean(axis=0) for label in np.unique(labels)])
    return means, _nearest(poses, means)


def _nearest(poses: Floats, means: Floats) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    distances = cdist(poses, means)
    return distances.argmin(axis=1), distances.min(axis=1)


def _silhouette(distances: NDArray[np.float64], labels: NDArray[np.integer]) -> float:
    """From -1 to 1: how much nearer frames are to their own cluster than to the next. One alone is 0."""
    member = labels[:, None] == np.unique(labels)
    sizes, sums = member.sum(axis=0), distances @ member
    own_size = member @ sizes
    within = sums[member] / np.maximum(own_size - 1, 1)
    beside = np.where(member, np.inf, sums / sizes).min(axis=1)
    return float(
        np.where(own_size > 1, (beside - within) / np.maximum(np.maximum(within, beside), 1e-9), 0).mean()
    )
