"""The `cartoon`, `tube` and `ribbon` styles."""

from dataclasses import replace
from functools import partial

import msgspec
import numpy as np

from master.assets.atoms import FrameRef
from master.assets.cartoon import decals
from master.assets.cartoon.folds import fold_asset
from master.assets.cartoon.geometry import cartoon_atoms, cartoon_geometry, contents, outside_chains
from master.assets.census import census
from master.assets.context import LayerContext, Style
from master.assets.sticks import STICKS
from master.sources.spec import opened
from molwall.protocol.frame import Shape
from molwall.protocol.meshes import Cartoon, Decoration, Profile, Profiles, Widths

_CARTOON = Profiles(
    coil=Profile(0.28, 0.28),
    helix=Profile(1.2, 0.27, 0.15),
    strand=Profile(1.05, 0.24, 1.0),
    nucleic=Profile(1.15, 0.5, 0.15),
    arrow=1.75,
)
_HELIX_TUBE = Profile(0.9, 0.9)
_ROUND = Profile(0.55, 0.55)
_TUBE = Profiles(_ROUND, _ROUND, _ROUND, Profile(0.9, 0.9))
_FLAT = Profile(1.0, 0.16, 1.0)
_RIBBON = Profiles(_FLAT, _FLAT, _FLAT, Profile(1.4, 0.2, 1.0))
_TRACE = Profile(0.6, 0.6)
_STALK_RADIUS = 0.24
_ROD_RADIUS = 0.42
# From the lowest class of the metric to the highest.
_WIDTH_RANGE = (0.45, 2.6)


def _shapes(layer: LayerContext, profiles: Profiles) -> list[Shape]:
    settings, recipes, selection = layer.settings, layer.recipes, layer.selection
    held = recipes.value(contents, selection)
    if not held.chained:
        if recipes.value(census, selection).atoms:
            layer.notice(
                f"'{settings.select}' has no backbone for a {settings.style}; it is shown as sticks."
            )
        return STICKS.shapes(layer)
    if profiles is _CARTOON and held.unfolded:
        layer.notice(
            f"'{settings.select}' lacks the N, C and O atoms that tell helices and strands; "
            "it is shown as a trace."
        )
        profiles = msgspec.structs.replace(profiles, coil=_TRACE)
    if profiles is _CARTOON and settings.cartoon.helices == "tube":
        profiles = msgspec.structs.replace(profiles, helix=_HELIX_TUBE)

    def folds(frame_ref: FrameRef) -> str:
        return recipes.asset(fold_asset, frame_ref.spec, frame_ref.analysis, frame_ref.frame)

    bases = settings.cartoon.bases
    side_chains = tuple(
        atoms for other, atoms in layer.siblings if other.style in ("sticks", "ball_and_stick")
    )
    cartoon = Cartoon(
        geometry=recipes.asset(cartoon_geometry, layer.atom_set, selection, bases, side_chains),
        folds=(folds(layer.first), folds(layer.second)),
        profiles=_scaled(profiles, settings.radius_scale),
        stalk_radius=(_ROD_RADIUS if bases == "rods" and not side_chains else _STALK_RADIUS)
        * settings.radius_scale,
        widths=_widths(layer),
        decoration=_decoration(layer),
    )
    if not held.loose:
        return [cartoon]
    return [cartoon, *STICKS.shapes(replace(layer, selection=outside_chains(selection)))]


def _scaled(profiles: Profiles, scale: float) -> Profiles:
    def scaled(profile: Profile) -> Profile:
        return Profile(profile.half_width * scale, profile.half_thickness * scale, profile.squareness)

    sections = (profiles.coil, profiles.helix, profiles.strand, profiles.nucleic)
    coil, helix, strand, nucleic = map(scaled, sections)
    return Profiles(coil, helix, strand, nucleic, profiles.arrow * scale)


def _widths(layer: LayerContext) -> Widths | None:
    metric = layer.metric() if layer.settings.cartoon.width == "metric" else None
    if metric is None:
        return None
    scales = np.geomspace(*_WIDTH_RANGE, len(metric.palette)).tolist()
    return Widths(metric.classes, metric.per, (scales[0], *scales))


def _decoration(layer: LayerContext) -> Decoration | None:
    options, recipes = layer.settings.cartoon, layer.recipes
    match options.decoration:
        case "none":
            return None
        case "ink" | "wireframe":
            return Decoration(options.decoration, options.line_width, options.hatching)
        case "labels":
            labels = recipes.asset(decals.residue_labels, layer.selection.spec, layer.selection.analysis)
            return Decoration(
                "labels", options.line_width, image=recipes.asset(decals.glyph_atlas), labels=labels
            )
        case "image" if not options.image:
            layer.notice("The cartoon has no picture to show: name a PNG or JPEG file in cartoon.image.")
            return None
        case "image":
            if "image" not in layer.memory:
                layer.memory["image"] = opened(layer.resolve(options.image))
            return Decoration("image", image=recipes.asset(decals.file_image, layer.memory["image"]))
        case pattern:
            return Decoration("image", image=recipes.asset(decals.pattern_image, pattern))


CARTOON, TUBE, RIBBON = (
    Style(cartoon_atoms, partial(_shapes, profiles=each)) for each in (_CARTOON, _TUBE, _RIBBON)
)
