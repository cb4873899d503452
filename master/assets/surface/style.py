"""The `surface` style."""

import numpy as np

from master.assets.atoms import (
    Chosen,
    Moment,
    Roster,
    chosen_atoms,
    shown_positions,
    slots_of,
    structure_of,
)
from master.assets.census import census
from master.assets.context import LayerContext, Style
from master.assets.patches import mesh_asset
from master.assets.surface.excluded import excluded_surface, grid_spacing, nearest_atoms
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Shape
from molwall.protocol.meshes import Mesh

POCKET_ATOMS = 800
"""A surface of up to this many atoms follows playback at any speed."""
ATOMS_A_SECOND = 20_000
"""About what one worker turns into surface."""
_COARSENING_IN_MOTION = 1.5


def surface_geometry(
    roster: Roster, chosen: Chosen, moment: Moment, probe: float, scale: float, coarsening: float
) -> Asset:
    atoms = chosen_atoms(chosen)
    centers, radii = shown_positions(moment)[atoms], structure_of(chosen.spec).radii[atoms] * scale
    triangles = excluded_surface(centers, radii, probe, coarsening * grid_spacing(centers, radii))
    nearest, weights = nearest_atoms(triangles.vertices, centers, radii)
    return {
        **mesh_asset(triangles),
        "spheres": np.column_stack([centers, radii]).astype(np.float32),
        "slots": slots_of(roster, atoms).astype(np.uint32),
        "owners": nearest.astype(np.uint32),
        "weights": weights,
    }


def _shapes(layer: LayerContext) -> list[Shape]:
    settings = layer.settings
    count = layer.recipes.value(census, layer.chosen).atoms
    if not count:
        return []

    def geometry(moment: Moment, coarsening: float = 1.0) -> str:
        shape = (settings.surface.probe, settings.radius_scale, coarsening)
        return layer.recipes.asset(surface_geometry, layer.roster, layer.chosen, moment, *shape)

    if not layer.running or settings.frame != "current" or layer.summary.frame_count == 1:
        layer.memory["rested"] = layer.first
        return [Mesh(geometry(layer.first), follows=True)]
    if count > POCKET_ATOMS and count * abs(layer.rate) > ATOMS_A_SECOND:
        about = f"The surface of '{settings.select}' is too large to follow playback"
        if layer.chosen.frame is None:
            layer.notice(f"{about}: it updates on pause. Select fewer atoms, or play more slowly.")
            return [Mesh(geometry(layer.memory.setdefault("rested", layer.first)))]
        layer.notice(f"{about}, and slows it down. Pin its selection, or select fewer atoms.")
    return [Mesh(geometry(layer.first, _COARSENING_IN_MOTION), follows=True)]


SURFACE = Style(chosen_atoms, _shapes, fills_space=True)
