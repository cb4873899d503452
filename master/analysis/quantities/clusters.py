"""Conformational clusters, of the ligand's pose or of the protein.

A conformation is a row in which plain distance is RMSD. Ward's method groups an even sample of the frames,
and every frame then goes to the nearest group's mean, so memory does not grow with the run's square.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity
from master.analysis.rows import Rows, evenly_spread
from master.analysis.values import States, Values
from master.sources.structure import Floats, Structure
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames

SAMPLED_FRAMES = 1000
_MOST_ATOMS = 600
_MOST_AUTO_CLUSTERS = 8
# Under these, a split describes noise: the mean silhouette, and the RMSD of all frames in Å.
_LEAST_SILHOUETTE, _LEAST_SCATTER = 0.15, 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Clustering(States):
    """Cluster 0 is the largest. A representative is the frame nearest to its cluster's mean."""

    of: Literal["ligand", "protein"]

    def listing(self, structure: Structure) -> dict[str, Any]:
        count = len(self.names)
        return {
            "cluster": range(count),
            "of": [self.of] * count,
            "frames": self.sizes,
            "share": self.shares,
            "representative": self.representatives,
        }


class WardClusters(Method):
    task = "Clustering"

    def __init__(self, frames: "Frames", of: str = "auto", count: int | Literal["auto"] = "auto") -> None:
        super().__init__(frames)
        has_ligand = len(frames.heavy_ligand) > 0
        if of == "ligand" and not has_ligand:
            raise InputError(
                "clusters.of: there is no ligand. Name one in analysis.ligand, or cluster the protein."
            )
        self._of: Literal["ligand", "protein"] = "ligand" if has_ligand and of != "protein" else "protein"
        atoms = frames.heavy_ligand if self._of == "ligand" else frames.fit
        self.atoms, self._count = atoms[:: -(-len(atoms) // _MOST_ATOMS)], count

    @classmethod
    def relevant(cls, analysis: Analysis) -> Analysis:
        """They are compared in one overall fit. Which frame it is onto changes little but the cost."""
        fit = "auto" if analysis.fit in ("none", "residue") else analysis.fit
        return replace(analysis, fit=fit, reference=0, rmsf_about="mean")

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        return {"poses": batch.positions.reshape(len(batch.frames), -1) / len(self.atoms) ** 0.5}

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        from scipy.spatial.distance import cdist

        sample = evenly_spread(rows.covered, SAMPLED_FRAMES)
        poses = np.concatenate([block[np.isin(frames, sample)] for frames, block in rows.blocks("poses")])
        means = _means(poses, self._count)
        labels, distances = np.full((2, rows.frame_count), np.nan, np.float64)
        for frames, block in rows.blocks("poses"):
            to_means = cdist(block, means)
            labels[frames], distances[frames] = to_means.argmin(axis=1), to_means.min(axis=1)
        groups = [np.flatnonzero(labels == label) for label in np.unique(labels[rows.covered])]
        groups.sort(key=lambda frames: (-len(frames), frames[0]))
        for rank, frames in enumerate(groups):
            labels[frames] = rank
        clustering = Clustering(
            labels,
            title=f"Clusters of the {self._of}’s conformation",
            names=tuple(f"Cluster {rank}" for rank in range(len(groups))),
            representatives=tuple(int(frames[distances[frames].argmin()]) for frames in groups),
            of=self._of,
        )
        return {"clusters": clustering}


def _means(poses: Floats, count: int | Literal["auto"]) -> Floats:
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist, squareform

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
    return np.array([poses[labels == label].mean(axis=0) for label in np.unique(labels)])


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


CLUSTERS = Quantity(
    "clusters",
    "Clusters",
    "",
    "frame",
    WardClusters,
    scale="classes",
    section="clusters",
    standard=True,
    column="cluster",
    chart=Charting("clusters", rank=5),
)
QUANTITIES = (CLUSTERS,)
