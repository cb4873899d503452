"""All that a node's main loop sees of OpenGL and of windows. Call it from the main thread, but for `wake`."""

import platform
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray
from PIL import Image

from molwall.errors import InputError
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Frame, Hit
from molwall.protocol.input import Input
from molwall.protocol.selftest import DriverReport
from molwall.wall.layouts import preview_wall
from molwall.wall.model import Node, Wall, WallTile
from molwall.wall.warping import unwarped
from render_node.compositor import Compositor
from render_node.display.output import Output
from render_node.gl import context
from render_node.gl.faults import DriverError, raise_faults
from render_node.gl.framebuffer import Framebuffer

if TYPE_CHECKING:
    from render_node.display.windows import Windows

T = TypeVar("T")
_WARM_UP_WIDTH = 320
_TIMED_SWAPS = 60


class Screen:
    """Each tile has a pending image, which is drawn to, and a released one, which its window shows."""

    def __init__(
        self, assets: Mapping[str, Asset], *, headless: bool, progress: Callable[[], None], gpu_turn: int = 0
    ) -> None:
        self._assets, self._headless, self._progress = assets, headless, progress
        self._windows: Windows | None = None
        if headless and sys.platform == "linux":
            self._close_context = context.headless_context(gpu_turn).close
        else:  # Elsewhere there is no EGL, and a hidden window stands in for it.
            from render_node.display import windows

            self._windows = windows.Windows(self._arrange)
            self._close_context = self._windows.close
        self.gpu = context.gpu_name()
        if context.is_software():
            context.keep_freed_memory()
        self.notices: list[str] = []
        """What is wrong for as long as it is listed."""
        self.incidents: list[str] = []
        """What went wrong once, and was mended. The caller takes them."""
        self._compositor = Compositor(assets, progress)
        self._outputs: dict[str, Output] = {}
        self._drawn: dict[str, Framebuffer] = {}
        self._is_pending = False
        self._woken = threading.Event()

    def describe(self) -> dict[str, Any]:
        return {
            "system": f"{platform.platform()}, Python {platform.python_version()}",
            "renderer": self.gpu,
            "version": context.gl_version(),
            "software": context.is_software(),
            "largest_texture": context.largest_texture(),
            "monitors": self._windows.monitors() if self._windows else [],
        }

    def configure(self, wall: Wall, node: Node) -> None:
        """Again whenever the wall changes. Windows and their pictures are kept where they can be."""
        self._wall, self._node = wall, replace(node, windows=()) if self._headless else node
        self._arrange()

    def draw(self, frame: Frame) -> None:
        """Returns when the GPU is done."""
        self._is_pending = False

        def draw_tiles() -> None:
            for output in self._outputs.values():
                self._compositor.draw(frame, self._wall, output)

        self._checked(draw_tiles)
        self._drawn = {name: output.pending[0] for name, output in self._outputs.items()}
        self._is_pending = True

    def settle(self) -> None:
        """Returns when the last swap has reached the glass."""
        if self._windows:
            self._windows.settle()

    def warm_up(self, frame: Frame) -> None:
        """Draws unseen: its tiles, then all of the wall as in a cross-fade, for what a flight brings by."""
        small = preview_wall(self._wall, _WARM_UP_WIDTH)
        fading = replace(frame, refinement=1, panes=tuple(replace(pane, opacity=0.5) for pane in frame.panes))
        drawings = [(frame, self._wall, output.tile) for output in self._outputs.values()]
        for drawn, wall, tile in drawings + [(fading, small, tile) for tile in small.tiles]:
            self._checked(partial(self._draw_unseen, drawn, wall, tile))

    def self_test(self) -> DriverReport:
        from render_node.selftest.trials import run_trials

        trials = tuple(run_trials(self._progress))
        return DriverReport(self.describe(), trials, self._swap_rate())

    def swap(self) -> None:
        if not self._is_pending:
            return
        self._is_pending = False
        for output in self._outputs.values():
            output.swap()
        self._show()

    def pixels(self) -> dict[str, NDArray[np.uint8]]:
        """Of the last draw: RGBA with straight alpha, top row first. With quad buffers, the left eye's."""
        return {name: _straight(image.read()[::-1]) for name, image in self._drawn.items()}

    def pick(self, frame: Frame, tile: str, pixel: tuple[int, int]) -> Hit | None:
        """`pixel` counts from the top left of the tile as the wall file gives it."""
        if (output := self._outputs.get(tile)) is None:
            return None
        sizes = zip(pixel, output.tile.pixels, self._wall.tile(tile).pixels, strict=True)
        column, row = (int((index + 0.5) * drawn / given) for index, drawn, given in sizes)
        return self._checked(lambda: self._compositor.pick(frame, self._wall, output, (column, row)))

    def forget(self, keys: Iterable[str]) -> None:
        self._compositor.forget(set(keys))

    def wait(self, seconds: float) -> list[Input]:
        """Sleeps until input or `wake`, even one that came before. Repaints uncovered windows meanwhile."""
        if self._windows:
            return self._windows.wait(seconds)
        if self._woken.wait(seconds):
            self._woken.clear()
        return []

    def wake(self) -> None:
        if windows := self._windows:
            windows.wake()
        else:
            self._woken.set()

    def close(self) -> None:
        windows, self._windows = self._windows, None
        if windows:
            windows.close_windows()
        while self._outputs:
            self._outputs.popitem()[1].delete()
        self._compositor.close()
        self._close_context()

    def _checked(self, work: Callable[[], T]) -> T:
        """Waits for the GPU. After an OpenGL error, all that is kept there is made anew for one more try."""

        def attempt() -> T:
            try:
                return work()
            finally:
                # The driver's fault goes before an exception of ours, which is likely to follow from it.
                context.finish()
                raise_faults()

        try:
            return attempt()
        except DriverError as error:
            self._start_afresh()
            try:
                result = attempt()
            except DriverError:
                self._start_afresh()
                raise
            self.incidents.append(f"{error}. It emptied the GPU's memory and drew again.")
            return result

    def _swap_rate(self) -> float | None:
        """From the median of repaints, each of which waits for the refresh if the driver does."""
        if not (self._windows and self._windows.all):
            return None
        moments = []
        for _ in range(_TIMED_SWAPS):
            self._show()
            self.settle()
            self._progress()
            moments.append(time.perf_counter())
        return float(1 / np.median(np.diff(moments)))

    def _start_afresh(self) -> None:
        """Only the pictures on show are kept."""
        self._compositor.close()
        self._drawn = {}
        for output in self._outputs.values():
            output.renew()
        self._compositor = Compositor(self._assets, self._progress)

    def _draw_unseen(self, frame: Frame, wall: Wall, tile: WallTile) -> None:
        unseen = Output(wall, tile, quad_buffer=False)
        try:
            self._compositor.draw(frame, wall, unseen)
        finally:
            unseen.delete()

    def _arrange(self) -> None:
        if self._windows:
            self._windows.settle()
            self._windows.arrange(self._wall, self._node)
        windows = self._windows.all if self._windows else []
        self.notices = self._windows.notices(self.gpu) if self._windows else []
        sizes = {name: size for window in windows for name, size in window.tile_pixels().items()}
        quad_tiles = {port.tile for window in windows if window.quad_buffer for port in window.spec.viewports}
        for name in self._outputs.keys() - set(self._node.tiles):
            self._drawn.pop(name, None)
            self._outputs.pop(name).delete()
        for name in self._node.tiles:
            tile = self._wall.tile(name)
            tile = replace(tile, pixels=sizes.get(name, tile.pixels))
            _check_size(tile.name, tile.pixels)
            _check_size(tile.name, unwarped(tile).pixels)
            if name in self._outputs:
                self._outputs[name].configure(self._wall, tile, quad_buffer=name in quad_tiles)
            else:
                self._outputs[name] = Output(self._wall, tile, quad_buffer=name in quad_tiles)
        self._compositor.forget_layout()
        self._show()

    def _show(self) -> None:
        if self._windows:
            released = {name: output.released for name, output in self._outputs.items()}
            self._windows.show(
                {name: tuple(i.colors[0] for i in images) for name, images in released.items()}
            )


def _check_size(name: str, pixels: tuple[int, int]) -> None:
    if max(pixels) > (limit := context.largest_texture()):
        raise InputError(
            f"Tile {name} has {pixels[0]} × {pixels[1]} pixels, and this GPU's limit is {limit} a side. "
            "Divide it into several tiles in the wall file; they can share one window."
        )


def _straight(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    pixels = np.ascontiguousarray(pixels)
    if pixels[..., 3].min() == 255:
        return pixels
    size = (pixels.shape[1], pixels.shape[0])
    return np.array(Image.frombytes("RGBa", size, pixels.tobytes()).convert("RGBA"))
