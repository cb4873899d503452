"""Legends and notices of the colourings that need them: types, confidence, and a map on a surface."""

import numpy as np

from master.assets.colors.bfactor import CONFIDENCE, has_confidence
from master.assets.colors.schemes import type_key
from master.assets.context import LayerContext
from master.assets.surface.mapped import scale_colors
from master.assets.surface.style import surface_map
from master.compose.content import PaneContent
from master.overlay.legend import Legend
from molwall.scene.colors import rgba

_MOST_TYPES, _RAMP_STEPS = 12, 64


def add_color_key(content: PaneContent, layer: LayerContext, color: str) -> None:
    legend = None
    if layer.settings.style == "surface" and (mapped := surface_map(layer)):
        file, scale = mapped
        offset, ends = layer.settings.surface.map_offset, (scale.low, scale.high)
        rows = scale_colors(scale, np.linspace(*ends, _RAMP_STEPS)) / 255
        legend = Legend(
            layer.settings.surface.map_title or file.name,
            f"{offset:g} Å outside the surface" if offset else "",
            tuple((red, green, blue, 1.0) for red, green, blue in rows.tolist()),
            tuple(f"{value:z.3g}".replace("-", "−") for value in np.linspace(*ends, 3)),
        )
        content.notices += scale.notices
    elif color == "type":
        types = layer.recipes.value(type_key, layer.selection)
        if 1 < len(types) <= _MOST_TYPES:
            legend = Legend("Type", "", classes=tuple((name, rgba(code)) for name, code in types))
    elif color == "plddt":
        classes = tuple((name, rgba(code)) for name, code in reversed(CONFIDENCE.items()))
        legend = Legend("Confidence (pLDDT)", "From the file's B-factor column", classes=classes)
        if not layer.recipes.value(has_confidence, layer.selection.spec):
            content.notices.append(
                "The file's B-factors are no pLDDT, which runs from 0 to 100, so the atoms are grey."
            )
            legend = None
    if legend and legend not in content.legends:
        content.legends.append(legend)
