"""FRAME: with the assets that it names and a tile, all that a picture depends on."""

from typing import Literal

import msgspec

from molwall.protocol.canvas import Item, Text
from molwall.protocol.meshes import Cartoon, Mesh
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.colors import Color
from molwall.scene.shading import Contour, Fog, Light, Material, Occlusion, Outline, Shadows
from molwall.wall.model import Point, Rect

Shape = Spheres | Cylinders | Cartoon | Mesh
Matrix = tuple[float, ...]
"""4 × 4, row by row, for column vectors."""
IDENTITY: Matrix = (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0)


class Motion(msgspec.Struct, frozen=True):
    """Where a layer's slots are: a blend of two assets in the format of `coordinates`."""

    first: str
    second: str
    blend: float = 0.0
    jump: float | None = None
    """A slot that moves more Å than this has wrapped round the box: it takes the nearer frame."""


class MetricPaint(msgspec.Struct, frozen=True):
    """`classes` holds uint8 `classes`, one an owner: 0 for no value, else 1 + an index into `palette`."""

    classes: str
    per: Literal["atom", "residue"]
    """The owners: slots, or the residues of the layer's atom set."""
    palette: tuple[Color, ...]
    outline: bool = True
    fill: bool = False


class DrawnLayer(msgspec.Struct, frozen=True, kw_only=True):
    """One shape in one set of colours. A layer of the scene may become several."""

    name: str
    source: str
    shape: Shape
    motion: Motion
    atom_set: str
    """Holds uint32 `residues`, one a slot, numbered from 0."""
    colors: str
    """Holds uint8 `rgba`, one a slot, in sRGB. Alpha is 255."""
    transform: Matrix = IDENTITY
    """A rigid motion in Å, applied before the view's."""
    metric: MetricPaint | None = None
    glow: str | None = None
    """Holds uint8 `glow`, one a slot: 1 where it is highlighted."""
    opacity: float = 1.0
    slabbed: bool = True
    cut_away: bool = True
    pickable: bool = True


class Shading(msgspec.Struct, frozen=True):
    """The scene's own sections, with colours as #rrggbb."""

    light: Light = Light()
    material: Material = Material()
    ao: Occlusion = Occlusion()
    shadows: Shadows = Shadows()
    fog: Fog = Fog()
    outline: Outline = Outline()
    contour: Contour = Contour()


class Ball(msgspec.Struct, frozen=True):
    """A sphere in the room."""

    center_mm: Point
    radius_mm: float


class Parallel(msgspec.Struct, frozen=True):
    """An orthographic projection along the room's z, onto a wall that lies across it."""

    pivot_mm: Point
    """On the wall. An eye that is beside `eye_mm`, as in stereo, looks at this at a slant."""
    eye_mm: Point


class Tag(msgspec.Struct, frozen=True):
    """Text that follows a point in the room. Its `at` is an offset from where that point is seen."""

    anchor_mm: Point
    text: Text


class View(msgspec.Struct, frozen=True, kw_only=True):
    """Molecules, placed in the room and lit."""

    room_from_scene: Matrix
    """From Å to mm: a rotation, a shift and the scale `mm_per_angstrom`."""
    mm_per_angstrom: float
    bounds: Ball
    """Holds all that is drawn. It changes little during playback, so shadow maps and depth can span it."""
    fog_mm: tuple[float, float]
    """Distances from the eye at which fog starts and is full."""
    layers: tuple[DrawnLayer, ...]
    shading: Shading = Shading()
    background: Color = (0.0, 0.0, 0.0, 1.0)
    slab_mm: tuple[float, float] | None = None
    """Only what lies between these two z of the room, back and front, is drawn."""
    cutaway: Ball | None = None
    """What stands between the eye and this ball's central disc is cut away."""
    tags: tuple[Tag, ...] = ()
    weight: float = 1.0
    parallel: Parallel | None = None
    """None is perspective."""
    carried: tuple[tuple[str, bytes], ...] = ()
    """Small assets that change with every FRAME, packed, by a hash of their content."""


class DrawnPane(msgspec.Struct, frozen=True, kw_only=True):
    """A rectangle of the canvas: the weighted mean of its views, then its items."""

    name: str
    rect: Rect
    """In points."""
    eye_mm: Point
    views: tuple[View, ...] = ()
    items: tuple[Item, ...] = ()
    opacity: float = 1.0
    """Below 1 it fades in over the panes before it."""


class Frame(msgspec.Struct, frozen=True, kw_only=True):
    """Whole, never a delta, so that a node can join at any number."""

    version: int = 0
    run: str = ""
    number: int = 0
    wall: str = ""
    """The key of the wall's geometry. The cluster stamps this and the three above."""
    needs: tuple[str, ...] = ()
    """Every asset named below."""
    background: Color = (0.0, 0.0, 0.0, 1.0)
    half_eyes_mm: Point = (0.0, 0.0, 0.0)
    """From a pane's eye to the right eye, in stereo; the left one lies opposite."""
    panes: tuple[DrawnPane, ...] = ()
    overlay: tuple[Item, ...] = ()
    antialias: Literal["auto"] | int = "auto"
    refinement: int = 0
    """0 in motion; at rest it counts up to `refinement.last_step`, which is the finished picture."""
    detail: float = 1.0
    """Below 1, resolution and sample counts are lowered by about this factor along each axis."""
    capture: bool = False
    """Nodes send back their pixels."""
    timed: Literal["passes", "python", "counts"] | None = None
    """For the benchmark: what the nodes that were started with a profile file write there."""
    guard_band: bool = True
    """For the benchmark: without it, tiles draw nothing beyond their edges, and show seams."""


class Hit(msgspec.Struct, frozen=True):
    """What lies under a pixel."""

    pane: int
    layer: int
    """An index into the layers of the pane's heaviest view."""
    slot: int
    point_mm: Point
