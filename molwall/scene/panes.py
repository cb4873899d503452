"""Settings of a wall that is split, and of the further simulations that it shows."""

from typing import Annotated, Any, Literal

import msgspec

from molwall.scene.setting import Index, Name, Section, Share, Text, setting

MAIN_SOURCE = "main"
QuantityName = Annotated[str, msgspec.Meta(pattern=r"^[\w\[\]-]{1,40}\Z")]
"""LAMMPS has columns such as c_stress[1]."""
MOST_PANES = 64
Form = Literal["auto", "lines", "bars", "ranked", "heatmap", "histogram", "strips", "map"]
Override = Annotated[dict[str, Any], setting("Laid over the scene's section of this name.")]


class SourceFiles(Section, frozen=True):
    """A further simulation or structure. The one on the command line is called `main`."""

    topology: Annotated[Text, setting("Its topology or structure.", kind="path", front=True)]
    trajectories: Annotated[tuple[Text, ...], setting("Its trajectories, end to end.", kind="path")] = ()
    replicas: Annotated[bool, setting("Each trajectory is a run of its own.")] = False
    parameters: Annotated[tuple[Text, ...], setting("Files of its force field.", kind="path")] = ()
    assembly: Annotated[Text, setting("The biological assembly to build.")] = ""
    superpose: Annotated[bool, setting("Lay it on `main`, matching residues by sequence.")] = True


class TwoQuantities(Section, frozen=True):
    """One against the other, as a density with the frame on show as a dot."""

    x: Annotated[QuantityName, setting("Across.", kind="quantity", front=True)]
    y: Annotated[QuantityName, setting("Upwards.", kind="quantity", front=True)]


class Pane(Section, frozen=True, omit_defaults=True):
    """A rectangle of the wall. It follows the scene's camera and time, unless it sets its own."""

    rect: Annotated[
        Literal["auto"] | tuple[Share, Share, Share, Share],
        setting("Left, top, width and height as shares of the wall; `auto` shares it out.", front=True),
    ] = "auto"
    content: Annotated[Literal["view", "chart", "image", "text"], setting("What it holds.", front=True)] = (
        "view"
    )
    title: Annotated[Text, setting("A heading.", front=True)] = ""
    source: Annotated[Name, setting("The simulation it shows.", kind="source")] = MAIN_SOURCE
    frame: Annotated[Literal["linked"] | Index, setting("A frame to hold, or the scene's.")] = "linked"
    replica: Annotated[Literal["linked"] | Index, setting("A run of its own, or the scene's.")] = "linked"
    chart: Annotated[
        QuantityName
        | Annotated[tuple[QuantityName, ...], msgspec.Meta(min_length=1, max_length=8)]
        | TwoQuantities,
        setting("Its chart: a quantity, a list to overlay, or `x` and `y`.", kind="chart"),
    ] = "rmsd"
    form: Annotated[Form, setting("The kind of chart, where its quantity allows several.")] = "auto"
    image: Annotated[Text, setting("Its picture.", kind="path")] = ""
    text: Annotated[Text, setting("Its text.")] = ""
    background: Annotated[Text, setting("Its own background.", kind="color")] = ""
    highlight: Annotated[Text, setting("Its own glowing selection.", kind="selection")] = ""
    playback: Override = msgspec.field(default_factory=dict)
    camera: Override = msgspec.field(default_factory=dict)
    layers: Override = msgspec.field(default_factory=dict)
    analysis: Override = msgspec.field(default_factory=dict)
    metric: Override = msgspec.field(default_factory=dict)
    outline: Override = msgspec.field(default_factory=dict)
    ao: Override = msgspec.field(default_factory=dict)
    light: Override = msgspec.field(default_factory=dict)
    material: Override = msgspec.field(default_factory=dict)
    shadows: Override = msgspec.field(default_factory=dict)
    fog: Override = msgspec.field(default_factory=dict)
    contour: Override = msgspec.field(default_factory=dict)
    clip: Override = msgspec.field(default_factory=dict)
    interactions: Override = msgspec.field(default_factory=dict)
    arrows: Override = msgspec.field(default_factory=dict)
    trail: Override = msgspec.field(default_factory=dict)
    labels: Override = msgspec.field(default_factory=dict)
    measurements: Override = msgspec.field(default_factory=dict)
    maps: Override = msgspec.field(default_factory=dict)
    drawings: Override = msgspec.field(default_factory=dict)
    shapes: Override = msgspec.field(default_factory=dict)
    box: Override = msgspec.field(default_factory=dict)

    @property
    def has_own_camera(self) -> bool:
        """One that differs in its projection alone still turns with the scene's."""
        return bool(self.camera.keys() - {"projection"})

    @property
    def charts(self) -> tuple[str, ...]:
        if isinstance(self.chart, TwoQuantities):
            return self.chart.x, self.chart.y
        return (self.chart,) if isinstance(self.chart, str) else self.chart
