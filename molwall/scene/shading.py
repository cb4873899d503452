"""Settings of light and line. They travel to the nodes as they are."""

from typing import Annotated, Literal

from molwall.scene.setting import Section, Text, Unit, setting


class Light(Section, frozen=True):
    """One distant lamp, fixed in the room, and the ambient light."""

    direction: Annotated[
        tuple[Unit, Unit, Unit], setting("Towards the lamp: x right, y up, z at the audience.")
    ] = (-0.4, 0.55, 0.75)
    intensity: Annotated[float, setting("Strength of the lamp.", low=0, high=3, front=True)] = 0.9
    ambient: Annotated[float, setting("Strength of the light from all sides.", low=0, high=3)] = 0.5
    color: Annotated[Text, setting("Colour of the lamp.", kind="color")] = "#ffffff"


class Material(Section, frozen=True):
    """How surfaces answer the lamp (Blinn-Phong)."""

    diffuse: Annotated[float, setting("Share of the lamp that is scattered.", low=0, high=2)] = 1.0
    specular: Annotated[float, setting("Strength of highlights.", low=0, high=2)] = 0.25
    shininess: Annotated[float, setting("Tightness of highlights.", low=1, high=512)] = 70.0


class Occlusion(Section, frozen=True):
    """Ambient occlusion: hollows are darker."""

    enabled: Annotated[bool, setting("Darken hollows.", front=True)] = True
    method: Annotated[
        Literal["lines", "hemisphere", "directions"],
        setting("`lines` and `hemisphere` read the picture's depth; `directions` lights the whole molecule."),
    ] = "lines"
    radius: Annotated[float, setting("Size of the hollows brought out.", low=0.5, high=100, unit="Å")] = 8.0
    strength: Annotated[float, setting("How dark they get.", low=0, high=3)] = 1.0


class Shadows(Section, frozen=True):
    """Shadows cast by the lamp."""

    enabled: Annotated[bool, setting("Cast shadows.", front=True)] = False
    softness: Annotated[float, setting("Width of a shadow's edge.", low=0, high=5, unit="Å")] = 0.6
    strength: Annotated[float, setting("Share of the lamp that a shadow takes.", low=0, high=1)] = 0.8


class Fog(Section, frozen=True):
    """Depth cue: far parts fade into the background."""

    enabled: Annotated[bool, setting("Fade with depth.")] = True
    strength: Annotated[float, setting("How far the back has faded.", low=0, high=1)] = 0.5


class Outline(Section, frozen=True):
    """Lines around atoms or residues, coloured by the metric."""

    enabled: Annotated[bool, setting("Outline by the metric.", front=True)] = True
    thickness: Annotated[float, setting("Width of the line.", low=0.25, high=12, unit="pt", front=True)] = 2.0


class Contour(Section, frozen=True):
    """Ink lines that are wider where the gap in depth is larger."""

    enabled: Annotated[bool, setting("Draw contours.", front=True)] = False
    width: Annotated[float, setting("Width at the largest gap.", low=0.25, high=12, unit="pt")] = 2.5
    depth: Annotated[float, setting("Gap that gives the full width.", low=0.5, high=100, unit="Å")] = 8.0
    color: Annotated[Text, setting("Colour of the lines.", kind="color")] = "#000000"
