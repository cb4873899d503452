"""The coarse grid, the same for the whole wall, on which far-reaching effects are computed."""

from dataclasses import replace

from molwall.protocol.reach import CELL_POINTS
from render_node.passes.jitter import jitter
from render_node.passes.job import SampleJob
from render_node.view.camera import TileCamera
from render_node.view.region import PixelRegion


def cell_pixels(job: SampleJob) -> int:
    return max(2, round(CELL_POINTS * job.stage.pixels_per_point / job.detail))


def cell_camera(job: SampleJob) -> TileCamera:
    """Sees the cells whose pixel is in the G-buffer. Each sample takes another of a cell's pixels."""
    stride = cell_pixels(job)
    y, x = (int((0.5 + part) * stride) for part in jitter(job.sample))
    edges = (-((phase - edge) // stride) for edge, phase in zip(job.camera.region, (x, y, x, y), strict=True))
    return replace(job.camera, region=PixelRegion(*edges), stride=stride, phase=(x, y))


def cell_uniforms(job: SampleJob, cells: TileCamera) -> dict[str, object]:
    """For include/cells.glsl, with images that start at the corner of `cells`."""
    first = (cells.region[i] * cells.stride + cells.phase[i] - job.camera.region[i] + 0.5 for i in (0, 1))
    return {"first_cell": tuple(first), "cell_size": (float(cells.stride), 1 / cells.stride)}
