"""Settings of a wall that is split, and of the further simulations that it shows."""

from typing import Annotated, Any, Literal

import msgspec

from molwall.scene.setting import Index, Name, Section, Share, Text, setting

MAIN_SOURCE = "main"
Override = Annotated[dict[str, Any], setting("Laid over the scene's section of this name.")]


class SourceFiles(Section, frozen=True):
    """A further simulation or structure. The one on the command line is called `main`."""

    topology: Annotated[Text, setting("Its topology or structure.", kind="path", front=True)]
    trajectories: Annotated[tuple[Text, ...], setting("Its trajectories, end to end.", kind="path")] = ()
    assembly: Annotated[Text, setting("The biological assembly to build.")] = ""
    superpose: Annotated[bool, setting("Lay it on `main`, matching residues by sequence.")] = True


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
    chart: Annotated[
        Literal["rmsd", "rmsf", "heatmap", "clusters", "interactions", "measurements"], setting("Its chart.")
    ] = "rmsd"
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
