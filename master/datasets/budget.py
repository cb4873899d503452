"""Limits that multiply have a total. Every pane draws the scene's layers and marks again."""

import math

from master.assets.lettering.shaping import may_need_fonts
from molwall.scene.model import Scene
from molwall.scene.patching import pane_scene
from molwall.scene.validation import KeyPath, SceneError, texts_of_kind

MOST_LABELS_ON_WALL = 640
"""Single texts, of which one entry of `labels` may make many."""
_MOST_SHAPED = 4000
_MOST_OVERLAYS = 8
_MOST_ON_WALL = {"layers": 192, "labels": 128, "measurements": 64, "maps": 32, "shapes": 128}
_MOST_COPIES, _MOST_POINTS, _MOST_SELECTIONS = 1500, 32_000, 1024


def texts_to_shape(scene: Scene) -> list[str]:
    texts = [label.text for label in scene.labels.values()]
    for pane in scene.panes.values():
        texts += [
            pane.title,
            pane.text,
            *(label.get("text") or "" for label in pane.labels.values() if label),
        ]
    return [text for text in dict.fromkeys(texts) if may_need_fonts(text)]


def check_budget(scene: Scene) -> None:
    if (count := sum(map(len, texts_to_shape(scene)))) > _MOST_SHAPED:
        raise SceneError(
            ("panes" if scene.panes else "labels",),
            f"texts in scripts other than Latin, Greek and Cyrillic have {count:,} characters in all, "
            f"and the limit is {_MOST_SHAPED:,}. Shorten them.",
        )
    views = [pane_scene(scene, name) for name, pane in scene.panes.items() if pane.content == "view"]
    for key, most in _MOST_ON_WALL.items():
        count = sum(getattr(each, "visible", True) for view in views for each in getattr(view, key).values())
        _check((key,), count, most, f"the {len(views)} panes would draw {count:,} of them in all")
    views = views or [scene]
    count = sum(math.prod(view.box.images) * len(view.layers) for view in views)
    _check(("box", "images"), count, _MOST_COPIES, f"would make {count:,} copies of layers in all")
    count = sum(layer.replica == "all" for view in views for layer in view.layers.values())
    _check(("layers",), count, _MOST_OVERLAYS, f"{count:,} of them would each draw all runs")
    count = sum(len(shape.points) for view in views for shape in view.shapes.values())
    _check(("shapes",), count, _MOST_POINTS, f"would have {count:,} points in all")
    count = sum(1 for view in views for _ in texts_of_kind(view, "selection"))
    _check(
        ("panes" if scene.panes else "shapes",),
        count,
        _MOST_SELECTIONS,
        f"would make {count:,} selections in all",
    )


def _check(path: KeyPath, count: int, most: int, problem: str) -> None:
    if count > most:
        raise SceneError(path, f"{problem}, and the limit is {most:,}. Use fewer, or fewer panes.")
