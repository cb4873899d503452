"""The scene and its main sections."""

from typing import Annotated, Literal

import msgspec

from molwall.scene.analysis import (
    Analysis,
    Arrows,
    Clusters,
    Drawing,
    Interactions,
    Measurement,
    Metric,
    QuantitySettings,
    Trail,
)
from molwall.scene.live import Pulling
from molwall.scene.panes import MOST_PANES, Pane, SourceFiles
from molwall.scene.setting import Auto, Finite, Index, Name, Section, Text, Vector, setting, within
from molwall.scene.shading import Contour, Fog, Light, Material, Occlusion, Outline, Shadows
from molwall.scene.shapes import BoxSettings, CartoonOptions, DensityMap, ShapeSettings, SurfaceOptions

COLOR_SCHEMES = (
    "auto",
    "element",
    "chain",
    "residue_type",
    "bfactor",
    "metric",
    "secondary_structure",
    "rainbow",
    "hydrophobicity",
    "replica",
    "type",
    "molecule",
    "plddt",
)
SPAN_RANGE = (1.0, 100_000.0)
Spin = Annotated[float, within(-720, 720)]


class Playback(Section, frozen=True):
    """Which frame is on show, and how time runs."""

    frame: Annotated[Index, setting("The stored frame on show, from 0.")] = 0
    replica: Annotated[Index, setting("The run on show, of a replica set. Frames count within it.")] = 0
    playing: Annotated[bool, setting("Whether time runs.")] = True
    rate: Annotated[
        float, setting("Speed; below zero it plays in reverse.", low=-10_000, high=10_000, unit="frames/s")
    ] = 15.0
    mode: Annotated[Literal["loop", "bounce", "once"], setting("What happens at the end.")] = "loop"
    range: Annotated[Literal["all"] | tuple[Index, Index], setting("First and last frame to play.")] = "all"
    interpolate: Annotated[
        Auto | bool, setting("Blend between frames; `auto` does where bond lengths survive it.")
    ] = "auto"
    smooth: Annotated[
        int, setting("Average the picture over this many frames each way.", low=0, high=25, unit="frames")
    ] = 0
    axis: Annotated[
        Literal["auto", "frame", "time"], setting("Count in frames or time; `auto` uses a credible time.")
    ] = "auto"


class Camera(Section, frozen=True):
    """An atom at p stands in the room at rotation · (p − target) × wall height / span."""

    target: Annotated[Auto | Vector, setting("The point at the wall's centre.", unit="Å")] = "auto"
    rotation: Annotated[
        Auto | tuple[Finite, Finite, Finite, Finite], setting("A quaternion: x, y, z, w.")
    ] = "auto"
    span: Annotated[
        Auto | Annotated[float, within(*SPAN_RANGE)], setting("What the wall's height covers.", unit="Å")
    ] = "auto"
    subject: Annotated[
        Text, setting("What `auto` frames; if empty, or without atoms, all that shows.", kind="selection")
    ] = ""
    spin: Annotated[tuple[Spin, Spin], setting("Turning about x and y.", unit="°/s", front=True)] = (0.0, 0.0)
    projection: Annotated[
        Literal["perspective", "orthographic"],
        setting("`orthographic` keeps parallels parallel. It needs a flat wall.", front=True),
    ] = "perspective"

    def unplaced(self) -> "Camera":
        """With its place and spin left to `auto` again."""
        return Camera(subject=self.subject, projection=self.projection)


class Layer(Section, frozen=True):
    """Some atoms in one style."""

    select: Annotated[Text, setting("Its atoms.", kind="selection", front=True)] = "solute"
    style: Annotated[
        Literal["spheres", "ball_and_stick", "sticks", "cartoon", "tube", "ribbon", "surface"],
        setting("How they are drawn.", front=True),
    ] = "spheres"
    color: Annotated[
        Text,
        setting("A scheme or one colour; `auto` is grey under outlines.", kind="color", front=True),
        msgspec.Meta(examples=list(COLOR_SCHEMES)),
    ] = "auto"
    carbon: Annotated[Text, setting("Carbon's colour under `element`; `auto` is Jmol's.", kind="color")] = (
        "auto"
    )
    hydrogens: Annotated[Literal["all", "polar", "none"], setting("Which hydrogens show.")] = "polar"
    bonds: Annotated[
        Literal["auto", "fixed", "per_frame"],
        setting("Sticks may form and break; `auto` lets them where the files name no bonds or residues."),
    ] = "auto"
    bond_orders: Annotated[
        Auto | bool, setting("Draw double and aromatic bonds; `auto` does where there is no biopolymer.")
    ] = "auto"
    opacity: Annotated[float, setting("1 is solid.", low=0, high=1, front=True)] = 1.0
    visible: Annotated[bool, setting("Show the layer.", front=True)] = True
    radius_scale: Annotated[float, setting("Scales radii and widths.", low=0.05, high=5)] = 1.0
    outline: Annotated[
        Auto | bool, setting("Whether it takes the metric's outlines; `auto` spares the ligand.")
    ] = "auto"
    clipped: Annotated[Auto | bool, setting("Whether the cutaway cuts it; `auto` spares the ligand.")] = (
        "auto"
    )
    pinned: Annotated[bool, setting("Make a selection by distance once, in the reference.")] = False
    frame: Annotated[Literal["current", "reference"] | Index, setting("The frame that it shows.")] = "current"
    source: Annotated[Name, setting("Its simulation; `auto` is the pane's.", kind="source")] = "auto"
    replica: Annotated[Literal["current", "all"] | Index, setting("Its run, of a replica set.")] = "current"
    cartoon: CartoonOptions = CartoonOptions()
    surface: SurfaceOptions = SurfaceOptions()


class Clip(Section, frozen=True):
    """Ways into the hidden parts. Cut atoms get solid caps."""

    slab: Annotated[bool, setting("Show only a slab parallel to the wall.", front=True)] = False
    front: Annotated[float, setting("Its face, before the target.", low=-1000, high=1000, unit="Å")] = 5.0
    thickness: Annotated[float, setting("Its depth.", low=0.1, high=2000, unit="Å")] = 40.0
    cutaway: Annotated[
        Auto | bool, setting("Open a window onto the ligand; `auto` does if it is buried.", front=True)
    ] = "auto"
    margin: Annotated[float, setting("Room around the ligand in that window.", low=0, high=30, unit="Å")] = (
        1.0
    )


class Label(Section, frozen=True):
    """Text that follows its atoms."""

    select: Annotated[Text, setting("Its atoms.", kind="selection", front=True)]
    text: Annotated[Text, setting("One text for them all; `auto` names each residue.", front=True)] = "auto"
    size: Annotated[float, setting("Size of the text.", low=6, high=200, unit="pt")] = 22.0
    color: Annotated[Text, setting("Its colour.", kind="color")] = "auto"


class Overlay(Section, frozen=True):
    """What is written over the picture."""

    enabled: Annotated[bool, setting("Show legend, frame counter, captions and pointer.", front=True)] = True
    legend: Annotated[bool, setting("Show the legend.")] = True
    counter: Annotated[bool, setting("Show the frame counter.")] = True
    scale_bar: Annotated[bool, setting("Show a scale bar.", front=True)] = False
    axes: Annotated[bool, setting("Show which way x, y and z point.", front=True)] = False
    scale: Annotated[float, setting("Scales all of their text.", low=0.5, high=3)] = 1.0


def default_layers() -> dict[str, Layer]:
    return {
        "main": Layer(select="solute and not ligand"),
        "ligand": Layer(select="ligand", color="element", carbon="#4fd69c"),
        "lipid": Layer(select="lipid", style="sticks", hydrogens="none", radius_scale=0.6),
    }


class Scene(Section, frozen=True):
    """All that the wall shows."""

    playback: Playback = Playback()
    camera: Camera = Camera()
    layers: Annotated[dict[Name, Layer], msgspec.Meta(max_length=24)] = msgspec.field(
        default_factory=default_layers
    )
    analysis: Analysis = Analysis()
    clusters: Clusters = Clusters()
    quantities: Annotated[dict[Name, QuantitySettings], msgspec.Meta(max_length=32)] = msgspec.field(
        default_factory=dict
    )
    drawings: Annotated[dict[Name, Drawing], msgspec.Meta(max_length=8)] = msgspec.field(default_factory=dict)
    metric: Metric = Metric()
    outline: Outline = Outline()
    ao: Occlusion = Occlusion()
    light: Light = Light()
    material: Material = Material()
    shadows: Shadows = Shadows()
    fog: Fog = Fog()
    contour: Contour = Contour()
    clip: Clip = Clip()
    interactions: Interactions = Interactions()
    arrows: Arrows = Arrows()
    trail: Trail = Trail()
    pull: Pulling = Pulling()
    highlight: Annotated[Text, setting("A selection that glows.", kind="selection")] = ""
    labels: Annotated[dict[Name, Label], msgspec.Meta(max_length=32)] = msgspec.field(default_factory=dict)
    measurements: Annotated[dict[Name, Measurement], msgspec.Meta(max_length=16)] = msgspec.field(
        default_factory=dict
    )
    maps: Annotated[dict[Name, DensityMap], msgspec.Meta(max_length=8)] = msgspec.field(default_factory=dict)
    shapes: Annotated[dict[Name, ShapeSettings], msgspec.Meta(max_length=32)] = msgspec.field(
        default_factory=dict
    )
    box: BoxSettings = BoxSettings()
    sources: Annotated[dict[Name, SourceFiles], msgspec.Meta(max_length=8)] = msgspec.field(
        default_factory=dict
    )
    panes: Annotated[dict[Name, Pane], msgspec.Meta(max_length=MOST_PANES)] = msgspec.field(
        default_factory=dict
    )
    background: Annotated[Text, setting("Colour behind it all.", kind="color", front=True)] = "#101418"
    antialias: Annotated[
        Auto | Annotated[int, within(1, 64)],
        setting("Samples a pixel; `auto` is an edge filter in motion and supersampling at rest."),
    ] = "auto"
    quality: Annotated[
        Literal["full", "auto"], setting("`auto` lowers it in motion to hold the frame rate.")
    ] = "full"
    target_fps: Annotated[
        float,
        setting(
            "The rate that `quality: auto` holds. Over 75, the wall swaps that fast.",
            low=1,
            high=360,
            unit="/s",
        ),
    ] = 30.0
    overlay: Overlay = Overlay()
