"""Assets and Frames from arrays, with no master."""

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from molwall.protocol import coordinates
from molwall.protocol.assets import Asset, pack, unpack
from molwall.protocol.frame import (
    Ball,
    DrawnLayer,
    DrawnPane,
    Frame,
    MetricPaint,
    Motion,
    Shading,
    Shape,
    View,
)
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.shading import Fog, Occlusion
from molwall.wall.canvas import canvas_points
from molwall.wall.model import Wall

PALETTE = ((0.48, 0.0, 0.47, 1.0), (0.77, 0.11, 0.54, 1.0), (0.97, 0.41, 0.63, 1.0), (1.0, 0.92, 0.89, 1.0))
BACKGROUND = (0.063, 0.078, 0.094, 1.0)
PLAIN = Shading(ao=Occlusion(enabled=False), fog=Fog(enabled=False))


class Assets(dict[str, Asset]):
    """Assets by a hash of their content, with the makers of layers."""

    def add(self, **arrays: Any) -> str:
        data = pack(arrays)
        key = hashlib.sha1(data).hexdigest()[:16]
        self.setdefault(key, unpack(data))
        return key

    def motion(
        self, positions: Any, second: Any = None, blend: float = 0.0, jump: float | None = None
    ) -> Motion:
        first = self.add(**coordinates.encode(positions))
        return Motion(first, first if second is None else self.add(**coordinates.encode(second)), blend, jump)

    def layer(
        self,
        shape: Shape,
        positions: Any,
        *,
        colors: Any = (200, 200, 200),
        residues: Any = None,
        name: str = "main",
        **more: Any,
    ) -> DrawnLayer:
        """`colors` is sRGB in 0..255, one or one a slot. Residues are eight slots each unless given."""
        count = len(positions)
        rgba = np.full((count, 4), 255, np.uint8)
        rgba[:, :3] = colors
        residues = np.arange(count) // 8 if residues is None else residues
        return DrawnLayer(
            name=name,
            source="main",
            shape=shape,
            atom_set=self.add(residues=np.asarray(residues, np.uint32)),
            colors=self.add(rgba=rgba),
            **{"motion": self.motion(positions), **more},
        )

    def spheres(
        self, positions: Any, radii: Any = 1.7, *, slots: Any = None, radius_scale: float = 1.0, **more: Any
    ) -> DrawnLayer:
        slots = np.asarray(range(len(positions)) if slots is None else slots, np.uint32)
        geometry = self.add(slots=slots, radii=np.full(len(slots), radii, np.float32))
        return self.layer(Spheres(geometry, radius_scale), positions, **more)

    def cylinders(
        self,
        positions: Any,
        pairs: Any,
        radius: float = 0.25,
        *,
        longest: float | None = None,
        dash: float = 0.0,
        cone: bool = False,
        **more: Any,
    ) -> DrawnLayer:
        geometry = self.add(pairs=np.asarray(pairs, np.uint32).reshape(-1, 2))
        return self.layer(Cylinders(geometry, radius, longest, dash, cone), positions, **more)

    def metric(self, classes: Any, per: Any = "residue", palette: Any = PALETTE, **more: Any) -> MetricPaint:
        return MetricPaint(self.add(classes=np.asarray(classes, np.uint8)), per, palette, **more)


def view_of(
    layers: Sequence[DrawnLayer],
    wall: Wall,
    *,
    span: float = 40.0,
    target: Any = (0, 0, 0),
    turn: Any = (0, 0, 0),
    radius: float | None = None,
    **more: Any,
) -> View:
    """`turn` is degrees about x, y and z. `radius` in Å holds the layers: half the span unless given."""
    scale = wall.height_mm / span
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", turn, degrees=True).as_matrix() * scale
    matrix[:3, 3] = -matrix[:3, :3] @ target
    radius_mm, distance = (radius or span / 2) * scale, math.hypot(*wall.viewer_mm)
    settings: dict[str, Any] = {
        "bounds": Ball((0.0, 0.0, 0.0), radius_mm),
        "fog_mm": (distance - radius_mm / 2, distance + radius_mm),
        "background": BACKGROUND,
        **more,
    }
    return View(
        room_from_scene=tuple(matrix.ravel().tolist()),
        mm_per_angstrom=scale,
        layers=tuple(layers),
        **settings,
    )


def frame_of(views: View | Sequence[View], wall: Wall, **more: Any) -> Frame:
    """One pane over the whole wall, with a view or several."""
    views = (views,) if isinstance(views, View) else tuple(views)
    pane = DrawnPane(name="main", rect=(0.0, 0.0, *canvas_points(wall)), eye_mm=wall.viewer_mm, views=views)
    return Frame(**{"panes": (pane,), "background": views[0].background, **more})
