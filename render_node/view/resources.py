"""What lives on the GPU between frames."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from molwall.protocol.assets import Asset
from render_node.gl.context import gpu_name
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.profile import Profile
from render_node.gl.program import Programs, Uniforms
from render_node.gl.state import let_shaders_size_points
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray

T = TypeVar("T")

_IDLE_FRAMES = 2
_SIZE_STEP = 64


@dataclass
class _Kept:
    value: Any
    used: int


class Resources:
    """Assets, programs, scratch images, and a cache of whatever is made from assets.

    `software` chooses the paths that are faster on a CPU rasteriser. Both give the same picture.
    """

    def __init__(self, assets: Mapping[str, Asset], progress: Callable[[], None], *, software: bool) -> None:
        self.assets = assets
        self.progress = progress
        self.software = software
        self.programs = Programs(progress, hoist=software and "llvmpipe" in gpu_name())
        self.profile = Profile()
        self.no_attributes = VertexArray()
        self.largest_point = let_shaders_size_points()
        self._kept: dict[tuple[Hashable, ...], _Kept] = {}
        self._images: dict[str, Texture] = {}
        self._framebuffers: dict[tuple[Texture | None, ...], Framebuffer] = {}
        self._frame = 0

    def keep(self, key: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        """`make()`, made once while frames go on asking for it. Name its assets among the key's items.

        When it is dropped, `delete()` is called on it, or on each of its items if it is a tuple or a dict.
        """
        kept = self._kept.get(key)
        if kept is None:
            kept = self._kept[key] = _Kept(make(), self._frame)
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

    def next_frame(self) -> None:
        self._frame += 1
        self._drop([key for key, kept in self._kept.items() if kept.used < self._frame - _IDLE_FRAMES])

    def forget(self, assets: Iterable[str]) -> None:
        gone = set(assets)
        self._drop([key for key in self._kept if not gone.isdisjoint(key)])

    def delete(self) -> None:
        self._drop(list(self._kept))
        _delete((self._framebuffers, self._images, self.programs, self.no_attributes))
        self._framebuffers, self._images = {}, {}

    def _drop(self, keys: list[tuple[Hashable, ...]]) -> None:
        for key in keys:
            _delete(self._kept.pop(key).value)


def _delete(value: Any) -> None:
    if hasattr(value, "delete"):
        value.delete()
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _delete(item)
