"""Brute-force rays from what a picture shows of some spheres, towards lights."""

import numpy as np

from render_node.selftest.raycast import cast_spheres, in_room, pixel_rays


class Seen:
    """`covered` marks those of a tile's pixels `among` that show a sphere, at `points` with `normals`."""

    def __init__(self, view, wall, centers, radii, *, among=True):
        eye = np.array(wall.viewer_mm)
        rays = pixel_rays(wall.tiles[0], eye)
        self._centers = in_room(view, centers)
        self._radii = np.broadcast_to(radii, len(centers)) * view.mm_per_angstrom
        self.spheres, distances = cast_spheres(eye, rays, self._centers, self._radii)
        self.covered = (self.spheres >= 0) & among
        found = self.spheres[self.covered]
        self.points = eye + distances[self.covered, None] * rays[self.covered]
        self.normals = (self.points - self._centers[found]) / self._radii[found, None]

    def sees(self, direction):
        """Which points a distant light reaches."""
        rays = np.broadcast_to(direction / np.linalg.norm(direction), self.points.shape)
        return cast_spheres(self.points + 1e-3 * self.normals, rays, self._centers, self._radii)[0] < 0

    def image(self, values):
        image = np.zeros(self.covered.shape, np.asarray(values).dtype)
        image[self.covered] = values
        return image


def linear_light(picture):
    """Of a picture's green."""
    srgb = picture[..., 1] / 255
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
