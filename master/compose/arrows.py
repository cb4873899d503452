"""Arrows as layers of a View: many from a worker's arrays, or a few that travel within the FRAME."""

import hashlib
from collections.abc import Hashable

import numpy as np
from msgspec.structs import replace

from master.assets import arrows
from master.assets.arrows import HEAD_WIDTH, SHAFT_RADIUS, ArrowEnds, FindArrows
from master.assets.marks import mark_layer, outermost
from master.assets.recipes import Recipes
from master.compose.content import PaneContent
from master.compose.shown_source import ShownSource
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset, pack
from molwall.protocol.frame import DrawnLayer, Motion, View
from molwall.protocol.shapes import Cylinders


def add_arrows(
    content: PaneContent,
    recipes: Recipes,
    source: ShownSource,
    name: str,
    find: FindArrows,
    *arguments: Hashable,
    color: str,
    radius: float = SHAFT_RADIUS,
    shortest: float = 0.0,
    opacity: float = 1.0,
) -> None:
    """A worker calls `find(frame_ref, *arguments)` for each frame. Raises Pending until it has.

    `find` is a module's function, and the arguments have reprs that tell them apart, as any recipe's do.
    """
    recipe = [(arrows.found_points, find, at, arguments, radius) for at in (source.first, source.second)]
    first, second = (recipes.asset(*each) for each in recipe)
    points = [recipes.arrays(*each) for each in recipe]
    if not (count := len(points[0]["steps"])):
        return
    motion = source.motion(first, second if len(points[1]["steps"]) == count else first)
    colors = recipes.asset(arrows.found_colors, find, source.first, arguments, color)
    for heads in (False, True):
        pairs = recipes.asset(arrows.found_pairs, find, source.first, arguments, shortest, heads)
        shape = _part(pairs, radius, heads)
        layer = mark_layer(recipes, name, source.name, shape, motion, [color], count, source.transform)
        content.layers.append(replace(layer, colors=colors, opacity=opacity))
    content.outliers += [source.superposed(outermost(each)) for each in points if len(each["steps"])]


def with_arrows(view: View, ends: ArrowEnds, *, color: str, radius: float = SHAFT_RADIUS) -> View:
    """For a few that change with every FRAME, in the coordinates of `camera.target`. Nothing is fetched."""
    if not len(ends.tails):
        return view
    carried = dict(view.carried)

    def carry(asset: Asset) -> str:
        data = pack(asset)
        carried[key := hashlib.blake2b(data, digest_size=10).hexdigest()] = data
        return key

    points = carry(coordinates.encode(arrows.arrow_corners(ends, radius)))
    layers = [
        DrawnLayer(
            name="arrows",
            source="",
            shape=_part(carry(arrows.arrow_pairs(ends, 0.0, heads)), radius, heads),
            motion=Motion(points, points),
            atom_set=carry({"residues": np.zeros(3 * len(ends.tails), np.uint32)}),
            colors=carry(arrows.arrow_colors(ends, color)),
            cut_away=False,
            pickable=False,
        )
        for heads in (False, True)
    ]
    return replace(view, layers=(*view.layers, *layers), carried=tuple(carried.items()))


def _part(pairs: str, radius: float, heads: bool) -> Cylinders:
    return Cylinders(pairs, radius * (HEAD_WIDTH if heads else 1), cone=heads)
