"""From the scene's layers to those of a View."""

from dataclasses import dataclass
from functools import cache, partial

from master.assets.atoms import Chosen, Part, Roster, frame_coordinates, roster_asset
from master.assets.census import Census, census
from master.assets.colors.schemes import grey_on, slot_colors, slot_fold_colors, slot_glow
from master.assets.context import LayerContext
from master.assets.styles import STYLES
from master.session.content import Content
from master.session.painting import Painter
from master.session.subject import Subject
from master.session.workshop import Workshop
from molwall.protocol import frame as wire
from molwall.scene.colors import rgba
from molwall.scene.model import Layer, Scene

_BACKBONE_STYLES = ("cartoon", "tube", "ribbon")


@dataclass(frozen=True)
class ShownLayer:
    name: str
    settings: Layer
    subject: Subject
    chosen: Chosen
    census: Census

    @property
    def hides_ligand(self) -> bool:
        return (
            STYLES[self.settings.style].fills_space
            and self.settings.opacity > 0.7
            and not self.census.is_ligand
        )

    @property
    def travels_with(self) -> tuple[object, ...]:
        """Layers that are equal in this share a roster. One that follows the frame changes its own alone."""
        return (self.subject, self.name if self.chosen.frame is not None else None)


def shown_layer(workshop: Workshop, name: str, settings: Layer, subject: Subject) -> ShownLayer:
    chosen = subject.choose(settings.select, settings.hydrogens, pinned=settings.pinned)
    return ShownLayer(name, settings, subject, chosen, workshop.recipes.value(census, chosen))


def add_layers(
    content: Content, workshop: Workshop, scene: Scene, layers: list[ShownLayer], painter: Painter
) -> None:
    for layer in layers:
        companions = [other for other in layers if other.travels_with == layer.travels_with]
        parts = {Part(STYLES[other.settings.style].atoms, other.chosen) for other in companions}
        _add_layer(content, workshop, scene, layer, Roster(tuple(sorted(parts, key=repr))), layers, painter)


def _add_layer(
    content: Content,
    workshop: Workshop,
    scene: Scene,
    layer: ShownLayer,
    roster: Roster,
    layers: list[ShownLayer],
    painter: Painter,
) -> None:
    recipes, settings, subject = workshop.recipes, layer.settings, layer.subject
    wants_outline = not layer.census.is_ligand if settings.outline == "auto" else settings.outline
    outlined = scene.outline.enabled and wants_outline and painter.may_have_values(subject)
    filled = settings.color == "metric"
    paint = partial(painter.paint, subject, roster, outline=outlined, fill=filled)
    context = LayerContext(
        recipes=recipes,
        summary=subject.study.summary,
        settings=settings,
        chosen=layer.chosen,
        roster=roster,
        first=subject.first,
        second=subject.second,
        rate=scene.playback.rate,
        running=content.running,
        siblings=tuple(
            (other.settings, other.chosen)
            for other in layers
            if other is not layer and other.subject is subject
        ),
        metric=cache(paint),
        notice=content.notices.append,
        resolve=workshop.library.folders.resolve,
        memory=workshop.memory((subject.first.spec, layer.name, settings)),
    )
    motion = subject.motion(
        *(recipes.asset(frame_coordinates, roster, at) for at in (subject.first, subject.second))
    )
    color = _color(layer, outlined, scene.background)
    if color == "secondary_structure":
        colors = recipes.asset(slot_fold_colors, roster, subject.first.frame)
    else:
        colors = recipes.asset(slot_colors, roster, color, settings.carbon)
    roster_key = recipes.asset(roster_asset, roster)
    content.rosters[roster_key] = roster
    content.subjects[layer.name] = subject
    content.coordinates |= {(roster, subject.first): subject, (roster, subject.second): subject}
    if settings.clipped != "auto":
        cut_away = settings.clipped
    else:
        cut_away = layer.hides_ligand if scene.clip.cutaway == "auto" else not layer.census.is_ligand
    glow = recipes.asset(slot_glow, roster, subject.choose(scene.highlight)) if scene.highlight else None
    content.layers += [
        wire.Layer(
            name=layer.name,
            source=subject.name,
            shape=shape,
            motion=motion,
            roster=roster_key,
            colors=colors,
            transform=subject.transform,
            metric=context.metric() if outlined or filled else None,
            glow=glow,
            opacity=settings.opacity,
            cut_away=cut_away,
        )
        for shape in STYLES[settings.style].shapes(context)
    ]


def _color(layer: ShownLayer, outlined: bool, background: str) -> str:
    color = layer.settings.color
    if color == "metric" or (color == "auto" and outlined):
        return grey_on(rgba(background))
    if color != "auto":
        return color
    if layer.census.chains > 1:
        return "chain"
    return "rainbow" if layer.settings.style in _BACKBONE_STYLES and layer.census.chains else "element"
