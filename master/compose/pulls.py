"""Each pull as an arrow from its atoms to the finger, with its force. They travel within the FRAME."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from master.assets.arrows import ArrowEnds
from master.assets.pulls import ShownPull, shown_pulls
from master.assets.recipes import Pending
from master.compose.arrows import with_arrows
from master.compose.camera import as_vector
from master.compose.content import PaneContent
from master.compose.context import SceneContext
from molwall.protocol.canvas import Text
from molwall.protocol.frame import Ball, Tag, View
from molwall.scene.colors import rgba
from molwall.scene.model import Scene

_SIZE = 28.0
_RADIUS_IN_HEIGHTS = 0.007

LabelledPull = tuple[ShownPull, Text]


def add_pulls(content: PaneContent, context: SceneContext, scene: Scene) -> None:
    """Call it first, so that they are made together with the frame's coordinates. It does not wait."""
    at, recipes, typeface = content.source.first, context.recipes, context.typeface
    if not at.spec.pullable:
        return
    try:
        pulls = recipes.value(shown_pulls, at)
    except Pending:
        recipes.ready(shown_pulls, at, is_asset=False)  # The frame is composed again when they are there.
        return
    color, halo = rgba(scene.pull.color), (*rgba(scene.background)[:3], 0.95)

    def label(size: float) -> Text:
        words, points = f"{size:.{int(size < 9.95)}f} kJ/mol/Å", _SIZE * scene.overlay.scale
        return typeface.text(words, (0.0, -1.1 * points), points, color, align="center", halo=halo, bold=True)

    content.pulls += [(pull, label(pull.size)) for pull in pulls]


def with_pulls(view: View, pulls: Sequence[LabelledPull], color: str, span: float) -> View:
    """An arrow is as thick on the wall whatever the zoom."""
    if not pulls:
        return view
    ends = ArrowEnds(np.array([pull.tail for pull, _ in pulls]), np.array([pull.tip for pull, _ in pulls]))
    matrix = np.reshape(view.room_from_scene, (4, 4))
    tips_mm = ends.tips @ matrix[:3, :3].T + matrix[:3, 3]
    radius = _RADIUS_IN_HEIGHTS * span
    centre, bound = view.bounds.center_mm, view.bounds.radius_mm
    farthest = np.linalg.norm(tips_mm - centre, axis=1).max() + 3 * radius * view.mm_per_angstrom
    return replace(
        with_arrows(view, ends, color=color, radius=radius),
        bounds=Ball(centre, max(bound, float(farthest))),
        tags=(
            *view.tags,
            *(Tag(as_vector(tip), text) for tip, (_, text) in zip(tips_mm, pulls, strict=True)),
        ),
    )
