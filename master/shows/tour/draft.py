"""Measures, and makes the slides that the input gives cause for."""

from collections.abc import AsyncIterator, Callable
from functools import partial

import numpy as np

from master.analysis.clusters import cluster
from master.analysis.interactions import occupancy
from master.analysis.measure import measure
from master.shows.model import Slide
from master.shows.tour.clusters import cluster_slides
from master.shows.tour.evidence import COFACTORS, Evidence
from master.shows.tour.ligand import path_slide, pose_slides
from master.shows.tour.molecule import flexibility_slides, motion_slides, overview_slide
from master.sources.spec import SourceSpec
from master.workers.pool import Workers, call
from molwall.scene.analysis import Analysis, Clusters, Interactions

_SOURCE = "master.sources.source"
_FEWEST_TO_CLUSTER = 6
_QUICK_FRAMES = 25
"""In which a quick tour looks for interactions."""


async def draft(
    workers: Workers,
    spec: SourceSpec,
    analysis: Analysis,
    progress: Callable[[str, float], None] = lambda task, share: None,
    *,
    quick: bool = False,
) -> AsyncIterator[tuple[Slide, Slide | None]]:
    """Each slide as soon as it is made, with the one that it follows. The slowest to measure comes last."""
    summary = await workers.run(call, f"{_SOURCE}:summarize", spec, lane="analysis")
    measured = await measure(workers, spec, analysis, partial(progress, "Measuring RMSD and RMSF"))
    ligand, cofactors = [
        await workers.run(call, f"{_SOURCE}:select", spec, analysis, text, lane="analysis")
        for text in ("ligand", COFACTORS)
    ]
    evidence = Evidence(workers, spec, analysis, summary, measured, ligand, len(cofactors) > 0)
    last = await overview_slide(evidence)
    yield last, None
    if evidence.moves:
        slides = [*await flexibility_slides(evidence), *await motion_slides(evidence)]
        if measured.ligand_rmsd is not None and np.isfinite(measured.ligand_rmsd).any():
            slides.append(await path_slide(evidence))
        for slide in slides:
            yield slide, last
            last = slide
    if len(evidence.readable_frames) >= _FEWEST_TO_CLUSTER:
        clusters = await cluster(workers, spec, analysis, Clusters(), partial(progress, "Clustering"))
        for slide in await cluster_slides(evidence, clusters):
            yield slide, last
    if len(ligand) and summary.structure.is_polymer.any():
        most_frames = _QUICK_FRAMES if quick else Interactions().frames
        reporter = partial(progress, "Finding interactions")
        found = await occupancy(workers, spec, analysis, Interactions(frames=most_frames), reporter)
        for slide in await pose_slides(evidence, found, most_frames):
            yield slide, last
