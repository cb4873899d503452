"""Conformational clusters, of the ligand's pose or of the protein.

Ward's method groups an even sample of the frames. A second pass puts every frame with the nearest group's
mean, so memory does not grow with the square of the run's length.
"""

import asyncio
from dataclasses import dataclass
from typing import Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from master.analysis.streaming import Progress, Stream, ignore_progress
from master.sources import cache
from master.sources.spec import SourceSpec
from master.workers.pool import Runner
from molwall.scene.analysis import Analysis, Clusters

SAMPLED_FRAMES = 1000
_PASSES = "master.analysis.conformations"


@dataclass(frozen=True, eq=False)
class Clustering:
    of: Literal["ligand", "protein"]
    labels: NDArray[np.int8]
    """Of each frame: 0 is the largest cluster, and -1 a frame that cannot be read."""
    representatives: tuple[int, ...]
    """Of each cluster, the frame nearest to its mean."""
    shares: tuple[float, ...]


async def cluster(
    workers: Runner,
    spec: SourceSpec,
    analysis: Analysis,
    settings: Clusters,
    progress: Progress = ignore_progress,
) -> Clustering:
    # Conformations are compared in one overall fit. Which frame it is onto changes little but the cost.
    fit = "auto" if analysis.fit in ("none", "residue") else analysis.fit
    analysis = msgspec.structs.replace(analysis, fit=fit, reference=0, rmsf_about="mean")
    name = await asyncio.to_thread(cache.analysis_key, "clusters", spec, analysis, settings)
    if (clustering := await asyncio.to_thread(cache.load, name)) is None:
        clustering = await _cluster(Stream(workers, spec, analysis), settings, progress)
        await asyncio.to_thread(cache.store_if_unchanged, name, clustering, spec)
    progress(1.0)
    return clustering


async def _cluster(stream: Stream, settings: Clusters, progress: Progress) -> Clustering:
    await stream.open()
    of, count = await stream.once(f"{_PASSES}:subject", settings.of), stream.frame_count
    sample = stream.sample(SAMPLED_FRAMES)
    is_whole = len(sample) == count
    first = 1.0 if is_whole else len(sample) / (len(sample) + count)
    async with stream.chunks(
        f"{_PASSES}:conformations", of, frames=sample, progress=lambda share: progress(first * share)
    ) as chunks:
        read, poses = (np.concatenate(part) for part in zip(*[chunk async for chunk in chunks], strict=True))
    means, nearest = await stream.once(f"{_PASSES}:group", poses, settings.count)
    labels, distances = np.full(count, -1, np.int8), np.full(count, np.inf)
    labels[read], distances[read] = nearest
    if not is_whole:
        async with stream.chunks(
            f"{_PASSES}:assign", of, means, progress=lambda share: progress(first + (1 - first) * share)
        ) as chunks:
            async for read, nearest in chunks:
                labels[read], distances[read] = nearest
    return await asyncio.to_thread(_ranked, of, labels, distances)


def _ranked(of: Literal["ligand", "protein"], labels: NDArray[np.int8], distances: NDArray) -> Clustering:
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0])]
    groups.sort(key=lambda frames: (-len(frames), frames[0]))
    for rank, frames in enumerate(groups):
        labels[frames] = rank
    representatives = tuple(int(frames[distances[frames].argmin()]) for frames in groups)
    total = sum(map(len, groups))
    return Clustering(of, labels, representatives, tuple(len(frames) / total for frames in groups))
