"""What one tile sends to its display: which eyes it shows, warped, packed, blended and trimmed."""

import numpy as np

from molwall.wall.blending import light_shares
from molwall.wall.model import Wall, WallTile
from molwall.wall.warping import unwarped
from render_node.display.warper import Warper
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray
from render_node.overlay.quads import raster_of

LEFT, CENTER, RIGHT = -1, 0, 1
_PACKED = ("side_by_side", "top_bottom", "interlaced", "anaglyph")


class Output:
    """`pending` and `released` hold one image, or with quad buffers the left and the right eye's."""

    def __init__(self, wall: Wall, tile: WallTile, *, quad_buffer: bool) -> None:
        self.pending: list[Framebuffer] = []
        self.released: list[Framebuffer] = []
        self._eye_images: list[Framebuffer] = []
        self._pictures: list[Framebuffer] = []
        self._blend: Texture | None = None
        self._warper: Warper | None = None
        self.configure(wall, tile, quad_buffer=quad_buffer)

    def configure(self, wall: Wall, tile: WallTile, *, quad_buffer: bool) -> None:
        """The images stay as they are, to be shown until the next are drawn."""
        self._wall, self._given, self._quad_buffer = wall, tile, quad_buffer
        self.tile = unwarped(tile)
        """What is drawn."""
        self.raster = raster_of(wall, self.tile)
        self.eyes = _eyes(wall, tile, quad_buffer)
        """The multiples of the frame's `half_eyes_mm` to draw from."""
        self._packed = wall.stereo in _PACKED
        self._gain = tuple(gain ** (1 / wall.gamma) for gain in tile.gain)
        self._drop_corrections()
        if tile.warp:
            self._warper = Warper(tile.warp, tile.pixels, tile.gain, wall.gamma)
            self._gain = (1.0, 1.0, 1.0)
        shares = None if tile.warp else light_shares(wall, tile)
        if shares is not None:
            self._blend = Texture(tile.pixels, "r16", np.round(shares[::-1] ** (1 / wall.gamma) * 0xFFFF))
        self._defines = (wall.stereo.upper(),) * self._packed + ("BLEND",) * (shares is not None)
        self._is_plain = not self._defines and self._gain == (1, 1, 1)

    def renew(self) -> None:
        """After an OpenGL error: makes everything anew but the images on show."""
        for images in (self.pending, self._eye_images, self._pictures):
            self._fit(images, 0)
        self.configure(self._wall, self._given, quad_buffer=self._quad_buffer)

    def targets(self) -> list[Framebuffer]:
        """Where to draw each of `eyes`: straight into the pending image, if nothing need be done to it."""
        self._fit(self.pending, 1 if self._packed else len(self.eyes))
        self._fit(self._eye_images, 0 if self._is_plain else len(self.eyes))
        self._fit(self._pictures, len(self.eyes) if self._warper else 0, self.tile.pixels)
        return self._pictures or self._eye_images or self.pending

    def finish(self, programs: Programs, vertices: VertexArray) -> None:
        if self._warper:
            for picture, target in zip(self._pictures, self._eye_images or self.pending, strict=True):
                self._warper.draw(picture.colors[0], target, programs, vertices)
        if self._is_plain:
            return
        set_state()
        program = programs.get("screen.vert", "output/finish.frag", defines=self._defines)
        eyes = [image.colors[0] for image in self._eye_images]
        for target, first in zip(self.pending, eyes, strict=False):
            target.bind()
            # A driver may keep a sampler that the shader never reads, and it must have a texture.
            program.use(first=first, second=eyes[-1], blend=self._blend or first, gain=self._gain)
            vertices.draw("triangles", 3)

    def swap(self) -> None:
        self.pending, self.released = self.released, self.pending

    def delete(self) -> None:
        for images in (self.pending, self.released, self._eye_images, self._pictures):
            self._fit(images, 0)
        self._drop_corrections()

    def _drop_corrections(self) -> None:
        for held in (self._blend, self._warper):
            if held:
                held.delete()
        self._blend = self._warper = None

    def _fit(self, images: list[Framebuffer], count: int, size: tuple[int, int] | None = None) -> None:
        size = size or self._given.pixels
        while images and (len(images) > count or images[-1].size != size):
            images[-1].colors[0].delete()
            images.pop().delete()
        while len(images) < count:
            images.append(Framebuffer(Texture(size, "rgba8", smooth=True)))


def _eyes(wall: Wall, tile: WallTile, quad_buffer: bool) -> tuple[int, ...]:
    if wall.stereo == "per_tile":
        eyes: tuple[int, ...] = (RIGHT if tile.eye == "right" else LEFT,)
    elif wall.stereo in _PACKED or quad_buffer:
        eyes = (LEFT, RIGHT)
    else:
        eyes = (CENTER,)
    return tuple(-eye for eye in eyes) if tile.swap_eyes else eyes
