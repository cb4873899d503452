"""A cartoon's segments on the GPU: which there are, and their splines at one moment."""

from collections.abc import Hashable

import numpy as np
from msgspec.structs import astuple
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE
from molwall.protocol.frame import DrawnLayer
from molwall.protocol.meshes import Cartoon
from render_node.gl.buffer import Buffer
from render_node.gl.program import Uniforms
from render_node.gl.texture import BufferTable
from render_node.gl.vertices import Attribute, VertexArray, recording
from render_node.view.resources import Resources

OUTPUTS = (
    "start",
    "start_tangent",
    "middle",
    "middle_tangent",
    "end",
    "end_tangent",
    "start_frame",
    "end_frame",
    "start_section",
    "end_section",
)
_RECORD_BYTES = 16 * len(OUTPUTS)


class Segments:
    """Segments and stalks are batched by the group of slots that their knot is in."""

    def __init__(self, gpu: Resources, geometry: Asset) -> None:
        self._gpu = gpu
        self._knots = knots = geometry["knots"]
        drawn, stalks, bases = (geometry[name].astype(np.int32) for name in ("drawn", "stalks", "bases"))
        owners = np.r_[drawn, stalks[:, 0]]
        self._jobs = np.column_stack([owners, knots[owners, 0], np.r_[np.full(len(drawn), -1), stalks[:, 1]]])
        self._jobs = self._jobs.astype(np.int32)
        self.groups, self._batches = np.unique(self._jobs[:, 1] // GROUP_SIZE, return_inverse=True)
        self.base_batches = np.searchsorted(self.groups, bases[:, 0] // GROUP_SIZE)
        self.longest_link = float(geometry["traits"][drawn, 2].max(initial=0))
        is_drawn = np.append(geometry["traits"][:, 1] > 0, False)
        self._is_end = ~is_drawn[knots[owners, 2:]].all(axis=1) | (self._jobs[:, 2] >= 0)

        self.tables = {
            "knots": BufferTable("rgba32i", knots),
            "traits": BufferTable("rgba8ui", geometry["traits"]),
            "bases": BufferTable("r32ui", bases),
        }
        self._chosen = Buffer(self._jobs.nbytes)
        self.records = Buffer(_RECORD_BYTES * len(self._jobs))
        self._points = VertexArray(Attribute(self._chosen, 3, np.int32))
        self._made_for: Hashable = None
        self.count = self.capped = 0

    def attributes(self) -> list[Attribute]:
        """Per instance, as cartoon/segment.vert reads them."""
        return [
            Attribute(self._chosen, 3, np.int32, per_instance=True),
            *(
                Attribute(self.records, 4, stride=_RECORD_BYTES, offset=offset, per_instance=True)
                for offset in range(0, _RECORD_BYTES, 16)
            ),
        ]

    def evaluate(
        self, layer: DrawnLayer, shape: Cartoon, positions: Uniforms, visible: NDArray[np.bool_]
    ) -> None:
        """Records the visible batches. The first `capped` of the `count` instances may have an open end."""
        purpose = (shape, layer.motion, layer.atom_set, visible.tobytes())
        if purpose == self._made_for:
            return
        self._made_for = purpose
        gpu, profiles = self._gpu, shape.profiles
        folds = shape.folds if layer.motion.blend else shape.folds[:1]
        is_seen, is_capped = visible[self._batches], self._is_end
        for key in folds:
            is_capped = is_capped | self._changes_section(key, shape.geometry)
        order = np.r_[np.flatnonzero(is_seen & is_capped), np.flatnonzero(is_seen & ~is_capped)]
        self.count, self.capped = len(order), int(np.count_nonzero(is_seen & is_capped))
        self._chosen.write(self._jobs.take(order, axis=0))

        scales = self._scales(layer, shape)
        gpu.programs.get("cartoon/segments.vert", defines=("SCALED",) * len(scales), feedback=OUTPUTS).use(
            positions,
            self.tables,
            scales,
            {name: astuple(getattr(profiles, name)) for name in ("coil", "helix", "strand", "nucleic")},
            first_folds=self._folds(folds[0]),
            second_folds=self._folds(folds[-1]),
            arrow=profiles.arrow,
            stalk_radius=shape.stalk_radius,
        )
        with recording(self.records):
            self._points.draw("points", self.count)

    def delete(self) -> None:
        self._points.delete()
        self._chosen.delete()
        self.records.delete()
        for table in self.tables.values():
            table.delete()

    def _folds(self, key: str) -> BufferTable:
        return self._gpu.keep(("folds", key), lambda: BufferTable("rg8", self._gpu.assets[key]["weights"]))

    def _changes_section(self, folds: str, geometry: str) -> NDArray[np.bool_]:
        """Of each job: only at the ends of a strand does the section step."""

        def find() -> NDArray[np.bool_]:
            strand = np.append(self._gpu.assets[folds]["weights"][:, 1], 0)
            own, before, after = strand[:-1], strand[self._knots[:, 2]], strand[self._knots[:, 3]]
            return ((own != before) | (own != after) | ((own > 0) & (own < 255)))[self._jobs[:, 0]]

        return self._gpu.keep(("section steps", folds, geometry), find)

    def _scales(self, layer: DrawnLayer, shape: Cartoon) -> dict[str, BufferTable]:
        widths, assets = shape.widths, self._gpu.assets
        if widths is None:
            return {}

        def by_knot() -> BufferTable:
            slots = self._knots[:, 0]
            owners = slots if widths.per == "atom" else assets[layer.atom_set]["residues"][slots]
            scales = np.array(widths.scales, np.float32)
            return BufferTable("r32f", scales.take(assets[widths.classes]["classes"][owners], mode="clip"))

        return {"scales": self._gpu.keep(("scales", shape.geometry, widths.classes, widths), by_knot)}
