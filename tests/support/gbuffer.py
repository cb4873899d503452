"""What the geometry pass left, for tests that compare every pixel with the ray caster."""

import numpy as np

from render_node.pipeline import Renderer
from render_node.selftest.raycast import pixel_rays
from tests.support.scenes import frame_of


class Probe:
    """A last pass that keeps the G-buffer."""

    name = "probe"

    def wanted(self, job):
        return True

    def reach(self, job):
        return 0

    def run(self, job):
        self.camera = job.camera
        # The images are larger than what is drawn, and the rest is whatever the memory held.
        width, height = job.camera.region.size
        self.surface = job.uniforms["surface_image"].read()[:height, :width]
        self.depth = job.uniforms["depth_image"].read()[:height, :width, 0] * job.camera.depth_range


def probed(assets, **options):
    """A renderer, and its probe."""
    renderer, probe = Renderer(assets, **options), Probe()
    renderer.passes.append(probe)
    return renderer, probe


def read_gbuffer(renderer, probe, view, wall):
    """For a wall of one tile, top row first: ids less one (-1 for nothing), distances in mm, and normals."""
    (tile,), frame = wall.tiles, frame_of(view, wall)
    renderer.draw(frame, frame.panes[0], wall, tile, wall.viewer_mm)
    region, (columns, rows) = probe.camera.region, tile.pixels

    def in_tile(image):
        x, y = np.arange(columns) - region.left, np.arange(rows)[::-1, None] - region.bottom
        drawn = (x >= 0) & (x < region.size[0]) & (y >= 0) & (y < region.size[1])
        return np.where(drawn, image[y * drawn, x * drawn], 0)

    ids, words = in_tile(probe.surface[..., 0]).astype(int) - 1, in_tile(probe.surface[..., 1])
    axes = probe.camera.from_room[:3, :3] * view.mm_per_angstrom
    distances = in_tile(probe.depth) * view.mm_per_angstrom
    if view.parallel:
        # From the viewer's plane.
        distances = distances + wall.viewer_mm[2] - probe.camera.room_point((0, 0), 0.0)[2]
    else:
        distances = distances / -(pixel_rays(tile, wall.viewer_mm) @ axes[2])
    normals = (np.stack([words >> shift & 1023 for shift in (0, 10, 20)], -1) - 512.0) / 511 @ axes
    return ids, np.where(ids < 0, np.inf, distances), normals
