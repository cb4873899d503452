"""The `surface` style."""

from dataclasses import replace

import numpy as np

from master.assets.atoms import (
    AtomSet,
    FrameRef,
    Selection,
    selected_atoms,
    shown_positions,
    slots_of,
    structure_of,
)
from master.assets.census import census
from master.assets.colors.schemes import opaque
from master.assets.context import LayerContext, Style
from master.assets.patches import mesh_asset
from master.assets.surface.excluded import excluded_surface, grid_spacing, nearest_atoms
from master.assets.surface.mapped import MapScale, map_colors, map_scale
from master.sources.spec import File
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Shape
from molwall.protocol.meshes import Mesh

POCKET_ATOMS = 800
"""A surface of up to this many atoms follows playback at any speed."""
ATOMS_A_SECOND = 20_000
"""About what one worker turns into surface."""
_COARSENING_IN_MOTION = 1.5


def surface_geometry(
    atom_set: AtomSet,
    selection: Selection,
    frame_ref: FrameRef,
    probe: float,
    scale: float,
    coarsening: float,
    colored_by: tuple[File, MapScale, float] | None = None,
) -> Asset:
    atoms = selected_atoms(selection)
    centers, radii = shown_positions(frame_ref)[atoms], structure_of(selection.spec).radii[atoms] * scale
    triangles = excluded_surface(centers, radii, probe, coarsening * grid_spacing(centers, radii))
    nearest, weights = nearest_atoms(triangles.vertices, centers, radii)
    asset = {
        **mesh_asset(triangles),
        "spheres": np.column_stack([centers, radii]).astype(np.float32),
        "slots": slots_of(atom_set, atoms).astype(np.uint32),
        "owners": nearest.astype(np.uint32),
        "weights": weights,
    }
    if colored_by:
        file, colors, offset = colored_by
        asset["colors"] = opaque(map_colors(file, colors, triangles.vertices + offset * triangles.normals))[
            "rgba"
        ]
    return asset


def surface_map(layer: LayerContext) -> tuple[File, MapScale] | None:
    if not (options := layer.settings.surface).map:
        return None
    file, pinned = layer.file(options.map), replace(layer.selection, frame=None)
    return file, layer.recipes.value(map_scale, pinned, file, options)


def _shapes(layer: LayerContext) -> list[Shape]:
    settings = layer.settings
    count = layer.recipes.value(census, layer.selection).atoms
    if not count:
        return []
    colored_by = (*mapped, settings.surface.map_offset) if (mapped := surface_map(layer)) else None

    def geometry(frame_ref: FrameRef, coarsening: float = 1.0) -> str:
        shape = (settings.surface.probe, settings.radius_scale, coarsening, colored_by)
        return layer.recipes.asset(surface_geometry, layer.atom_set, layer.selection, frame_ref, *shape)

    if not layer.running or settings.frame != "current" or layer.summary.frame_count == 1:
        layer.memory["rested"] = layer.first
        return [Mesh(geometry(layer.first), follows=True)]
    if count > POCKET_ATOMS and count * abs(layer.rate) > ATOMS_A_SECOND:
        about = f"The surface of '{settings.select}' is too large to follow playback"
        if layer.selection.frame is None:
            layer.notice(f"{about}: it updates on pause. Select fewer atoms, or play more slowly.")
            return [Mesh(geometry(layer.memory.setdefault("rested", layer.first)))]
        layer.notice(f"{about}, and slows it down. Pin its selection, or select fewer atoms.")
    return [Mesh(geometry(layer.first, _COARSENING_IN_MOTION), follows=True)]


SURFACE = Style(selected_atoms, _shapes, fills_space=True)
