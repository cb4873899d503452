"""Settings of what is measured, and of how it shows on the molecule."""

from typing import Annotated, Literal

import msgspec

from molwall.scene.setting import Auto, Finite, Index, Section, Text, setting, within

_RAMP_CLASSES = 63
"""Odd, so that zero has a class of its own. No eye tells two neighbours apart."""
TRAIL_COLORS = ("route", "replica", "time")


class Analysis(Section, frozen=True):
    """What is measured, and against what. A change measures again while the wall plays on."""

    select: Annotated[Text, setting("Atoms to measure; `auto` is the solute.", kind="selection")] = "auto"
    fit: Annotated[
        Text, setting("Atoms to fit on; also `auto`, `none` or `residue`.", kind="selection", front=True)
    ] = "auto"
    reference: Annotated[Index | Text, setting("A frame, `mean` or a structure file.", kind="path")] = 0
    rmsf_about: Annotated[Literal["mean", "reference"], setting("Where RMSF is measured from.")] = "mean"
    ligand: Annotated[Text, setting("The ligand; `auto` finds it.", kind="selection")] = "auto"
    window: Annotated[
        Literal["all", "range", "bound"] | tuple[Index, Index],
        setting("The frames that averages, RMSF, occupancy, clusters and trails cover."),
    ] = "all"


class QuantitySettings(Section, frozen=True, omit_defaults=True):
    """A quantity with settings of its own, under a name that metrics, charts and selections can use."""

    kind: Annotated[Text, setting("What is measured, such as rg.", kind="quantity", front=True)]
    select: Annotated[Text, setting("Its atoms; `auto` is the usual ones.", kind="selection", front=True)] = (
        "auto"
    )
    between: Annotated[
        tuple[Text, ...],
        msgspec.Meta(max_length=4),
        setting("The selections that it lies between.", kind="selection"),
    ] = ()
    compare: Annotated[Text, setting("A further source: gives its value minus that of `main`.")] = ""
    dielectric: Annotated[
        Annotated[float, within(1, 1000)] | Literal["distance"],
        setting("What Coulomb energies are divided by; `distance` is that in Å."),
    ] = 1.0
    spacing: Annotated[float, setting("Of a density's grid.", low=0.2, high=100, unit="Å")] = 1.0
    mean: Annotated[bool, setting("Its mean over the window, in place of each frame's values.")] = False
    label: Annotated[Text, setting("Its title in legends and charts.")] = ""


class Drawing(Section, frozen=True):
    """The lines, arrows or map of the quantity of this name. Those of `metric.name` are drawn unasked."""

    visible: Annotated[bool, setting("Draw it.", front=True)] = True
    color: Annotated[Text, setting("Its colour.", kind="color")] = "auto"
    scale: Annotated[float, setting("Times the arrows' usual length.", low=0.05, high=20)] = 1.0
    level: Annotated[
        float, setting("Of a density's surface, above the mean.", low=0.1, high=100, unit="σ")
    ] = 3.0


class Clusters(Section, frozen=True):
    """Groups of frames with like conformations."""

    of: Annotated[Literal["auto", "ligand", "protein"], setting("Whose conformation is compared.")] = "auto"
    count: Annotated[Auto | Annotated[int, within(1, 20)], setting("Number of clusters.")] = "auto"


class Metric(Section, frozen=True):
    """The quantity behind outlines, `color: metric` and filters."""

    name: Annotated[
        Text,
        setting(
            "Any quantity. One that has no place on the molecule gets a small chart.",
            kind="metric",
            front=True,
        ),
    ] = "residue_rmsf"
    replica: Annotated[
        Literal["auto", "mean", "current"],
        setting("The set's mean, or the run on show; `auto` is the run in a pane that names one."),
    ] = "auto"
    bounds: Annotated[
        Literal["robust", "absolute", "relative", "centered"] | tuple[Finite, Finite],
        setting("The range that is cut into classes."),
    ] = "robust"
    palette: Annotated[Text, setting("Its colours.", kind="palette", front=True)] = "RdPu"
    reverse: Annotated[bool, setting("Turn the palette round.")] = False
    steps: Annotated[
        Annotated[int, within(2, 11)] | Literal["continuous"], setting("Number of classes, or a smooth ramp.")
    ] = 5
    above: Annotated[Literal["any"] | Finite, setting("Show only values from this one up.")] = "any"
    below: Annotated[
        Literal["any"] | Finite, setting("Show only values up to this one. Under `above`, both ends show.")
    ] = "any"
    near_ligand: Annotated[
        Literal["any"] | Annotated[float, within(0, 100)],
        setting("Show only what is this near the ligand.", unit="Å"),
    ] = "any"
    hide: Annotated[bool, setting("Hide what these filters exclude, and scale to the rest.")] = False

    @property
    def classes(self) -> int:
        return _RAMP_CLASSES if self.steps == "continuous" else self.steps

    @property
    def is_two_sided(self) -> bool:
        """Whether the filters keep both ends of the range, and not its middle."""
        return self.above != "any" and self.below != "any" and self.below < self.above


class Interactions(Section, frozen=True):
    """Protein-ligand interactions, as dashed lines."""

    enabled: Annotated[bool, setting("Draw interactions.", front=True)] = False
    waters: Annotated[bool, setting("Look for bridging waters too.")] = True
    frames: Annotated[int, setting("Most frames sampled for occupancy.", low=1, high=1_000_000)] = 500


class Arrows(Section, frozen=True):
    """Arrows from each atom's place in the reference to where it is now."""

    enabled: Annotated[bool, setting("Draw arrows.", front=True)] = False
    select: Annotated[Text, setting("Their atoms; `auto` is the fit atoms.", kind="selection")] = "auto"
    shortest: Annotated[float, setting("Shorter ones are left out.", low=0, high=50, unit="Å")] = 1.0
    color: Annotated[Text, setting("Their colour.", kind="color")] = "#ffd166"


class Trail(Section, frozen=True):
    """The path of the ligand's centre."""

    enabled: Annotated[bool, setting("Draw the path.", front=True)] = False
    extent: Annotated[Literal["whole", "past"], setting("All of it, or up to the frame on show.")] = "whole"
    color: Annotated[
        Text,
        setting("One colour, or by `route`, `replica` or `time`.", kind="color", front=True),
        msgspec.Meta(examples=list(TRAIL_COLORS)),
    ] = "#4dd0e1"
    replica: Annotated[Literal["current", "all"] | Index, setting("Its run, of a replica set.")] = "current"
    until: Annotated[
        Literal["auto", "exit", "end"],
        setting("Where it stops; `auto` is the exit, in a replica set or under a colour scheme.", front=True),
    ] = "auto"
    smooth: Annotated[Auto | bool, setting("Round it off; `auto` does unless it is a plain trail.")] = "auto"


class Measurement(Section, frozen=True):
    """A distance, angle or dihedral that follows its atoms."""

    between: Annotated[
        tuple[Text, ...],
        msgspec.Meta(min_length=2, max_length=4),
        setting("Two, three or four selections; each stands for its centre.", kind="selection", front=True),
    ]
    color: Annotated[Text, setting("Colour of its line.", kind="color")] = "#ffd166"
    visible: Annotated[bool, setting("Show it on the molecule.")] = True
