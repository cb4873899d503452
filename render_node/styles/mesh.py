"""Molecular surfaces and isosurfaces: triangles that the master made."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import decode
from molwall.protocol.meshes import Mesh
from render_node.gl.buffer import Buffer
from render_node.gl.texture import BufferTable, Texture
from render_node.gl.vertices import Attribute, VertexArray
from render_node.view.footprint import runs
from render_node.view.positions import Balls
from render_node.view.resources import Resources
from render_node.view.stage import Placed, StagedView, Target

_CAP_BRIGHTNESS = 0.75
_CAP_GREY = (0.5, 0.51, 0.53, 1.0)


class _Uploaded:
    def __init__(self, asset: Asset) -> None:
        inputs = [
            Attribute(Buffer(asset["vertices"]), 3),
            Attribute(Buffer(asset["normals"]), 4, np.int8, normalized=True),
        ]
        self.is_owned = "owners" in asset
        self.tables: dict[str, BufferTable] = {}
        if self.is_owned:
            self.tables = {
                "spheres": BufferTable("rgba32f", asset["spheres"]),
                "sphere_slots": BufferTable("r32ui", asset["slots"]),
            }
            inputs.append(Attribute(Buffer(asset["owners"]), 4, np.uint32))
            inputs.append(Attribute(Buffer(asset["weights"]), 4, np.uint8, normalized=True))
        self.is_colored = "colors" in asset
        if self.is_colored:
            inputs.append(Attribute(Buffer(asset["colors"]), 4, np.uint8, normalized=True))
        self._buffers = [Buffer(asset["corners"]), *(each.buffer for each in inputs)]
        self._array = VertexArray(*inputs, indices=self._buffers[0])
        self._is_net = asset["corners"].shape[1] == 2
        self._starts = asset["corners"].shape[1] * asset["starts"].astype(np.intp)
        low, high = np.moveaxis(asset["boxes"], 1, 0)
        self.patches = Balls(np.ascontiguousarray((low + high).T / 2), np.linalg.norm(high - low, axis=1) / 2)

    def draw(self, patches: NDArray[np.bool_]) -> None:
        starts, ends = (self._starts[each] for each in runs(patches))
        self._array.draw_runs("lines" if self._is_net else "triangles", starts, ends - starts)

    def delete(self) -> None:
        self._array.delete()
        for buffer in self._buffers:
            buffer.delete()
        for table in self.tables.values():
            table.delete()


class MeshDrawer:
    def __init__(self, gpu: Resources) -> None:
        self._gpu = gpu

    def bounds(self, placed: Placed) -> Balls:
        centers, radii = self._uploaded(placed).patches
        reach = in_angstroms(_shape(placed).line_width or 0, placed.stage)
        return Balls(centers, radii + np.float32(self._longest_move(placed) if _is_moving(placed) else reach))

    def paints(self, placed: Placed) -> bool:
        return self._uploaded(placed).is_owned or _is_capped(placed)

    def draw(self, placed: Placed, target: Target) -> None:
        line_width = _shape(placed).line_width
        if line_width is None:
            self._use_surface(placed, target)
        elif target.camera.of_light:
            # Lines far thinner than a shadow map's texels would only speckle what lies behind.
            return
        else:
            shaders = "mesh/net.vert", "mesh/net.geom", "mesh/mesh.frag"
            target.use(placed, *shaders, line_width=in_angstroms(line_width, placed.stage))
        self._uploaded(placed).draw(target.visible(placed))

    def _use_surface(self, placed: Placed, target: Target) -> None:
        defines = ("OWNED",) * self._uploaded(placed).is_owned + ("MOVING",) * _is_moving(placed)
        defines += ("COLORED",) * self._uploaded(placed).is_colored
        caps: dict[str, Any] = {}
        if _is_capped(placed):
            caps = {
                "crossings": self._crossings(placed, target, defines),
                "cap_color": self._cap_color(placed),
            }
            defines += ("CAPPED",)
        if self.paints(placed) and "DEPTH_ONLY" not in target.defines:
            defines += ("PAINTS",)
        target.use(
            placed,
            "mesh/mesh.vert",
            "mesh/mesh.frag",
            defines=defines,
            cull=None if caps else "back",
            on_triangles=not caps,
            **caps,
            **self._uploaded(placed).tables,
        )

    def _uploaded(self, placed: Placed) -> _Uploaded:
        key = _shape(placed).geometry
        return self._gpu.keep(("mesh", key), lambda: _Uploaded(self._gpu.assets[key]))

    def _crossings(self, placed: Placed, target: Target, defines: tuple[str, ...]) -> Texture:
        image = self._gpu.image("mesh crossings", "r16f", target.camera.region.size)
        counting = Target(target.camera, self._gpu.framebuffer(image), state={"blend": "add"})
        counting.use(
            placed, "mesh/mesh.vert", "mesh/crossings.frag", defines=defines, **self._uploaded(placed).tables
        )
        counting.framebuffer.clear((0.0, 0.0, 0.0, 0.0))
        counting.framebuffer.bind((0, 0, *target.camera.region.size))
        self._uploaded(placed).draw(target.visible(placed))
        return image

    def _cap_color(self, placed: Placed) -> tuple[float, ...]:
        """One colour, for those of the wall behind a cut would swim over it: the surface's own, or grey."""
        assets, colors, geometry = self._gpu.assets, placed.layer.colors, _shape(placed).geometry

        def choose() -> tuple[float, ...]:
            slots = assets[geometry].get("slots", np.zeros(1, np.uint32))
            shown = assets[colors]["rgba"][slots, :3]
            if "colors" in assets[geometry] or np.ptp(shown, axis=0).any():
                return _CAP_GREY
            return (*(shown[0] * _CAP_BRIGHTNESS / 255).tolist(), 1.0)

        return self._gpu.keep(("cap color", colors, geometry), choose)

    def _longest_move(self, placed: Placed) -> float:
        assets, motion = self._gpu.assets, placed.layer.motion

        def measure() -> float:
            return float(
                np.linalg.norm(decode(assets[motion.second]) - decode(assets[motion.first]), axis=1).max()
            )

        return self._gpu.keep(("longest move", motion.first, motion.second), measure)


def in_angstroms(points: float, stage: StagedView) -> float:
    """A line's width at the wall's plane. Nearer lines look wider, as everything does."""
    return points * stage.pixels_per_point / stage.pixels_per_angstrom


def _shape(placed: Placed) -> Mesh:
    assert isinstance(placed.layer.shape, Mesh)
    return placed.layer.shape


def _is_moving(placed: Placed) -> bool:
    return _shape(placed).follows and placed.layer.motion.blend > 0


def _is_capped(placed: Placed) -> bool:
    return bool(placed.clipping) and _shape(placed).line_width is None
