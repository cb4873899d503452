"""Occlusion culling of spheres. It never changes a pixel.

The spheres that showed in the frame before are drawn on a grid of small cells, only where they cover a cell
wholly. Every sphere is then tested against that depth, and marked with the rectangle in which it may show.
Only those rectangles are drawn, in the usual order. Old marks decide the speed alone.

Where atoms are as small as pixels, other atoms show in each frame. There a cell is one pixel, and the spheres
just under the surface are drawn on the grid as well.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from render_node.gl.framebuffer import Framebuffer
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.passes.job import SampleJob
from render_node.styles.spheres import Sighted, SphereDrawer
from render_node.view.footprint import runs
from render_node.view.positions import extent_uniforms
from render_node.view.stage import Placed, Target

_FEWEST_SPHERES = 1000
_SMALLEST_RADIUS = 1.0
"""In Å. Smaller spheres, as on sticks, hide too few others."""
_BLOCKS_ACROSS, _BLOCK = 128, 8
"""As in spheres/marks.glsl."""
_CELL = 0.5
"""In Å at the wall's plane, before it is rounded to a power of two of pixels."""
_CELL_RANGE = (1, 5)
_COARSER = 4
_TINY_ATOMS = 1.3
"""Pixels an Å under which few atoms cover a cell of two pixels."""
_SHALLOW, _NO_DEPTH = 2.0, -1e30
"""In Å under the surface."""
_EVERY_FOURTH = 0x1111_1111_1111_1111


class _Marks:
    """A mark for each slot, and in software a bit for it. At first any sphere may hide others."""

    def __init__(self, rows: int) -> None:
        image = Texture((_BLOCKS_ACROSS * _BLOCK, rows * _BLOCK), "rgba16ui")
        self.uniforms = {"marks": image, "marks_texel": (1 / image.size[0], 1 / image.size[1])}
        self.framebuffer = Framebuffer(image)
        set_state()
        self.framebuffer.clear((0, 0, 0, 1))
        self.shown = self.hiding = np.full(rows * _BLOCKS_ACROSS, _EVERY_FOURTH, np.uint64)

    def delete(self) -> None:
        self.framebuffer.delete()
        self.framebuffer.colors[0].delete()


class Sieve:
    """One layer of spheres in one job.

    A GPU skips unmarked spheres in its vertex shader, and nothing is read back. A CPU rasteriser runs that
    shader on one thread, and reads back at no cost, so there only the spheres with a mark are drawn.
    """

    def __init__(self, job: SampleJob, placed: Placed, target: Target) -> None:
        assert isinstance(placed.drawer, SphereDrawer)
        self._gpu, self._placed, self._drawer, self._target = job.gpu, placed, placed.drawer, target
        self._sighted = placed.drawer.sighted(placed, target)
        rows = len(self._sighted.groups) // _BLOCKS_ACROSS + 1
        self.marks = job.gpu.keep(("marks", job.name, placed.first_id, rows), lambda: _Marks(rows))

    def draw_occluders(self, cells: Target) -> None:
        self._draw(cells, self.marks.hiding, "spheres/occluder.frag", "OCCLUDER")

    def mark(self, farthest: dict[str, Any]) -> None:
        placed, marks = self._placed, self.marks.framebuffer
        set_state()
        marks.clear((0, 0, 0, 0))
        Target(self._target.camera, marks, uniforms=farthest, state={}, size=marks.size).use(
            placed,
            "spheres/sieve.vert",
            "spheres/sieve.frag",
            defines=("IMPOSTOR",),
            **self._drawer.uniforms(placed),
            **extent_uniforms(self._gpu, placed.layer.motion),
            largest_radius=self._drawer.largest_radius(placed),
            marks_texel=self.marks.uniforms["marks_texel"],
        )
        starts, ends = runs(self._sighted.groups)
        self._gpu.no_attributes.draw_runs("points", starts, ends - starts)
        if self._gpu.software:
            self.marks.shown, self.marks.hiding = self._marked_bits().T

    def draw(self) -> None:
        self._draw(self._target, self.marks.shown, "spheres/sphere.frag", "MARKED")

    def _draw(self, target: Target, bits: NDArray[np.uint64], fragment: str, define: str) -> None:
        sighted = self._sighted
        if self._gpu.software:
            bits = bits[: len(sighted.groups)]
            sighted = Sighted(sighted.groups & (bits != 0), sighted.nearest, bits)
        self._drawer.draw_sighted(self._placed, target, sighted, fragment, define, **self.marks.uniforms)

    def _marked_bits(self) -> NDArray[np.uint64]:
        gpu, rect = self._gpu, (0, 0, _BLOCKS_ACROSS, self.marks.framebuffer.size[1] // _BLOCK)
        summary = gpu.framebuffer(gpu.image("marked groups", "rgba32ui", rect[2:]))
        summary.bind(rect)
        gpu.screen_pass("spheres/marked_groups.frag", self.marks.uniforms)
        return summary.read(rect).view(np.uint64).reshape(-1, 2)


def sift(job: SampleJob, target: Target) -> dict[Placed, Sieve]:
    """Marks the layers that are worth it. They hide each other too."""
    sieves = {placed: Sieve(job, placed, target) for placed in job.stage.opaque if _is_worth_it(placed)}
    if not sieves:
        return sieves
    gpu, scale = job.gpu, job.stage.pixels_per_angstrom
    power = min(max(round(math.log2(_CELL * scale)), _CELL_RANGE[0]), _CELL_RANGE[1])
    cell, shallow = (1, _SHALLOW) if scale < _TINY_ATOMS else (2**power, _NO_DEPTH)
    fine_size, coarse_size = (
        (-(-job.camera.region.size[0] // side), -(-job.camera.region.size[1] // side))
        for side in (cell, cell * _COARSER)
    )
    fine, coarse = gpu.image("occluders", "depth32f", fine_size), gpu.image("farthest", "r32f", coarse_size)
    cells = Target(
        job.camera, gpu.framebuffer(depth=fine), uniforms={"fine_cell": float(cell)}, size=fine_size
    )
    set_state()
    cells.framebuffer.clear(depth=1)
    for sieve in sieves.values():
        sieve.draw_occluders(cells)
    set_state()
    gpu.framebuffer(coarse).bind((0, 0, *coarse_size))
    last_place = (fine_size[0] - 0.5, fine_size[1] - 0.5)
    gpu.screen_pass(
        "spheres/farthest.frag", defines=(f"FACTOR {_COARSER}",), depths=fine, last_place=last_place
    )
    farthest = {"fine_depths": fine, "coarse_depths": coarse, "coarse_cell": float(cell * _COARSER)}
    for sieve in sieves.values():
        sieve.mark({**cells.uniforms, **farthest, "shallow": shallow})
    gpu.profile.lap("culling")
    return sieves


def _is_worth_it(placed: Placed) -> bool:
    drawer = placed.drawer
    return (
        isinstance(drawer, SphereDrawer)
        and drawer.radii(placed).spheres >= _FEWEST_SPHERES
        and drawer.largest_radius(placed) >= _SMALLEST_RADIUS
    )
