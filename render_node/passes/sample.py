"""One sample of one view: choose the pixels, add the guard band, run the passes."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, reduce

from molwall.scene.colors import premultiplied
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.state import set_state
from render_node.passes.jitter import jitter
from render_node.passes.job import Pass, SampleJob
from render_node.view.camera import NEAR, TileCamera
from render_node.view.footprint import EVERYWHERE
from render_node.view.region import PixelRegion
from render_node.view.stage import StagedView

_FILTER_REACH = 1


@dataclass
class TileShot:
    """A view through a tile."""

    stage: StagedView
    name: Hashable
    camera: TileCamera
    region: PixelRegion
    """The pixels to fill. Below full detail, the camera's are coarser than these."""
    detail: float
    edge_filter: bool
    guard_band: bool

    @cached_property
    def extent(self) -> tuple[PixelRegion, float] | None:
        """The camera's pixels that the layers may cover, and their least depth."""
        regions, nearest = [], math.inf
        for placed in self.stage.opaque + self.stage.translucent:
            seen = placed.footprints(self.camera)
            if seen is None:
                return EVERYWHERE, NEAR
            if len(seen.nearest):
                regions.append(seen.region(self.camera))
                nearest = min(nearest, float(seen.nearest.min()))
        return (reduce(PixelRegion.join, regions), max(nearest, NEAR)) if regions else None


def draw_sample(passes: list[Pass], shot: TileShot, sample: int, output: Framebuffer) -> None:
    """The picture of `shot.region` goes to the corner of `output`."""
    stage, gpu = shot.stage, shot.stage.gpu
    gpu.profile.lap()
    set_state()
    output.clear(premultiplied(stage.view.background))
    if shot.extent is None:
        return
    covered, nearest = shot.extent
    needed = shot.region.scaled(shot.detail).grown(_FILTER_REACH)
    job = SampleJob(gpu, stage, shot.name, shot.camera, needed, nearest, sample, shot.detail, shot.guard_band)
    wanted = [step for step in passes if step.wanted(job)]
    guard = max(step.reach(job) for step in wanted) if shot.guard_band else 0
    # A pass can also spread that far beyond what is covered.
    covered = covered.grown(guard + _FILTER_REACH)
    job.region = needed.meet(covered.grown(2 * _FILTER_REACH))
    filled = shot.region.meet(covered.scaled(1 / shot.detail))
    if filled.is_empty:
        return
    job.camera = shot.camera.shifted(jitter(sample)).showing(job.region.grown(guard))
    gpu.profile.lap("prepare")
    for step in wanted:
        step.run(job)
        gpu.profile.lap(step.name)
        gpu.progress()
    _deliver(job, shot, filled, output)
    gpu.profile.lap("edge filter")


def _deliver(job: SampleJob, shot: TileShot, filled: PixelRegion, output: Framebuffer) -> None:
    """Copy, enlarge or smooth the job's picture into the output."""
    set_state()
    if shot.detail == 1 and not (shot.edge_filter and job.sample == 0):
        job.picture.blit(filled.within(job.camera.region), filled.within(shot.region), output)
        return
    output.bind(filled.within(shot.region))
    job.gpu.screen_pass(
        "passes/edge_filter.frag" if shot.detail == 1 else "passes/enlarge.frag",
        picture=job.picture.colors[0],
        output_corner=shot.region[:2],
        picture_corner=job.camera.region[:2],
        detail=shot.detail,
    )
