"""Measures, finds what happened, and makes the slides that tell it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial

import numpy as np
from msgspec.structs import replace

from master.analysis.measure import Measured, Measurer, Span
from master.analysis.quantities.deviations import RESIDUE_RMSF
from master.analysis.quantities.exits import EXITS, Exits
from master.analysis.quantities.ligand import LIGAND_RMSD
from master.analysis.quantities.rmsd import RMSD
from master.analysis.quantity import Quantity
from master.shows.model import StoredSlide
from master.shows.tour.change import change_slides
from master.shows.tour.clusters import cluster_slides
from master.shows.tour.events import bound_reference, is_stable, shape_change
from master.shows.tour.evidence import COFACTORS, Evidence
from master.shows.tour.exits import ExitStory
from master.shows.tour.ligand import path_slide, pose_slides
from master.shows.tour.molecule import (
    about_the_shape,
    disagreement_slides,
    flexibility_slides,
    motion_slides,
    overview_slide,
)
from master.sources import source
from master.sources.spec import SourceSpec
from molwall.scene.analysis import Analysis, Interactions

_QUICK_FRAMES = 25
"""In which a quick tour looks for interactions."""


async def draft(
    measurer: Measurer,
    spec: SourceSpec,
    analysis: Analysis,
    progress: Callable[[str, float], None] = lambda task, share: None,
    *,
    quick: bool = False,
) -> AsyncIterator[tuple[StoredSlide, StoredSlide | None]]:
    """Each slide as soon as it is made, with the one that it follows. The slowest to measure comes last."""
    evidence = await _gathered(measurer, spec, replace(analysis, window="all"), progress)
    last = before_pose = None
    async for slide in _story(evidence):
        if slide is not None:
            yield slide, last
        last, before_pose = slide or last, before_pose if slide else last
    if len(evidence.ligand) and evidence.structure.is_polymer.any():
        for slide in await pose_slides(evidence, _QUICK_FRAMES if quick else Interactions().frames):
            yield slide, before_pose
            before_pose = slide


async def _story(evidence: Evidence) -> AsyncIterator[StoredSlide | None]:
    """None keeps the place of the slides on what holds the ligand."""
    exits, change = evidence.exits, shape_change(evidence)
    story = ExitStory(evidence, exits) if exits and exits.routes else None
    if story:
        yield await story.headline(about_the_shape(evidence))
        routes = await story.routes()
        for slide in (None, routes) if story.leaves else (routes, None):
            yield slide
        for slide in await story.grid():
            yield slide
    for slide in await change_slides(evidence, change) if change else []:
        yield slide
    strays = not story and evidence.bound_window == "bound"
    if strays:
        yield await path_slide(evidence, about_the_shape(evidence))
    if not (story or change or strays):
        yield await overview_slide(evidence)
    if not story:
        yield None
    if not evidence.moves:
        return
    slides = []
    if exits and not (story or strays):
        slides += await cluster_slides(evidence, "ligand")
    if not change:
        if evidence.inner.any() and not is_stable(evidence):
            slides += await cluster_slides(evidence, "protein") or await motion_slides(evidence)
        slides += await flexibility_slides(evidence)
    for slide in [*slides, *await disagreement_slides(evidence)]:
        yield slide


async def _gathered(
    measurer: Measurer, spec: SourceSpec, analysis: Analysis, progress: Callable[[str, float], None]
) -> Evidence:
    workers = measurer.local
    summary = await workers.run(source.summarize, spec, lane="analysis")
    if analysis.reference == 0 and not EXITS.lack(summary, analysis):
        analysis = await workers.run(bound_reference, spec, analysis, lane="analysis")

    def measure(quantity: Quantity, window: Span = "all") -> Awaitable[Measured]:
        return measurer.measure(
            spec, analysis, quantity.calculation, window, partial(progress, quantity.task)
        )

    wanted = [RESIDUE_RMSF, RMSD, LIGAND_RMSD, *([] if EXITS.lack(summary, analysis) else [EXITS])]
    deviations, of_fit, of_ligand, *of_exits = await asyncio.gather(*map(measure, wanted))
    ligand, cofactors = [
        await workers.run(source.select, spec, analysis, text, lane="analysis")
        for text in ("ligand", COFACTORS)
    ]
    exits = of_exits[0].of(EXITS) if of_exits else None
    return Evidence(
        workers,
        measure,
        spec,
        analysis,
        summary,
        deviations,
        of_fit.of(RMSD).array,
        of_ligand.of(LIGAND_RMSD).array,
        exits if isinstance(exits, Exits) and len(exits.site) and np.any(exits.bound) else None,
        ligand,
        len(cofactors) > 0,
    )
