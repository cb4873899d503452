"""A view made ready to draw through any camera."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import DrawnLayer, View
from molwall.scene.colors import rgba
from molwall.wall.model import Point
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.program import Uniforms
from render_node.gl.state import set_state
from render_node.view.camera import NEAR, TileCamera
from render_node.view.footprint import Footprints, footprints
from render_node.view.positions import Balls, group_balls, position_uniforms
from render_node.view.records import view_records
from render_node.view.resources import Resources

_DEPTH_MARGIN = 2.0**-19
"""Of the depth range: many times what a float near −1, the near end of clip space, is rounded by."""


class Drawer(Protocol):
    """Draws one kind of shape. Its fragment shader ends in `emit`, of include/emit.glsl."""

    def bounds(self, placed: "Placed") -> Balls | None:
        """Balls that hold all of the shape, or None if that is not known."""

    def paints(self, placed: "Placed") -> bool:
        """Whether it gives `emit` a colour of its own."""

    def draw(self, placed: "Placed", target: "Target") -> None: ...


@dataclass(eq=False)
class Placed:
    """A layer of a stage."""

    stage: "StagedView"
    layer: DrawnLayer
    drawer: Drawer
    first_id: int
    room_from_layer: NDArray[np.float64]
    uniforms: dict[str, Any]
    """For include/positions.glsl and include/records.glsl."""
    _footprints: tuple[Any, Footprints | None] = field(default=(None, None), init=False)

    @property
    def groups(self) -> Balls:
        """For each group of slots, a ball that holds their centres."""
        return group_balls(self.stage.gpu, self.layer.motion)

    @property
    def clipping(self) -> tuple[str, ...]:
        """The defines of the cuts that apply to it; empty if it is whole."""
        view, layer = self.stage.view, self.layer
        slab, cutaway = (
            view.slab_mm is not None and layer.slabbed,
            view.cutaway is not None and layer.cut_away,
        )
        return ("SLAB",) * slab + ("CUTAWAY",) * cutaway

    def footprints(self, camera: TileCamera) -> Footprints | None:
        """Where its drawer's bounds fall. Cameras that differ only in their pixels share the answer."""
        if self._footprints[0] is not camera.from_room:
            balls = self.drawer.bounds(self)
            seen = balls and footprints(camera, camera.from_room @ self.room_from_layer, *balls)
            self._footprints = camera.from_room, seen
        return self._footprints[1]


class StagedView:
    """`eye_mm` is the pane's own eye: both eyes of a stereo pair see the same cutaway, and the same fog.

    `pixels_per_angstrom` holds at the wall's plane, for a level of detail that tiles agree on.
    """

    def __init__(
        self,
        gpu: Resources,
        drawers: dict[type, Drawer],
        view: View,
        eye_mm: Point,
        pixels_per_point: float,
        pixels_per_angstrom: float,
    ) -> None:
        self.gpu = gpu
        self.view = view
        self.eye_mm = eye_mm
        self.pixels_per_angstrom = pixels_per_angstrom
        self.pixels_per_point = pixels_per_point
        gpu.carry(view.carried)
        first_ids, self.records = view_records(gpu, view.layers)
        room_from_scene = np.array(view.room_from_scene).reshape(4, 4)
        self.layers = [
            Placed(
                self,
                layer,
                drawers[type(layer.shape)],
                first_id,
                room_from_scene @ np.array(layer.transform).reshape(4, 4),
                {**position_uniforms(gpu, layer.motion), **self.records, "first_id": first_id},
            )
            for layer, first_id in zip(view.layers, first_ids, strict=True)
        ]
        self.opaque = [placed for placed in self.layers if placed.layer.opacity >= 1]
        self.translucent = [placed for placed in self.layers if 0 < placed.layer.opacity < 1]
        self._seen: tuple[Any, dict[str, Any]] = (None, {})

    def uniforms(self, camera: TileCamera) -> dict[str, Any]:
        """The room in a camera's space: for include/clipping.glsl, lighting.glsl and fog.glsl."""
        if self._seen[0] is not camera.from_room:
            self._seen = camera.from_room, {**self._cuts(camera), **self._light(camera)}
        return self._seen[1]

    def _cuts(self, camera: TileCamera) -> dict[str, Any]:
        view, uniforms = self.view, dict[str, Any]()
        if view.slab_mm is not None:
            front = camera.direction((0.0, 0.0, 1.0))
            origin = float(np.dot(front, camera.point((0.0, 0.0, 0.0))))
            uniforms["slab_normal"] = front
            uniforms["slab_range"] = tuple(origin + z / view.mm_per_angstrom for z in view.slab_mm)
        if view.cutaway is not None:
            x, y, z = (
                (0, 0, 1) if view.parallel else np.subtract(self.eye_mm, view.cutaway.center_mm).tolist()
            )
            uniforms["cutaway_axis"] = camera.direction((x, y, z))
            uniforms["cutaway_floor"] = (
                *camera.point(view.cutaway.center_mm),
                view.cutaway.radius_mm / view.mm_per_angstrom,
            )
        return uniforms

    def _light(self, camera: TileCamera) -> dict[str, Any]:
        view = self.view
        light, material, fog = view.shading.light, view.shading.material, view.shading.fog
        start, full = (distance / view.mm_per_angstrom for distance in view.fog_mm)
        return {
            "lamp_direction": camera.direction(light.direction),
            "lamp_color": tuple(light.intensity * _linear(part) for part in rgba(light.color)[:3]),
            "ambient": light.ambient,
            "room_up": camera.direction((0.0, 1.0, 0.0)),
            "material": (material.diffuse, material.specular, material.shininess),
            "fog_eye": camera.point(self.eye_mm),
            "fog_ramp": (start, 1 / max(full - start, 1e-6), fog.strength * fog.enabled),
            "fog_color": view.background[:3],
        }


@dataclass
class Target:
    """Where drawers draw, and what becomes of their fragments. See include/emit.glsl for `defines`."""

    camera: TileCamera
    framebuffer: Framebuffer
    defines: tuple[str, ...] = ()
    uniforms: Uniforms = field(default_factory=dict)
    state: dict[str, Any] = field(default_factory=lambda: {"depth": "write"})
    """For `set_state`."""
    hole: TileCamera | None = None
    """What lies wholly within this camera's picture need not be drawn."""
    size: tuple[int, int] | None = None
    """Of the viewport, where the shaders do not draw the camera's own pixels."""

    def use(
        self,
        placed: Placed,
        *paths: str,
        defines: tuple[str, ...] = (),
        cull: Any = None,
        on_triangles: Any = False,
        **own: Any,
    ) -> None:
        """Bind the framebuffer, the state and a program with all that the shared includes declare.

        `on_triangles` promises that every emitted point lies on the triangle that was drawn.
        """
        camera = self.camera
        if on_triangles and not placed.stage.gpu.software:
            defines, own = (*defines, "EARLY_DEPTH"), {**own, "depth_floor": self._depth_floor(placed)}
        program = placed.stage.gpu.programs.get(
            *paths, defines=(*self.defines, *camera.defines, *placed.clipping, *defines)
        )
        self.framebuffer.bind((0, 0, *(self.size or camera.region.size)))
        set_state(**self.state, cull=cull)
        program.use(
            camera.uniforms,
            placed.stage.uniforms(camera),
            placed.uniforms,
            self.uniforms,
            camera_from_layer=camera.from_room @ placed.room_from_layer,
            **own,
        )

    def visible(self, placed: Placed) -> NDArray[np.bool_]:
        """Which of its drawer's `bounds` must be drawn."""
        seen = placed.footprints(self.camera)
        assert seen is not None, "only a drawer with bounds can ask"
        touching = seen.touching(self.camera)
        return touching if self.hole is None else touching & ~seen.inside(self.hole)

    def draw(self, layers: list[Placed]) -> None:
        for placed in layers:
            if placed.footprints(self.camera) is None or self.visible(placed).any():
                placed.drawer.draw(placed, self)

    def _depth_floor(self, placed: Placed) -> tuple[float, float]:
        """For `project` of include/camera.glsl, which then clips what is nearer than half the first."""
        margin = _DEPTH_MARGIN * self.camera.depth_range
        seen = placed.footprints(self.camera)
        nearest = float(seen.nearest.min()) if seen is not None and len(seen.nearest) else 0.0
        if self.camera.orthographic:
            return 0.0, margin
        if nearest < 100 * margin + NEAR:
            return 2 * NEAR, 0.0
        assert seen is not None
        return min(float(seen.nearest.mean()), 1.9 * nearest), margin


def _linear(srgb: float) -> float:
    return srgb / 12.92 if srgb < 0.04045 else math.pow((srgb + 0.055) / 1.055, 2.4)
