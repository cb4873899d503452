"""Layers of real files, built by the real styles in this process: no workers, no session."""

from pathlib import Path

import numpy as np

from master.assets.atoms import Chosen, Moment, Part, Roster, frame_coordinates, roster_asset, roster_atoms
from master.assets.colors.schemes import slot_colors, slot_fold_colors
from master.assets.context import LayerContext
from master.assets.styles import STYLES
from master.sources import source
from master.sources.spec import source_spec
from molwall.protocol import frame as wire
from molwall.scene.analysis import Analysis
from molwall.scene.model import Layer
from molwall.scene.validation import convert
from tests.support.scenes import studio


class AtOnce:
    """Stands in for `Recipes`, and makes everything as it is asked for."""

    def __init__(self, assets):
        self.assets = assets

    def asset(self, build, *arguments, lane=None):
        return self.assets.add(**build(*arguments))

    def value(self, compute, *arguments, lane=None):
        return compute(*arguments)


class Molecule:
    def __init__(self, assets, *paths):
        self.recipes = AtOnce(assets)
        self.spec, self.analysis = source_spec([Path(path) for path in paths]), Analysis()
        self.summary = source.summarize(self.spec)
        self.notices = []
        self.memory = {}

    def positions(self, select="all", frame=0):
        return source.positions(self.spec, self.analysis, frame)[
            source.select(self.spec, self.analysis, select)
        ]

    def center(self, select="all"):
        points = self.positions(select)
        return (points.min(axis=0) + points.max(axis=0)) / 2

    def layers(self, *given, frame=0, blend=0.0, running=False, rate=15.0, metric=None):
        """Each of `given` is a layer's settings. `metric` makes a MetricPaint of the slots' atoms."""
        settings = [convert({"color": "rainbow", **data}, Layer) for data in given]
        pairs = [(each, Chosen(self.spec, self.analysis, each.select, each.hydrogens)) for each in settings]
        roster = Roster(tuple(Part(STYLES[each.style].atoms, chosen) for each, chosen in pairs))
        self.atoms = roster_atoms(roster)
        moments = [Moment(self.spec, self.analysis, at) for at in (frame, frame + int(np.ceil(blend)))]
        motion = wire.Motion(*(self.recipes.asset(frame_coordinates, roster, at) for at in moments), blend)
        paint = metric and metric(self.atoms)
        layers = []
        for each, chosen in pairs:
            context = LayerContext(
                recipes=self.recipes,
                summary=self.summary,
                settings=each,
                chosen=chosen,
                roster=roster,
                first=moments[0],
                second=moments[1],
                running=running,
                rate=rate,
                siblings=tuple(pair for pair in pairs if pair[0] is not each),
                metric=lambda: paint,
                notice=self.notices.append,
                resolve=Path,
                memory=self.memory.setdefault(each, {}),
            )
            if each.color == "secondary_structure":
                colors = self.recipes.asset(slot_fold_colors, roster, frame)
            else:
                colors = self.recipes.asset(slot_colors, roster, each.color, each.carbon)
            shared = {"motion": motion, "roster": self.recipes.asset(roster_asset, roster), "colors": colors}
            layers += [
                wire.Layer(
                    name=each.style, source="main", shape=shape, metric=paint, opacity=each.opacity, **shared
                )
                for shape in STYLES[each.style].shapes(context)
            ]
        return layers


def enclosed_volume(vertices, corners):
    """Positive if the triangles are closed and anticlockwise from outside."""
    return np.linalg.det((vertices - vertices.mean(axis=0))[corners].astype(float)).sum() / 6


def covered(picture):
    """Of a picture on a clear background."""
    return picture[..., 3] > 127


def hit_at(frame, wall, place_mm):
    """What is picked at a place in the plane of a wall of one tile."""
    (tile,), (pane,) = wall.tiles, frame.panes
    x, y = np.multiply(place_mm[:2], (1, -1)) * tile.pixels[1] / wall.height_mm + np.divide(tile.pixels, 2)
    return studio().renderer.pick(frame, pane, wall, tile, pane.eye_mm, (int(x), int(y)))
