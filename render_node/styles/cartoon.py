"""Tubes, ribbons and cartoons: splines that the GPU evaluates from the backbone's atoms."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from molwall.protocol.meshes import BASE_CORNERS, GLYPH_GRID, LABEL_COLUMNS, Cartoon
from render_node.gl.buffer import Buffer
from render_node.gl.texture import BufferTable, Texture
from render_node.gl.vertices import Attribute, VertexArray
from render_node.styles.cartoon_segments import Segments
from render_node.styles.cartoon_skins import Fineness, Skin, caps, fineness, sleeve
from render_node.styles.mesh import in_angstroms
from render_node.view.footprint import runs
from render_node.view.positions import Balls
from render_node.view.resources import Resources
from render_node.view.stage import Placed, Target

_CONSTANTS = (
    f"BASE_CORNERS {BASE_CORNERS}",
    f"LABEL_COLUMNS {LABEL_COLUMNS}",
    f"GLYPH_COLUMNS {GLYPH_GRID[0]}",
    f"GLYPH_ROWS {GLYPH_GRID[1]}",
)
_VERTICES_A_BASE = 12 * BASE_CORNERS
# How far a segment and its base can lie from the knot's atom, in longest links.
_REACH = 0.9
# Lines drawn along the outline show its facets.
_FINER_FOR_DECORATION = 3.0
_HATCH_SPACING = 2.2  # in line widths


class _Instanced(NamedTuple):
    vertices: Buffer
    indices: Buffer
    array: VertexArray
    index_count: int


class CartoonDrawer:
    def __init__(self, gpu: Resources) -> None:
        self._gpu = gpu

    def bounds(self, placed: Placed) -> Balls:
        shape, segments = _shape(placed), self._segments(placed)
        centers, radii = placed.groups
        profiles = shape.profiles
        sections = (profiles.coil, profiles.helix, profiles.strand, profiles.nucleic)
        widest = max(profiles.arrow, shape.stalk_radius, *(each.half_width for each in sections))
        reach = _REACH * segments.longest_link + 1.5 * widest * _largest_scale(shape)
        return Balls(centers.take(segments.groups, axis=1), radii[segments.groups] + np.float32(reach))

    def paints(self, placed: Placed) -> bool:
        decoration = _shape(placed).decoration
        return decoration is not None and decoration.kind != "wireframe"

    def draw(self, placed: Placed, target: Target) -> None:
        shape, segments, visible = _shape(placed), self._segments(placed), target.visible(placed)
        target.framebuffer.bind()
        segments.evaluate(placed.layer, shape, placed.uniforms, visible)
        defines, uniforms = self._decoration(placed, target)
        shows_inside = "WIREFRAME" in defines or placed.clipping

        def use(name: str, *more: str, **own: Any) -> None:
            target.use(
                placed,
                f"cartoon/{name}.vert",
                f"cartoon/{name}.frag",
                defines=(*_CONSTANTS, *defines, *more),
                cull=None if shows_inside else "back",
                on_triangles=True,
                **uniforms,
                **own,
            )

        fine = _fineness(placed, target)
        use("segment")
        self._draw_skin(shape, segments, sleeve, fine, segments.count)
        if segments.capped and "WIREFRAME" not in defines:
            use("segment", "CAPS")
            self._draw_skin(shape, segments, caps, fine, segments.capped)
        if len(segments.base_batches):
            use("base", bases=segments.tables["bases"], plate_radius=1.05 * shape.stalk_radius)
            starts, ends = (_VERTICES_A_BASE * each for each in runs(visible[segments.base_batches]))
            self._gpu.no_attributes.draw_runs("triangles", starts, ends - starts)

    def _segments(self, placed: Placed) -> Segments:
        key = _shape(placed).geometry
        return self._gpu.keep(("cartoon", key), lambda: Segments(self._gpu, self._gpu.assets[key]))

    def _draw_skin(
        self, shape: Cartoon, segments: Segments, skin: Callable[[Fineness], Skin], fine: Fineness, count: int
    ) -> None:
        def upload() -> _Instanced:
            made = skin(fine)
            vertices, indices = Buffer(made.vertices), Buffer(made.indices)
            own = Attribute(vertices, 4, stride=24), Attribute(vertices, 2, stride=24, offset=16)
            array = VertexArray(*own, *segments.attributes(), indices=indices)
            return _Instanced(vertices, indices, array, len(made.indices))

        mesh = self._gpu.keep((skin, fine, shape.geometry, segments), upload)
        mesh.array.draw("triangles", mesh.index_count, instances=count)

    def _decoration(self, placed: Placed, target: Target) -> tuple[tuple[str, ...], dict[str, Any]]:
        """Defines and uniforms of cartoon/decoration.glsl."""
        gpu, decoration = self._gpu, _shape(placed).decoration
        if decoration is None or ("DEPTH_ONLY" in target.defines and self.paints(placed)):
            return (), {}
        line_width = in_angstroms(decoration.line_width, placed.stage)
        uniforms: dict[str, Any] = {
            "line_width": line_width,
            "hatching": decoration.hatching,
            "hatch_spacing": _HATCH_SPACING * line_width,
        }
        if image := decoration.image:
            rgba = gpu.assets[image]["rgba"]
            size = rgba.shape[1], rgba.shape[0]
            uniforms["picture"] = gpu.keep(
                ("decal", image), lambda: Texture(size, "rgba8", rgba, smooth=True, mipmaps=True)
            )
        if labels := decoration.labels:
            uniforms["labels"] = gpu.keep(
                ("labels", labels), lambda: BufferTable("r8ui", gpu.assets[labels]["text"])
            )
        return ("DECORATED", decoration.kind.upper(), *("PAINTS",) * self.paints(placed)), uniforms


def _shape(placed: Placed) -> Cartoon:
    assert isinstance(placed.layer.shape, Cartoon)
    return placed.layer.shape


def _largest_scale(shape: Cartoon) -> float:
    return max(shape.widths.scales) if shape.widths else 1.0


def _fineness(placed: Placed, target: Target) -> Fineness:
    """From the scale at the wall's plane, so that every node draws the same triangles."""
    shape, camera, scale = _shape(placed), target.camera, placed.stage.pixels_per_angstrom
    if shape.decoration:
        scale *= _FINER_FOR_DECORATION
    if camera.of_light:
        scale = min(scale, 1 / camera.pitch[0])
    helix = shape.profiles.helix
    return fineness(scale, (helix.half_width * helix.half_thickness) ** 0.5 * _largest_scale(shape))
