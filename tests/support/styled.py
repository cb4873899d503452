"""Layers of real files, composed by the master's own code in this process: no workers, no session."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from master.assets.atoms import FrameRef, slot_atoms
from master.compose.content import PaneContent
from master.compose.context import SceneContext
from master.compose.layers import add_layers, shown_layer
from master.compose.shown_source import ShownSource
from master.datasets.dataset import Dataset
from master.datasets.folders import DataFolders
from master.datasets.library import Library
from master.datasets.view import DatasetView
from master.sources import source
from master.sources.spec import source_spec
from molwall.scene.analysis import Analysis
from molwall.scene.model import Layer, Playback, Scene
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


class GivenClasses:
    """Stands in for the painter, so that a test can choose each class."""

    def __init__(self, metric):
        self._metric = metric

    def may_have_values(self, shown):
        return self._metric is not None

    def left_to_show(self, shown):
        return None

    def paint(self, shown, atom_set, **_):
        return self._metric and self._metric(slot_atoms(atom_set))


class Molecule:
    def __init__(self, assets, *paths):
        self.recipes = AtOnce(assets)
        self.spec, self.analysis = source_spec([Path(path) for path in paths]), Analysis()
        self.summary = source.summarize(self.spec)
        self.notices = []
        self._context = SceneContext(
            self.recipes, Library(None, None, None, DataFolders([Path("/")])), None, False
        )

    def positions(self, select="all", frame=0):
        return source.positions(self.spec, self.analysis, frame)[
            source.select(self.spec, self.analysis, select)
        ]

    def center(self, select="all"):
        points = self.positions(select)
        return (points.min(axis=0) + points.max(axis=0)) / 2

    def layers(self, *given, frame=0, blend=0.0, running=False, rate=15.0, metric=None):
        """Each of `given` is a layer's settings. `metric` makes a MetricPaint of the slots' atoms."""
        context, scene = self._context, Scene(playback=Playback(rate=rate))
        view = DatasetView(
            Dataset(None, None, self.spec, self.analysis, self.summary), scene, context.library.own
        )
        ends = (FrameRef(self.spec, self.analysis, at) for at in (frame, frame + int(np.ceil(blend))))
        shown = ShownSource("main", view, *ends)
        settings = [
            convert({"color": "rainbow", "outline": True, "clipped": True, **data}, Layer) for data in given
        ]
        content = PaneContent(shown, None, running, notices=self.notices)
        layers = [shown_layer(context, each.style, each, shown) for each in settings]
        add_layers(content, context, scene, layers, GivenClasses(metric))
        (self.atoms,) = map(slot_atoms, content.atom_sets.values())
        return [replace(layer, motion=replace(layer.motion, blend=blend)) for layer in content.layers]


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
