"""The `spheres` style: every atom at its van der Waals radius."""

import numpy as np

from master.assets.atoms import AtomSet, Selection, selected_atoms, slot_atoms, slots_of, structure_of
from master.assets.context import LayerContext, Style
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Shape
from molwall.protocol.shapes import Spheres


def sphere_geometry(atom_set: AtomSet, selection: Selection) -> Asset:
    slots = np.sort(slots_of(atom_set, selected_atoms(selection)))
    radii = structure_of(selection.spec).radii[slot_atoms(atom_set)[slots]]
    return {"slots": slots.astype(np.uint32), "radii": radii.astype(np.float32)}


def _shapes(layer: LayerContext) -> list[Shape]:
    geometry = layer.recipes.asset(sphere_geometry, layer.atom_set, layer.selection)
    return [Spheres(geometry, layer.settings.radius_scale, layer.summary.structure.largest_radius)]


SPHERES = Style(selected_atoms, _shapes, fills_space=True)
