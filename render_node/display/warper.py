"""Bends a tile's picture for its projector, and applies its blend and black level."""

import numpy as np

from molwall.wall.model import LightMap, Warp
from molwall.wall.warping import map_values, warp_arrays
from render_node.gl.buffer import Buffer
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.gl.vertices import Attribute, VertexArray


class Warper:
    """The mesh is drawn once, into a table of what each pixel shows, so a fine one costs a frame nothing."""

    def __init__(self, warp: Warp, pixels: tuple[int, int], gain: tuple[float, ...], gamma: float) -> None:
        self._warp, self._pixels = warp, pixels
        maps = {"shares": warp.shares, "blend": warp.blend, "black": warp.black}
        self._textures = {name: _texture(packed) for name, packed in maps.items()}
        gammas = tuple(packed.gamma if packed else 1.0 for packed in maps.values())
        self._uniforms = {"gain": gain, "gamma": gamma, "map_gammas": gammas}
        self._defines = tuple(name.upper() for name, packed in maps.items() if packed)

    def draw(self, picture: Texture, target: Framebuffer, programs: Programs, vertices: VertexArray) -> None:
        set_state()
        if "table" not in self._textures:
            self._make_table(programs)
        target.bind()
        program = programs.get("screen.vert", "output/warp.frag", defines=self._defines)
        program.use(self._textures, self._uniforms, picture=picture)
        vertices.draw("triangles", 3)

    def delete(self) -> None:
        while self._textures:
            self._textures.popitem()[1].delete()

    def _make_table(self, programs: Programs) -> None:
        program = programs.get("output/warp_table.vert", "output/warp_table.frag")
        vertices, triangles = warp_arrays(self._warp)
        values, indices = Buffer(vertices), Buffer(triangles)
        inputs = Attribute(values, 2, stride=20), Attribute(values, 3, stride=20, offset=8)
        mesh = VertexArray(*inputs, indices=indices)
        table = self._textures["table"] = Texture(self._pixels, "rgba32f")
        into = Framebuffer(table)
        into.clear((0, 0, 0, 0))
        program.use()
        mesh.draw("triangles", triangles.size)
        for made in (into, mesh, values, indices):
            made.delete()


def _texture(packed: LightMap | None) -> Texture:
    """A driver may keep a sampler that the shader never reads, so a missing map has one too."""
    values = map_values(packed) if packed else np.zeros((1, 1, 1), np.uint16)
    rgba = np.zeros((*values.shape[:2], 4), np.uint16)
    rgba[..., :3] = values
    return Texture((rgba.shape[1], rgba.shape[0]), "rgba16", rgba, smooth=True)
