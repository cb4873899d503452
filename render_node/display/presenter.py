"""Copies finished images to one window, from a thread of its own.

A buffer swap waits for the monitor's refresh. From one thread, four windows would get a quarter of the
rate, or tear; so each waits by itself.
"""

import threading
from typing import NamedTuple

from render_node.display.toolkit import Handle, glfw
from render_node.gl.context import finish
from render_node.gl.faults import ContextLost, raise_faults
from render_node.gl.framebuffer import Framebuffer, PixelRect, bind_window
from render_node.gl.program import Programs
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray
from render_node.gl.window_buffers import choose_eye, clear_window

_COPY_SECONDS = 2.0
_PATIENCE_SECONDS = 0.25
"""A window that takes longer is not waited for until it is back: a hidden one's swap can block for good."""


class Patch(NamedTuple):
    images: tuple[Texture, ...]
    """One, or the left and the right eye's."""
    rect: PixelRect
    turns: int


class WindowPresenter:
    def __init__(self, window: Handle, *, quad_buffer: bool) -> None:
        self._window = window
        self._quad_buffer = quad_buffer
        self._changed = threading.Condition()
        self._next: tuple[list[Patch], bool] | None = None
        self._busy = True  # until its thread has taken the context
        self._copying = self._stalled = self._closing = False
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="presenter", daemon=True)
        self._thread.start()

    def show(self, patches: list[Patch], *, clear: bool) -> None:
        """Does not wait for the refresh. From now on, the images shown before are free to be drawn to."""
        with self._changed:
            self._changed.wait_for(lambda: not self._copying, _COPY_SECONDS)
            self._next, self._busy = (patches, clear), True
            self._changed.notify_all()

    def settle(self) -> None:
        """Waits until all that was shown is on the glass."""
        with self._changed:
            if not self._stalled:
                self._stalled = not self._changed.wait_for(lambda: not self._busy, _PATIENCE_SECONDS)
        if self._failure:
            raise ContextLost(f"a window could not be drawn to: {self._failure}") from self._failure

    def close(self) -> bool:
        """Whether the thread let go of the window, so that it may be destroyed."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_COPY_SECONDS)
        return not self._thread.is_alive()

    def _run(self) -> None:
        glfw.make_context_current(self._window)
        glfw.swap_interval(1)
        copier = _Copier()
        try:
            while request := self._take():
                patches, clear = request
                for eye in range(2 if self._quad_buffer else 1):
                    if self._quad_buffer:
                        choose_eye(eye)
                    copier.copy(patches, eye, clear=clear)
                finish()
                raise_faults()
                with self._changed:
                    self._copying = False
                    self._changed.notify_all()
                glfw.swap_buffers(self._window)
                finish()  # Drivers queue swaps; a queue would let this window fall behind its neighbours.
                # Talking to the X server here may have read events that the main thread is asleep on.
                glfw.post_empty_event()
        except Exception as error:
            self._failure = error
        finally:
            copier.delete()
            glfw.make_context_current(None)

    def _take(self) -> tuple[list[Patch], bool] | None:
        with self._changed:
            self._busy, self._stalled = self._next is not None, False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._next or self._closing)
            request, self._next, self._copying = self._next, None, True
            return None if self._closing else request


class _Copier:
    """The objects of a window's own context."""

    def __init__(self) -> None:
        self._programs = Programs()
        self._vertices = VertexArray()
        self._sources: dict[Texture, Framebuffer] = {}

    def copy(self, patches: list[Patch], eye: int, *, clear: bool) -> None:
        if clear:
            clear_window()
        # Pending and released images take turns, for two eyes at most: any more are of an earlier size.
        if len(self._sources) > 2 * sum(len(patch.images) for patch in patches):
            self._drop_sources()
        for images, rect, turns in patches:
            image = images[min(eye, len(images) - 1)]
            if turns:
                bind_window(rect)
                self._programs.get("screen.vert", "output/turn.frag").use(image=image, turns=turns)
                self._vertices.draw("triangles", 3)
                continue
            image.bind(0)  # Only binding it again shows this context what another has drawn.
            if image not in self._sources:
                self._sources[image] = Framebuffer(image)
            self._sources[image].blit((0, 0, *image.size), rect)

    def delete(self) -> None:
        self._drop_sources()
        self._vertices.delete()
        self._programs.delete()

    def _drop_sources(self) -> None:
        while self._sources:
            self._sources.popitem()[1].delete()
