"""One visible window, and the tiles in it."""

from collections.abc import Iterator, Mapping

from molwall.errors import InputError
from molwall.protocol.input import Input, Resize
from molwall.wall.model import Viewport, Wall, Window
from molwall.wall.warping import picture_place
from render_node.display.events import Listener, Place
from render_node.display.presenter import Patch, WindowPresenter
from render_node.display.toolkit import Handle, create_window, glfw, is_wayland, last_error, monitors
from render_node.gl.texture import Texture

_SMALLEST_PX = (160, 120)


def monitor_number(window: Window) -> int | None:
    """Of the monitor that a window asks for, by name or by number, if it is connected."""
    choices = {str(monitor[key]): monitor["number"] for key in ("number", "name") for monitor in monitors()}
    return choices.get(window.monitor or "")


class OpenWindow:
    """`spec` and `wall` may be replaced while it is open, where that leaves its place and kind alone."""

    def __init__(self, spec: Window, wall: Wall, share: Handle, events: list[Input]) -> None:
        self.spec = spec
        self.wall = wall
        self.exposed = True
        self._events = events
        self._monitor = monitor_number(spec)
        self._handle = wall.stereo == "quad_buffer" and self._create(share, stereo=True)
        self.quad_buffer = bool(self._handle)
        self._handle = self._handle or self._create(share, stereo=False)
        if not self._handle:
            raise InputError(f"Cannot open a window for {spec.name} ({last_error()}). Check its size.")
        if self._monitor is None:
            if spec.position_px and not wall.resizable and not is_wayland():
                glfw.set_window_pos(self._handle, *spec.position_px)
            glfw.show_window(self._handle)
        if wall.resizable:
            glfw.set_window_size_limits(self._handle, *_SMALLEST_PX, glfw.DONT_CARE, glfw.DONT_CARE)
        if wall.interactive:
            Listener(self._handle, events, self._locate)
        else:
            glfw.set_input_mode(self._handle, glfw.CURSOR, glfw.CURSOR_HIDDEN)
        self.pixels = spec.pixels
        """Of its framebuffer, whatever was asked for."""
        self._resized(self._handle, *glfw.get_framebuffer_size(self._handle))
        glfw.set_framebuffer_size_callback(self._handle, self._resized)
        glfw.set_window_refresh_callback(self._handle, self._uncovered)
        self.presenter = WindowPresenter(self._handle, quad_buffer=self.quad_buffer)

    def tile_pixels(self) -> dict[str, tuple[int, int]]:
        """The size at which each tile fills its part of the window, pixel for pixel."""
        if self.wall.resizable:
            return {}  # The master sets the size, when it hears of it.
        sizes = {viewport: self._rect(viewport)[2:] for viewport in self.spec.viewports}
        return {port.tile: (h, w) if port.turns % 2 else (w, h) for port, (w, h) in sizes.items()}

    def show(self, images: Mapping[str, tuple[Texture, ...]]) -> None:
        self.exposed = False
        patches = []
        for viewport in self.spec.viewports:
            if textures := images.get(viewport.tile):
                left, top, width, height = self._rect(viewport)
                if self.wall.resizable:  # Until the new size is drawn, the old picture keeps its shape.
                    width = round(height * textures[0].size[0] / textures[0].size[1])
                    left = (self.pixels[0] - width) // 2
                patches.append(
                    Patch(textures, (left, self.pixels[1] - top - height, width, height), viewport.turns)
                )
        self.presenter.show(patches, clear=[patch.rect for patch in patches] != [(0, 0, *self.pixels)])

    def notices(self) -> list[str]:
        return [f"Window {self.spec.name}: {problem}" for problem in self._problems()]

    def _problems(self) -> Iterator[str]:
        spec = self.spec
        if spec.monitor and self._monitor is None:
            known = ", ".join(monitor["name"] for monitor in monitors()) or "none"
            yield f"there is no monitor '{spec.monitor}' (connected: {known}), so it is a plain window."
        if self.wall.stereo == "quad_buffer" and not self.quad_buffer:
            yield "the driver offers no quad-buffer stereo, so it is mono. Enable that, or choose another."
        if self.wall.resizable:
            return
        # A Retina window has the size that was asked for, in points of several pixels each.
        if spec.pixels not in (self.pixels, tuple(glfw.get_window_size(self._handle))):
            got, asked = ("{} × {}".format(*size) for size in (self.pixels, spec.pixels))
            yield f"it has {got} pixels, not the {asked} of the wall file, and is drawn at that size."
        if self._monitor is None and is_wayland():
            yield "Wayland does not let it be placed. Give it a monitor in the wall file, or use X11."
        elif self._monitor is None and not self._is_on_desktop():
            yield "it reaches past the desktop. Check position_px, or rehearse with --local."

    def monitors_under(self) -> set[str]:
        """The names of those that show some of it."""
        if is_wayland():
            return set()
        (x, y), (width, height) = glfw.get_window_pos(self._handle), glfw.get_window_size(self._handle)
        screens = {monitor["name"]: (*monitor["position"], *monitor["pixels"]) for monitor in monitors()}
        return {
            name
            for name, (left, top, w, h) in screens.items()
            if -width < x - left < w and -height < y - top < h
        }

    def close(self) -> None:
        if self.presenter.close():
            glfw.destroy_window(self._handle)
        else:
            glfw.hide_window(self._handle)

    def _create(self, share: Handle, *, stereo: bool) -> Handle:
        spec, wall = self.spec, self.wall
        hints: dict[int, int] = {
            glfw.STEREO: stereo,
            glfw.DECORATED: spec.border or wall.resizable,
            glfw.RESIZABLE: wall.resizable,
            glfw.AUTO_ICONIFY: False,
            glfw.FOCUS_ON_SHOW: wall.interactive,
            glfw.SCALE_TO_MONITOR: wall.resizable,
            # Above the desktop's own panels; but one that stands in for a lost monitor must hide no other.
            glfw.FLOATING: not (wall.interactive or spec.border or spec.monitor),
        }
        title = "molwall" if wall.resizable else f"molwall {spec.name}"
        if self._monitor is None:
            return create_window(spec.pixels, title, hints, None, share)
        # Asking for the mode that it is in leaves the monitor alone.
        monitor = glfw.get_monitors()[[each["number"] for each in monitors()].index(self._monitor)]
        mode = glfw.get_video_mode(monitor)
        return create_window(mode.size, title, hints | {glfw.REFRESH_RATE: mode.refresh_rate}, monitor, share)

    def _resized(self, _: Handle, width: int, height: int) -> None:
        if min(width, height) < 1 or (width, height) == self.pixels:
            return
        self.pixels, self.exposed = (width, height), True
        if self.wall.resizable:
            self._events[:] = [
                *(event for event in self._events if not isinstance(event, Resize)),
                Resize(self.pixels),
            ]

    def _uncovered(self, _: Handle) -> None:
        self.exposed = True

    def _rect(self, viewport: Viewport) -> tuple[int, int, int, int]:
        """In the framebuffer, from its top left."""
        x, y, width, height = viewport.rect_px
        across, down = (got / asked for got, asked in zip(self.pixels, self.spec.pixels, strict=True))
        left, top = round(x * across), round(y * down)
        return left, top, max(1, round((x + width) * across) - left), max(1, round((y + height) * down) - top)

    def _is_on_desktop(self) -> bool:
        (x, y), (width, height) = glfw.get_window_pos(self._handle), glfw.get_window_size(self._handle)
        screens = [(*monitor["position"], *monitor["pixels"]) for monitor in monitors()]
        return all(
            any(0 <= column - left < w and 0 <= row - top < h for left, top, w, h in screens)
            for column, row in ((x, y), (x + width - 1, y + height - 1))
        )

    def _locate(self, cursor: Place) -> tuple[Place, Place]:
        size = glfw.get_window_size(self._handle)
        x, y = (cursor[axis] / max(size[axis], 1) * self.spec.pixels[axis] for axis in (0, 1))

        def shares(viewport: Viewport) -> Place:
            left, top, width, height = viewport.rect_px
            return (x - left) / width, (y - top) / height

        viewport = min(self.spec.viewports, key=lambda port: max(abs(share - 0.5) for share in shares(port)))
        across, down = shares(viewport)
        for _ in range(viewport.turns):
            across, down = down, 1 - across
        tile = self.wall.tile(viewport.tile)
        if tile.warp:
            across, down = picture_place(tile.warp, (across, down))
        left, top, width, height = tile.canvas_rect_mm
        x_mm, y_mm = left + across * width, top + down * height
        wide, high = self.wall.canvas_mm
        return (x_mm / wide, y_mm / high), (x_mm / high, y_mm / high)
