"""Translucent layers. Each shows its nearest surface, its skin, and skins are blended in order of depth.

A skin is drawn by the passes of solid layers, as if it were alone, so it has their light and lines. Blending
every atom instead would turn a protein opaque at any opacity.
"""

from copy import copy
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

import msgspec

from render_node.gl.framebuffer import Framebuffer
from render_node.passes.job import Pass, SampleJob
from render_node.view.stage import Placed


class _Skin(NamedTuple):
    """Premultiplied colour; and depth, as a depth image holds it, beside the cover before any dimming."""

    target: Framebuffer

    @property
    def uniforms(self) -> dict[str, Any]:
        return dict(zip(("skin_color", "skin_depth"), self.target.colors, strict=True))


class SkinsPass:
    """Runs before the solid layers, whose scratch images it borrows."""

    name = "skins"

    def __init__(self, solid_passes: list[Pass]) -> None:
        self._passes = solid_passes

    def wanted(self, job: SampleJob) -> bool:
        return bool(job.stage.translucent)

    def reach(self, job: SampleJob) -> int:
        jobs = [_alone(job, layers) for layers in _by_skin(job)]
        return max(step.reach(alone) for alone in jobs for step in self._passes if step.wanted(alone))

    def run(self, job: SampleJob) -> None:
        for index, layers in enumerate(_by_skin(job)):
            alone = _alone(job, layers)
            for step in self._passes:
                if step.wanted(alone):
                    step.run(alone)
            alone.screen_pass(
                "translucency/skin.frag",
                _skin(job, index).target,
                picture=alone.picture.colors[0],
                picture_depth=alone.depth,
                opacity=layers[0].layer.opacity,
            )
            job.gpu.progress()


class BlendPass:
    name = "translucency"

    def wanted(self, job: SampleJob) -> bool:
        return bool(job.stage.translucent)

    def reach(self, job: SampleJob) -> int:
        return 0

    def run(self, job: SampleJob) -> None:
        def lay(skin: _Skin, onto: Framebuffer, blend: str, **own: Any) -> None:
            job.screen_pass(
                "translucency/blend.frag",
                job.gpu.framebuffer(onto.colors[0]),
                defines=("DIM",) * (blend == "multiply"),
                state={"blend": blend},
                **{"behind_depth": job.depth, **skin.uniforms, **own},
            )

        skins = [_skin(job, index) for index in range(len(_by_skin(job)))]
        if len(skins) == 1:
            lay(skins[0], job.picture, "over", wins_ties=False)
            return
        # Everything is dimmed by each skin in front of it, and what is left is summed: no sorting is needed.
        for skin in skins:
            lay(skin, job.picture, "multiply", wins_ties=False)
        for (rank, skin), (other_rank, other) in permutations(enumerate(skins), 2):
            lay(
                skin,
                other.target,
                "multiply",
                behind_depth=other.target.colors[1],
                wins_ties=rank < other_rank,
            )
        for skin in skins:
            lay(skin, job.picture, "add", wins_ties=False)


def _by_skin(job: SampleJob) -> list[list[Placed]]:
    """The shapes of one layer of the scene, such as balls and their sticks, share a skin."""
    skins: dict[tuple[str, float], list[Placed]] = {}
    for placed in job.stage.translucent:
        skins.setdefault((placed.layer.name, placed.layer.opacity), []).append(placed)
    return [skins[key] for key in sorted(skins)]


def _alone(job: SampleJob, layers: list[Placed]) -> SampleJob:
    """The job of drawing only these, solid, on nothing."""
    stage = copy(job.stage)
    stage.opaque, stage.translucent = layers, []
    stage.view = msgspec.structs.replace(stage.view, background=(*stage.view.background[:3], 0.0))
    return replace(job, stage=stage, uniforms={}, defines=())


def _skin(job: SampleJob, index: int) -> _Skin:
    color, depth = job.image(f"skin {index}", "rgba8"), job.image(f"skin depth {index}", "rg32f")
    return _Skin(job.gpu.framebuffer(color, depth))
