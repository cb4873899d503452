"""Settings of cartoons, surfaces and density maps."""

from typing import Annotated, Literal

from molwall.scene.setting import Section, Text, setting

LineWidth = Annotated[float, setting("Width of its lines.", low=0.25, high=8, unit="pt")]


class CartoonOptions(Section, frozen=True):
    """The shape and decoration of `cartoon`, `tube` and `ribbon`."""

    helices: Annotated[Literal["ribbon", "tube"], setting("Shape of helices in a cartoon.")] = "ribbon"
    width: Annotated[Literal["even", "metric"], setting("The width can follow the metric.")] = "even"
    bases: Annotated[Literal["rings", "rods", "none"], setting("How nucleic bases show.")] = "rings"
    decoration: Annotated[
        Literal["none", "ink", "wireframe", "labels", "stripes", "checks", "dots", "image"],
        setting("What is drawn on each residue.", front=True),
    ] = "none"
    image: Annotated[Text, setting("A PNG or JPEG file, for `decoration: image`.", kind="path")] = ""
    line_width: LineWidth = 1.5
    hatching: Annotated[float, setting("How dark `ink` shades; 0 leaves the edges.", low=0, high=2)] = 1.0


class SurfaceOptions(Section, frozen=True):
    """The shape of `surface`."""

    probe: Annotated[float, setting("Radius of the solvent probe.", low=0, high=5, unit="Å")] = 1.4


class DensityMap(Section, frozen=True):
    """An MRC or CCP4 map, shown as an isosurface."""

    file: Annotated[Text, setting("The map's file.", kind="path")] = ""
    level: Annotated[float, setting("Level above the mean.", low=-20, high=50, unit="σ", front=True)] = 3.0
    style: Annotated[Literal["solid", "mesh"], setting("A surface, or a net of lines.", front=True)] = "solid"
    color: Annotated[Text, setting("Its colour.", kind="color")] = "#8fb4d9"
    opacity: Annotated[float, setting("1 is solid.", low=0, high=1, front=True)] = 0.45
    visible: Annotated[bool, setting("Show the map.", front=True)] = True
    line_width: LineWidth = 1.25
