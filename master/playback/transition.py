"""From what was on show to the next shot: the camera flies while the pictures cross-fade."""

from dataclasses import dataclass, field

from msgspec.structs import replace

from master.compose.camera import Pose, Vector
from master.overlay.sheet import faded
from master.playback.flight import ease, fly
from master.playback.shot import Shot
from molwall.protocol.canvas import Box, Item
from molwall.protocol.frame import DrawnPane, Frame
from molwall.scene.colors import Color, rgba
from molwall.scene.model import Camera

Mix = list[tuple[Shot, float]]
"""Shots that are on show, with weights that sum to 1."""
_FAINTEST = 0.004


@dataclass
class Transition:
    """It begins once the new shot can be shown. Until then the old one goes on."""

    seconds: float
    leaving: Mix = field(default_factory=list)
    """Empty when only the camera flies."""
    start: Pose | None = None
    elapsed: float = 0.0

    @property
    def share(self) -> float:
        return min(self.elapsed / self.seconds, 1.0) if self.seconds else 1.0

    def mix(self, shot: Shot) -> Mix:
        if not (shot.shown and self.leaving):
            return self.leaving or [(shot, 1.0)]
        arrived = ease(self.share)
        mix = [*((old, weight * (1 - arrived)) for old, weight in self.leaving), (shot, arrived)]
        return _normalised([pair for pair in mix if pair[1] > _FAINTEST])

    def pose(self, shot: Shot) -> Pose:
        start = self.start or self.leaving[0][0].pose()
        if not shot.shown:
            return start
        self.start = start
        return Pose.of(fly(start.onto(Camera()), shot.pose().onto(Camera()), self.share))


def heaviest(mix: Mix) -> Mix:
    """What an interrupted cross-fade leaves for the next to start from. Every view costs a whole drawing."""
    return _normalised(sorted(mix, key=lambda pair: -pair[1])[:2])


def _normalised(mix: Mix) -> Mix:
    total = sum(weight for _, weight in mix)
    return [(shot, weight / total) for shot, weight in mix]


def frame_of(mix: Mix, pose: Pose, viewer_mm: Vector) -> Frame:
    compositions = [(shot.shown, weight) for shot, weight in mix if shot.shown]
    layouts = [(shot.panes(pose, viewer_mm), weight) for shot, weight in mix]
    backgrounds = [
        (rgba(composition.composer.scene.background), weight) for composition, weight in compositions
    ]
    background = _mixed(backgrounds)
    if len(mix) == 1:
        composition = compositions[0][0]
        panes, overlay, needs = tuple(layouts[0][0]), composition.overlay, composition.needs
    else:
        panes = _cross_faded(layouts, dict.fromkeys((color for color, _ in backgrounds), background))
        overlay = _swapped([(composition.overlay, weight) for composition, weight in compositions])
        needs = tuple(dict.fromkeys(key for composition, _ in compositions for key in composition.needs))
    last = compositions[-1][0].composer.scene
    return Frame(needs=needs, background=background, panes=panes, overlay=overlay, antialias=last.antialias)


def _cross_faded(
    layouts: list[tuple[list[DrawnPane], float]], grounds: dict[Color, Color]
) -> tuple[DrawnPane, ...]:
    """Where the panes lie alike their views are mixed. Else each layout fades over the background."""
    shapes = {tuple((pane.rect, pane.eye_mm, bool(pane.views)) for pane in panes) for panes, _ in layouts}
    if len(shapes) > 1:
        return tuple(_fading(pane, weight, grounds) for panes, weight in layouts for pane in panes)
    mixed = []
    for index, last in enumerate(layouts[-1][0]):
        alike = [(panes[index], weight) for panes, weight in layouts]
        views = tuple(replace(view, weight=weight) for pane, weight in alike for view in pane.views)
        mixed.append(
            replace(last, views=views, items=_swapped([(pane.items, weight) for pane, weight in alike]))
        )
    return tuple(mixed)


def _fading(pane: DrawnPane, weight: float, grounds: dict[Color, Color]) -> DrawnPane:
    """A scene's background gives way to the mixed one, or each pane would show as a patch."""
    views = tuple(
        replace(view, background=grounds.get(view.background, view.background)) for view in pane.views
    )
    items = tuple(
        replace(item, color=grounds.get(item.color, item.color))
        if isinstance(item, Box) and item.rect == pane.rect
        else item
        for item in pane.items
    )
    return replace(pane, opacity=weight, views=views, items=items)


def _swapped(sets: list[tuple[tuple[Item, ...], float]]) -> tuple[Item, ...]:
    """Old words are gone before new ones come, as two at once cannot be read. What is common stays."""
    common = set.intersection(*(set(items) for items, _ in sets))
    items, weight = max(sets, key=lambda pair: pair[1])
    return tuple(kept for item in items for kept in faded([item], 1.0 if item in common else 2 * weight - 1))


def _mixed(colors: list[tuple[Color, float]]) -> Color:
    if len(colors) == 1:
        return colors[0][0]
    red, green, blue, alpha = (sum(color[part] * weight for color, weight in colors) for part in range(4))
    return (red, green, blue, alpha)
