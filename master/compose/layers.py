"""From the scene's layers to those of a View."""

from dataclasses import dataclass, replace
from functools import cache, partial

from master.assets.atoms import AtomSet, LayerAtoms, Selection, atom_set_asset, frame_coordinates
from master.assets.census import SelectionFacts, census
from master.assets.colors.schemes import grey_on, slot_colors, slot_fold_colors, slot_glow
from master.assets.context import LayerContext
from master.assets.styles import STYLES
from master.compose.color_keys import add_color_key
from master.compose.content import PaneContent
from master.compose.context import SceneContext
from master.compose.painting import MetricPainter
from master.compose.shown_source import ShownSource
from molwall.protocol import frame as wire
from molwall.scene.colors import rgba
from molwall.scene.model import Layer, Scene

_BACKBONE_STYLES = ("cartoon", "tube", "ribbon")


@dataclass(frozen=True)
class ShownLayer:
    name: str
    settings: Layer
    source: ShownSource
    selection: Selection
    census: SelectionFacts

    @property
    def hides_ligand(self) -> bool:
        return (
            STYLES[self.settings.style].fills_space
            and self.settings.opacity > 0.7
            and not self.census.is_ligand
        )

    @property
    def travels_with(self) -> tuple[object, ...]:
        """Layers equal in this share an atom set. One that follows the frame changes its own alone."""
        return (self.source, self.name if self.selection.frame is not None else None)


def shown_layer(context: SceneContext, name: str, settings: Layer, source: ShownSource) -> ShownLayer:
    selection = source.choose(settings.select, settings.hydrogens, pinned=settings.pinned)
    return ShownLayer(name, settings, source, selection, context.recipes.value(census, selection))


def _filtered(
    context: SceneContext, scene: Scene, layer: ShownLayer, painter: MetricPainter
) -> ShownLayer | None:
    """A layer that shows the metric is without what its filters hide; None if that is all."""
    is_painted = layer.settings.color == "metric" or _is_outlined(scene, layer, painter)
    if not (is_painted and (left := painter.left_to_show(layer.source))):
        return layer
    select = f"({layer.settings.select}) and {left}"
    selection = layer.source.choose(select, layer.settings.hydrogens, pinned=layer.settings.pinned)
    return replace(layer, selection=selection) if context.recipes.value(census, selection).atoms else None


def _is_outlined(scene: Scene, layer: ShownLayer, painter: MetricPainter) -> bool:
    wanted = not layer.census.is_ligand if layer.settings.outline == "auto" else layer.settings.outline
    return scene.outline.enabled and wanted and painter.may_have_values(layer.source)


def add_layers(
    content: PaneContent,
    context: SceneContext,
    scene: Scene,
    layers: list[ShownLayer],
    painter: MetricPainter,
) -> None:
    layers = [left for layer in layers if (left := _filtered(context, scene, layer, painter))]
    parts: dict[object, set[LayerAtoms]] = {}
    for layer in layers:
        parts.setdefault(layer.travels_with, set()).add(
            LayerAtoms(STYLES[layer.settings.style].atoms, layer.selection)
        )
    for layer in layers:
        atom_set = AtomSet(tuple(sorted(parts[layer.travels_with], key=repr)))
        _add_layer(content, context, scene, layer, atom_set, layers, painter)


def _add_layer(
    content: PaneContent,
    context: SceneContext,
    scene: Scene,
    layer: ShownLayer,
    atom_set: AtomSet,
    layers: list[ShownLayer],
    painter: MetricPainter,
) -> None:
    recipes, settings, source = context.recipes, layer.settings, layer.source
    outlined, filled = _is_outlined(scene, layer, painter), settings.color == "metric"
    paint = partial(painter.paint, source, atom_set, outline=outlined, fill=filled)
    layer_context = LayerContext(
        recipes=recipes,
        summary=source.view.summary,
        settings=settings,
        selection=layer.selection,
        atom_set=atom_set,
        first=source.first,
        second=source.second,
        rate=scene.playback.rate,
        running=content.running,
        siblings=tuple(
            (other.settings, other.selection)
            for other in layers
            if other is not layer and other.source is source
        ),
        metric=cache(paint),
        notice=content.notices.append,
        file=context.library.file,
        resolve=context.library.folders.resolve,
        memory=context.memory((source.first.spec, layer.name, settings)),
    )
    motion = source.motion(
        *(recipes.asset(frame_coordinates, atom_set, at) for at in (source.first, source.second))
    )
    color = _color(layer, outlined, scene.background)
    add_color_key(content, layer_context, color)
    if color == "secondary_structure":
        colors = recipes.asset(slot_fold_colors, atom_set, source.first.frame)
    else:
        colors = recipes.asset(slot_colors, atom_set, color, settings.carbon)
    atom_set_key = recipes.asset(atom_set_asset, atom_set)
    content.atom_sets[atom_set_key] = atom_set
    content.sources[layer.name] = source
    content.coordinates |= {(atom_set, source.first): source, (atom_set, source.second): source}
    if settings.clipped != "auto":
        cut_away = settings.clipped
    else:
        cut_away = layer.hides_ligand if scene.clip.cutaway == "auto" else not layer.census.is_ligand
    highlight = source.view.scene.highlight
    glow = recipes.asset(slot_glow, atom_set, source.choose(highlight)) if highlight else None
    content.layers += [
        wire.DrawnLayer(
            name=layer.name,
            source=source.name,
            shape=shape,
            motion=motion,
            atom_set=atom_set_key,
            colors=colors,
            transform=source.transform,
            metric=layer_context.metric() if outlined or filled else None,
            glow=glow,
            opacity=settings.opacity,
            cut_away=cut_away,
        )
        for shape in STYLES[settings.style].shapes(layer_context)
    ]


def _color(layer: ShownLayer, outlined: bool, background: str) -> str:
    color = layer.settings.color
    if color == "auto" and layer.census.material:
        return layer.census.material
    if color == "metric" or (color == "auto" and outlined):
        return grey_on(rgba(background))
    if color != "auto":
        return color
    if layer.census.chains > 1:
        return "chain"
    return "rainbow" if layer.settings.style in _BACKBONE_STYLES and layer.census.chains else "element"
