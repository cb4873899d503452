"""Occlusion culling of spheres, in two rounds. It never changes a pixel.

The first round draws the spheres that passed in the frame before. Every sphere is then tested against that
depth, and the second round draws those that pass only now. Old marks decide the speed alone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from render_node.gl.framebuffer import Framebuffer
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.passes.job import Job
from render_node.styles.spheres import Sighted, SphereDrawer
from render_node.view.footprint import runs
from render_node.view.positions import extent_uniforms
from render_node.view.stage import Placed, Target

_FEWEST_SPHERES = 1000
_SMALLEST_RADIUS = 1.0
"""In Å. Smaller spheres, as on sticks, hide too few others."""
_BLOCKS_ACROSS, _BLOCK = 128, 8
"""As in spheres/marks.glsl."""
_CELLS_PER_RADIUS = 2
_CELL_RANGE = (2, 32)
_COARSER = 4


class _Marks:
    """Which spheres passed, last time and now; and which groups have any."""

    def __init__(self, rows: int) -> None:
        size = (_BLOCKS_ACROSS * _BLOCK, rows * _BLOCK)
        self.old, self.new = (Framebuffer(Texture(size, "rgba8")) for _ in range(2))
        self.old.clear((0, 0, 0, 0))
        self.groups = np.zeros(rows * _BLOCKS_ACROSS, np.bool_)

    def delete(self) -> None:
        for marks in (self.old, self.new):
            marks.delete()
            marks.colors[0].delete()


def is_worth_sieving(placed: Placed) -> bool:
    drawer = placed.drawer
    return (
        isinstance(drawer, SphereDrawer)
        and drawer.radii(placed).spheres >= _FEWEST_SPHERES
        and drawer.largest_radius(placed) >= _SMALLEST_RADIUS
    )


class Sieve:
    """One layer of spheres in one job.

    A GPU skips unmarked spheres in its vertex shader, and nothing is read back. A CPU rasteriser runs that
    shader on one thread, and reads back for nothing, so there only the groups with a mark are drawn.
    """

    def __init__(self, job: Job, placed: Placed, target: Target) -> None:
        assert isinstance(placed.drawer, SphereDrawer)
        self._job, self._placed, self._drawer, self._target = job, placed, placed.drawer, target
        self._sighted = placed.drawer.sighted(placed, target)
        rows = len(self._sighted.groups) // _BLOCKS_ACROSS + 1
        set_state()
        self._marks = job.gpu.keep(("marks", job.name, placed.first_id, rows), lambda: _Marks(rows))

    def first_round(self) -> None:
        self._draw("FIRST_ROUND", self._marks.groups)

    def second_round(self, **copies: Any) -> None:
        """`copies` is the G-buffer after the first round, which settles ties."""
        marks = self._marks
        passed, fresh = self._groups_marked() if self._job.gpu.software else (marks.groups, marks.groups)
        self._draw("SECOND_ROUND", fresh, **copies)
        marks.old, marks.new, marks.groups = marks.new, marks.old, passed

    def _draw(self, round: str, marked: NDArray[np.bool_], **own: Any) -> None:
        sighted = self._sighted
        if self._job.gpu.software:
            sighted = Sighted(sighted.groups & marked[: len(sighted.groups)], sighted.nearest)
        marks = {"old_marks": self._marks.old.colors[0], "new_marks": self._marks.new.colors[0]}
        self._drawer.draw_sighted(self._placed, self._target, sighted, round, **marks, **own)

    def mark(self, farthest: dict[str, Any]) -> None:
        """Test every sphere against the result of `farthest_depths`."""
        gpu, placed, marks = self._job.gpu, self._placed, self._marks
        set_state()
        marks.new.clear((0, 0, 0, 0))
        Target(self._target.camera, marks.new, state={}).use(
            placed,
            "spheres/sieve.vert",
            "spheres/sieve.frag",
            defines=("IMPOSTOR",),
            **self._drawer.uniforms(placed),
            **farthest,
            **extent_uniforms(gpu, placed.layer.motion),
            largest_radius=self._drawer.largest_radius(placed),
            marks_size=marks.new.size,
            old_marks=marks.old.colors[0],
        )
        marks.new.bind()
        starts, ends = runs(self._sighted.groups)
        gpu.no_attributes.draw_runs("points", starts, ends - starts)

    def _groups_marked(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The groups in which any sphere passes, and those in which one passes only now."""
        gpu, marks = self._job.gpu, self._marks.new
        rect = (0, 0, _BLOCKS_ACROSS, marks.size[1] // _BLOCK)
        summary = gpu.framebuffer(gpu.image("marked groups", "rgba8", rect[2:]))
        summary.bind(rect)
        set_state()
        gpu.screen_pass("spheres/marked_groups.frag", new_marks=marks.colors[0])
        flags = summary.read(rect).reshape(-1, 4)
        return flags[:, 0] != 0, flags[:, 1] != 0


def farthest_depths(job: Job, depth: Texture) -> dict[str, Any]:
    """The largest depth in each cell of a grid that suits an atom, and of one that suits a group."""
    gpu = job.gpu
    atom_pixels = 1.7 * job.stage.pixels_per_angstrom
    cell = min(max(round(atom_pixels / _CELLS_PER_RADIUS), _CELL_RANGE[0]), _CELL_RANGE[1])
    uniforms: dict[str, Any] = {"fine_cell": float(cell), "coarse_cell": float(cell * _COARSER)}
    size = job.camera.region.size
    set_state()
    for name, factor in (("fine_depths", cell), ("coarse_depths", _COARSER)):
        reduced = (-(-size[0] // factor), -(-size[1] // factor))
        uniforms[name] = gpu.image(name, "r32f", reduced)
        gpu.framebuffer(uniforms[name]).bind((0, 0, *reduced))
        gpu.screen_pass(
            "spheres/farthest.frag",
            depths=depth,
            texel=(1 / depth.size[0], 1 / depth.size[1]),
            factor=factor,
            last_place=(size[0] - 0.5, size[1] - 0.5),
        )
        depth, size = uniforms[name], reduced
    return uniforms
