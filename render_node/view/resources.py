"""What lives on the GPU between frames."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset, unpack
from molwall.protocol.slices import whole_key
from render_node.gl.buffer import Buffer
from render_node.gl.context import Fence, gpu_name
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.profile import Profiler
from render_node.gl.program import Programs, Uniforms
from render_node.gl.state import prepare_context
from render_node.gl.texture import Texture
from render_node.gl.vertices import Primitive, VertexArray
from render_node.view.asset_store import AssetStore

T = TypeVar("T")

_IDLE_FRAMES = 2
_SIZE_STEP = 64
_FEWEST_PARTS = 4
_SHORT_DRAW, _LONGEST_PART = 6 * 4096, 6 * 32_768
"""Vertices: a whole number of points, and of squares."""


@dataclass
class _Kept:
    value: Any
    used: int


class Resources:
    """Assets, programs, scratch images, and a cache of whatever is made from assets.

    `software` chooses the paths that are faster on a CPU rasteriser. Both give the same picture.
    """

    def __init__(self, assets: Mapping[str, Asset], progress: Callable[[], None], *, software: bool) -> None:
        self.assets = AssetStore(assets, self.keep)
        self.progress = progress
        self.software = software
        self.programs = Programs(progress, llvmpipe=software and "llvmpipe" in gpu_name())
        self.profile = Profiler()
        self.no_attributes = VertexArray()
        self._indices = Buffer(0)
        self._indexed = VertexArray(indices=self._indices)
        self.largest_point = prepare_context()
        self._kept: dict[tuple[Hashable, ...], _Kept] = {}
        self._lasting: dict[tuple[Hashable, ...], _Kept] = {}
        self._images: dict[str, Texture] = {}
        self._framebuffers: dict[tuple[Texture | None, ...], Framebuffer] = {}
        self._frame = 0

    def keep(self, key: tuple[Hashable, ...], make: Callable[[], T], *, lasting: bool = False) -> T:
        """`make()`, made once while frames go on asking for it. Name its assets among the key's items.

        A `lasting` one stays until one of its assets is forgotten.
        When it is dropped, `delete()` is called on it, or on each of its items if it is a tuple or a dict.
        """
        cache = self._lasting if lasting else self._kept
        kept = cache.get(key)
        if kept is None:
            kept = cache[key] = _Kept(make(), self._frame)
        kept.used = self._frame
        return kept.value

    def image(self, name: str, format: str, size: tuple[int, int], *, smooth: bool = False) -> Texture:
        """A scratch texture of at least this size. Its contents last until that name is asked for again."""
        image = self._images.get(name)
        if image is None or size[0] > image.size[0] or size[1] > image.size[1]:
            width, height = (side + -side % _SIZE_STEP for side in size)
            if image is not None:
                width, height = max(width, image.size[0]), max(height, image.size[1])
                for key in [key for key in self._framebuffers if image in key]:
                    self._framebuffers.pop(key).delete()
                image.delete()
            image = self._images[name] = Texture((width, height), format, smooth=smooth)
        return image

    def framebuffer(self, *colors: Texture, depth: Texture | None = None) -> Framebuffer:
        """One that draws into these scratch images."""
        key = (*colors, depth)
        if key not in self._framebuffers:
            self._framebuffers[key] = Framebuffer(*colors, depth=depth)
        return self._framebuffers[key]

    def screen_pass(self, path: str, *shared: Uniforms, defines: tuple[str, ...] = (), **own: Any) -> None:
        """Run a fragment shader over the bound viewport."""
        self.programs.get("screen.vert", path, defines=defines).use(*shared, **own)
        self.no_attributes.draw("triangles", 3)

    def draw_points(self, vertices: NDArray[np.uint32]) -> None:
        """A point for each of these vertices without attributes."""
        self._indices.write(vertices)
        self._draw_in_parts(self._indexed, "points", np.array([0]), np.array([len(vertices)]))

    def draw_runs(self, primitive: Primitive, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> None:
        """Ranges of vertices without attributes, in rising order."""
        self._draw_in_parts(self.no_attributes, primitive, starts, ends)

    def _draw_in_parts(
        self, array: VertexArray, primitive: Primitive, starts: NDArray[np.intp], ends: NDArray[np.intp]
    ) -> None:
        """In software a long draw goes in parts. One thread sets a part up while the others rasterise the one
        before, and it waits for that: else hundreds of megabytes queue, and the node seems to hang.
        """
        if not len(starts):
            return
        first, end = int(starts[0]), int(ends[-1])
        if not self.software or end - first <= _SHORT_DRAW:
            array.draw_runs(primitive, starts, ends - starts)
            return
        step = min(6 * math.ceil((end - first) / (6 * _FEWEST_PARTS)), _LONGEST_PART)
        # A cut ends one range and starts the next. Between ranges it makes an empty one.
        cuts = np.arange(first, end, step)
        starts, ends = np.sort(np.concatenate([starts, cuts])), np.sort(np.concatenate([ends, cuts]))
        counts, queued = ends - starts, None
        for low, high in pairwise([*starts.searchsorted(cuts).tolist(), None]):
            array.draw_runs(primitive, starts[low:high], counts[low:high])
            waiting, queued = queued, Fence()
            if waiting:
                waiting.wait()
                self.progress()
        assert queued is not None
        queued.delete()

    def carry(self, packed: Iterable[tuple[str, bytes]]) -> None:
        """Assets that came within this frame."""
        self.assets.carried.update((key, unpack(data)) for key, data in packed)

    def next_frame(self) -> None:
        self.assets.carried.clear()
        self._frame += 1
        _drop(self._kept, [key for key, kept in self._kept.items() if kept.used < self._frame - _IDLE_FRAMES])

    def forget(self, assets: Iterable[str]) -> None:
        gone = set(map(whole_key, assets))
        for cache in (self._kept, self._lasting):
            _drop(cache, [key for key in cache if not gone.isdisjoint(key)])

    def delete(self) -> None:
        for cache in (self._kept, self._lasting):
            _drop(cache, list(cache))
        _delete((self._framebuffers, self._images, self.programs))
        _delete((self.no_attributes, self._indexed, self._indices))
        self._framebuffers, self._images = {}, {}


def _drop(cache: dict[tuple[Hashable, ...], _Kept], keys: list[tuple[Hashable, ...]]) -> None:
    for key in keys:
        _delete(cache.pop(key).value)


def _delete(value: Any) -> None:
    if hasattr(value, "delete"):
        value.delete()
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _delete(item)
