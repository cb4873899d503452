"""Settings of what is measured, and of how it shows on the molecule."""

from typing import Annotated, Literal

import msgspec

from molwall.scene.setting import Auto, Finite, Index, Section, Text, setting, within

BUILT_IN_METRICS = ("residue_rmsf", "residue_rmsd", "atom_rmsf", "atom_rmsd")


class Analysis(Section, frozen=True):
    """What is measured, and against what. A change measures again while the wall plays on."""

    select: Annotated[Text, setting("Atoms to measure; `auto` is the solute.", kind="selection")] = "auto"
    fit: Annotated[
        Text, setting("Atoms to fit on; also `auto`, `none` or `residue`.", kind="selection", front=True)
    ] = "auto"
    reference: Annotated[Index | Text, setting("A frame, `mean` or a structure file.", kind="path")] = 0
    rmsf_about: Annotated[Literal["mean", "reference"], setting("Where RMSF is measured from.")] = "mean"
    ligand: Annotated[Text, setting("The ligand; `auto` finds it.", kind="selection")] = "auto"


class Clusters(Section, frozen=True):
    """Groups of frames with like conformations."""

    of: Annotated[Literal["auto", "ligand", "protein"], setting("Whose conformation is compared.")] = "auto"
    count: Annotated[Auto | Annotated[int, within(1, 20)], setting("Number of clusters.")] = "auto"


class Metric(Section, frozen=True):
    """The quantity behind outlines, `color: metric` and filters."""

    name: Annotated[
        Text, setting("A built-in metric, or one from a CSV file.", kind="metric", front=True)
    ] = "residue_rmsf"
    bounds: Annotated[
        Literal["robust", "absolute", "relative"] | tuple[Finite, Finite],
        setting("The range that is cut into classes."),
    ] = "robust"
    palette: Annotated[Text, setting("A ColorBrewer palette.", kind="palette", front=True)] = "RdPu"
    steps: Annotated[int, setting("Number of classes.", low=2, high=11)] = 5
    above: Annotated[Literal["any"] | Finite, setting("Show only values from this one up.")] = "any"
    near_ligand: Annotated[
        Literal["any"] | Annotated[float, within(0, 100)],
        setting("Show only what is this near the ligand.", unit="Å"),
    ] = "any"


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
    color: Annotated[Text, setting("Its colour.", kind="color")] = "#4dd0e1"


class Measurement(Section, frozen=True):
    """A distance, angle or dihedral that follows its atoms."""

    between: Annotated[
        tuple[Text, ...],
        msgspec.Meta(min_length=2, max_length=4),
        setting("Two, three or four selections; each stands for its centre.", kind="selection", front=True),
    ]
    color: Annotated[Text, setting("Colour of its line.", kind="color")] = "#ffd166"
    visible: Annotated[bool, setting("Show it on the molecule.")] = True
