"""Shapes made of triangles."""

from typing import Literal

import msgspec

LABEL_COLUMNS = 6
GLYPH_GRID = (16, 6)
"""Columns and rows of the atlas of ASCII 32 to 127, from its top left."""
BASE_CORNERS = 9


class Profile(msgspec.Struct, frozen=True, array_like=True):
    """A cross-section, in Å."""

    half_width: float
    half_thickness: float
    squareness: float = 0.0
    """0 is an ellipse, 1 a box."""


class Profiles(msgspec.Struct, frozen=True):
    coil: Profile
    helix: Profile
    strand: Profile
    nucleic: Profile
    arrow: float = 0.0
    """Half the width of a strand's arrowhead; 0 for none."""


class Widths(msgspec.Struct, frozen=True):
    """Scales profiles by a metric's class. The fields are those of `MetricPaint`."""

    classes: str
    per: Literal["atom", "residue"]
    scales: tuple[float, ...]
    """By class; the first is for no value."""


class Decoration(msgspec.Struct, frozen=True):
    """What is drawn on a cartoon's surface."""

    kind: Literal["ink", "wireframe", "labels", "image"]
    line_width: float = 1.0
    """In points."""
    hatching: float = 1.0
    image: str | None = None
    """Holds uint8 `rgba` (rows from the top, columns, 4), premultiplied: a picture, or the glyphs."""
    labels: str | None = None
    """Holds uint8 `text` (knots, 2, LABEL_COLUMNS): two rows of ASCII, padded with zeros."""


class Cartoon(msgspec.Struct, frozen=True, tag="cartoon"):
    """Splines through knots, one a residue. A knot's segment reaches half way to each neighbour.

    `geometry` holds:
      int32 `knots` (knots, 4): the slot on the spline, the slot that the flat side leans to, the previous
        knot and the next; -1 for none
      uint8 `traits` (knots, 4): whether it is nucleic, whether it is drawn, the longest link in Å, 0
      uint32 `drawn`: the knots that have a segment, by rising slot
      uint32 `stalks` (n, 2): a knot and a slot, joined by a rod
      uint32 `bases` (n, 1 + BASE_CORNERS): a plate's owner, then the slots round its rim
    `folds`, one for each frame of the motion, hold uint8 `weights` (knots, 2) of helix and of strand.
    """

    geometry: str
    folds: tuple[str, str]
    profiles: Profiles
    stalk_radius: float
    widths: Widths | None = None
    decoration: Decoration | None = None


class Mesh(msgspec.Struct, frozen=True, tag="mesh"):
    """A molecular surface or an isosurface: closed, and anticlockwise seen from outside.

    `geometry` holds float32 `vertices` (n, 3) in Å, int8 `normals` (n, 4) and uint32 `corners` (m, 3). The
    triangles come in compact patches: uint32 `starts` (patches + 1) and float32 `boxes` (patches, 2, 3).
    A surface of atoms adds their float32 `spheres` (atoms, 4: centre and radius) and uint32 `slots`; and for
    each vertex uint32 `owners` (n, 4), the nearest of them, with uint8 `weights` that sum to 255. Any other
    mesh belongs to slot 0. A surface's uint8 `colors` (n, 4), in sRGB, take the place of its atoms'.
    """

    geometry: str
    follows: bool = False
    """It was made for the motion's first frame, and moves with its owners towards the second."""
    line_width: float | None = None
    """In points. With one it is a net, and `corners` is (m, 2): the ends of its lines."""
