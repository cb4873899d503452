"""One sample of one view, as the passes see it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol

from molwall.scene.shading import Occlusion
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.view.camera import TileCamera
from render_node.view.region import PixelRegion
from render_node.view.resources import Resources
from render_node.view.stage import StagedView


@dataclass
class SampleJob:
    gpu: Resources
    stage: StagedView
    name: Hashable
    """The same from frame to frame for one view of a pane on a tile, for one eye."""
    camera: TileCamera
    """Jittered. While passes run, its region is `region` with the guard band; every `image` starts there."""
    region: PixelRegion
    """The pixels that must come out right."""
    nearest: float
    """No depth in or near them is less."""
    sample: int
    """Counts a pixel's samples from 0. A pass may take another part of its pattern for each."""
    detail: float
    guard_band: bool
    """False only while the benchmark measures what drawing beyond the tile costs."""
    uniforms: dict[str, Any] = field(default_factory=dict)
    """What passes leave for those after them."""
    defines: tuple[str, ...] = ()
    """For passes/shade.frag: what it has to combine."""
    picture: Framebuffer = field(init=False)
    """From the shading pass on: sRGB, premultiplied, over the view's background."""

    @property
    def ao(self) -> Occlusion:
        return self.stage.view.shading.ao

    def image(self, name: str, format: str) -> Texture:
        """A scratch texture at full resolution. All have one size, so `texel` serves them all."""
        return self.gpu.image(name, format, self.depth.size)

    @property
    def depth(self) -> Texture:
        """The depth attachment. Shaders read its copy, `depth_image`."""
        return self.gpu.image("depth", "depth32f", self.camera.region.size)

    def screen_pass(
        self,
        path: str,
        into: Framebuffer,
        *,
        reach: int = 0,
        defines: tuple[str, ...] = (),
        state: dict[str, Any] | None = None,
        **own: Any,
    ) -> None:
        """Run a fragment shader at full resolution, over `region` and so many pixels around it."""
        camera = self.camera
        into.bind(self.region.grown(reach).meet(camera.region).within(camera.region))
        set_state(**state or {})
        shared = camera.uniforms, self.stage.uniforms(camera), self.stage.records, self.uniforms
        self.gpu.screen_pass(path, *shared, defines=(*camera.defines, *defines), **own)


class Pass(Protocol):
    """One step from atoms to picture. Passes keep no state but caches."""

    name: str

    def wanted(self, job: SampleJob) -> bool: ...

    def reach(self, job: SampleJob) -> int:
        """How many pixels of the G-buffer it needs around `region`. The guard band is the largest."""

    def run(self, job: SampleJob) -> None: ...
