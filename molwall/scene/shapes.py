"""Settings of cartoons, surfaces, density maps, the periodic box, and shapes of one's own."""

import math
from typing import Annotated, Literal

import msgspec

from molwall.scene.setting import Auto, Finite, Index, Section, Text, setting, within
from molwall.scene.validation import SceneError

LineWidth = Annotated[float, setting("Width of its lines.", low=0.25, high=8, unit="pt")]
Radius = Auto | Annotated[float, within(0.005, 1000)]
Copies = Annotated[int, within(1, 9)]
Place = Annotated[tuple[Finite, ...], msgspec.Meta(min_length=3, max_length=3)]
"""Not `Vector`: msgspec crashes on a union of a fixed tuple with a text of limited length."""
MOST_IMAGES = 125
MOST_POINTS, MOST_SELECTIONS = 4000, 200
"""Of one shape. They travel with the scene, in requests of limited size."""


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
    """The shape of `surface`, and a map that colours it."""

    probe: Annotated[float, setting("Radius of the solvent probe.", low=0, high=5, unit="Å")] = 1.4
    map: Annotated[Text, setting("A map whose values colour it, such as a potential.", kind="path")] = ""
    map_bounds: Annotated[
        Auto | tuple[Finite, Finite], setting("The ends of that scale, in the map's own unit.")
    ] = "auto"
    map_offset: Annotated[
        float, setting("How far outside the surface the map is read.", low=0, high=10, unit="Å")
    ] = 1.4
    map_title: Annotated[Text, setting("Of its legend; if empty, the file's name.")] = ""


class DensityMap(Section, frozen=True):
    """An MRC, CCP4, cube or OpenDX map, shown as an isosurface."""

    file: Annotated[Text, setting("The map's file.", kind="path")] = ""
    level: Annotated[float, setting("Level above the mean.", low=-20, high=50, unit="σ", front=True)] = 3.0
    style: Annotated[Literal["solid", "mesh"], setting("A surface, or a net of lines.", front=True)] = "solid"
    color: Annotated[Text, setting("Its colour.", kind="color")] = "#8fb4d9"
    opacity: Annotated[float, setting("1 is solid.", low=0, high=1, front=True)] = 0.45
    visible: Annotated[bool, setting("Show the map.", front=True)] = True
    line_width: LineWidth = 1.25
    isovalue: Annotated[Auto | Finite, setting("A level in the file's own unit, in place of `level`.")] = (
        "auto"
    )
    signs: Annotated[
        Literal["auto", "one", "both"],
        setting("Also show the opposite level; `auto` does for orbitals and potentials."),
    ] = "auto"
    negative_color: Annotated[Text, setting("Colour of the negative one of the two.", kind="color")] = (
        "#e0705a"
    )


class BoxSettings(Section, frozen=True):
    """The periodic box, and images of the atoms around it."""

    enabled: Annotated[bool, setting("Draw its edges.", front=True)] = False
    images: Annotated[
        tuple[Copies, Copies, Copies], setting("Copies of the atoms along a, b and c, themselves included.")
    ] = (1, 1, 1)
    color: Annotated[Text, setting("Colour of the edges.", kind="color")] = "auto"
    radius: Annotated[Radius, setting("Of the edges; `auto` goes by the box's size.", unit="Å")] = "auto"

    def check(self) -> None:
        if (count := math.prod(self.images)) > MOST_IMAGES:
            raise SceneError(("box", "images"), f"makes {count} copies, and the limit is {MOST_IMAGES}.")


class ShapeSettings(Section, frozen=True, kw_only=True):
    """Arrows, a line, spheres, cylinders or triangles, on fixed places or following selections."""

    kind: Annotated[
        Literal["arrow", "line", "sphere", "cylinder", "mesh"],
        setting("Arrows and cylinders take their points two by two; a line joins them all.", front=True),
    ] = "arrow"
    points: Annotated[
        tuple[Place | Text, ...],
        msgspec.Meta(max_length=MOST_POINTS),
        setting("Each is x, y and z, or a selection's centre.", unit="Å", kind="selection", front=True),
    ] = ()
    file: Annotated[
        Text, setting("For many: an `.npz` of `points`, and perhaps `triangles` and `colors`.", kind="path")
    ] = ""
    triangles: Annotated[
        tuple[tuple[Index, Index, Index], ...],
        msgspec.Meta(max_length=2 * MOST_POINTS),
        setting("A mesh's corners, as places in `points`. Without any, it takes them three by three."),
    ] = ()
    color: Annotated[Text, setting("Its colour.", kind="color", front=True)] = "#ffb347"
    colors: Annotated[
        tuple[Text, ...],
        msgspec.Meta(max_length=MOST_POINTS),
        setting("In place of `color`: one for each arrow or cylinder, else for each point.", kind="color"),
    ] = ()
    radius: Annotated[Radius, setting("Of a sphere, or of a shaft.", unit="Å")] = "auto"
    dashed: Annotated[bool, setting("Break a line or cylinder into dashes.")] = False
    opacity: Annotated[float, setting("1 is solid.", low=0, high=1)] = 1.0
    visible: Annotated[bool, setting("Show it.", front=True)] = True

    def check(self, name: str) -> None:
        """What types and ranges alone cannot say."""
        count, is_paired = len(self.points), self.kind in ("arrow", "cylinder")
        colors = count // 2 if is_paired else count
        named = sum(isinstance(point, str) for point in self.points)
        corner = max(map(max, self.triangles), default=0)
        is_loose = self.kind == "mesh" and not self.triangles
        for key, is_wrong, problem in (
            ("points", not (count or self.file), "a shape needs some, or a `file`."),
            (
                "file",
                self.file and (count or self.triangles or self.colors),
                "stands in for points, triangles and colors. Remove those.",
            ),
            ("points", is_paired and count % 2, f"each {self.kind} takes two, and there are {count}."),
            ("points", self.kind == "line" and count == 1, "a line takes two or more."),
            ("points", is_loose and count % 3, f"{count} do not make whole triangles. Give `triangles`."),
            (
                "points",
                named > MOST_SELECTIONS,
                f"{named} are selections, and the limit is {MOST_SELECTIONS}.",
            ),
            ("triangles", self.triangles and self.kind != "mesh", "are for a mesh. Set `kind: mesh`."),
            (
                "triangles",
                self.triangles and corner >= count,
                f"there is no point {corner}; the last is {count - 1}.",
            ),
            ("colors", len(self.colors) not in (0, colors), f"must be {colors}, not {len(self.colors)}."),
        ):
            if is_wrong:
                raise SceneError(("shapes", name, key), problem)
