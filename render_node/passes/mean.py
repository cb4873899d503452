"""The weighted mean of pictures, in linear colour: supersampling and cross-fades."""

from render_node.gl.framebuffer import Framebuffer
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.view.resources import Resources


class Mean:
    def __init__(self, gpu: Resources, size: tuple[int, int]) -> None:
        self.samples = 0
        self._gpu = gpu
        self._sum = Framebuffer(Texture(size, "rgba32f"))
        self._weight = 0.0
        self._subject: object = None

    def resume(self, subject: object, most: int) -> int:
        """How many samples of this subject it holds. It starts again for another, or if it holds too many."""
        if subject != self._subject or self.samples > most:
            self._subject, self.samples, self._weight = subject, 0, 0.0
        return self.samples

    def add(self, picture: Texture, weight: float) -> None:
        self._sum.bind()
        set_state(blend="add" if self._weight else None)
        self._gpu.screen_pass("passes/mean_add.frag", picture=picture, weight=weight)
        self._weight += weight

    def resolve(self, into: Framebuffer) -> None:
        into.bind((0, 0, *self._sum.size))
        set_state()
        self._gpu.screen_pass("passes/mean_resolve.frag", sum=self._sum.colors[0], weight=self._weight)

    def delete(self) -> None:
        self._sum.delete()
        self._sum.colors[0].delete()
