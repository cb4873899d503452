"""Turns a window's mouse and keys into messages for the master."""

import math
import time
from collections.abc import Callable
from typing import Literal

from msgspec.structs import replace

from molwall.protocol.input import ButtonUp, Close, DoubleClick, Drag, Hover, Input, Key, Scroll
from render_node.display.toolkit import Handle, glfw

Place = tuple[float, float]
Button = Literal["left", "middle", "right"]

_DOUBLE_CLICK_SECONDS = 0.4
_CLICK_SLOP_PX = 4
_BUTTONS: dict[int, Button] = {
    glfw.MOUSE_BUTTON_LEFT: "left",
    glfw.MOUSE_BUTTON_MIDDLE: "middle",
    glfw.MOUSE_BUTTON_RIGHT: "right",
}
_NAMED_KEYS = {
    getattr(glfw, f"KEY_{name.upper()}"): name
    for name in ("space", "left", "right", "up", "down", "home", "end", "page_up", "page_down", "escape")
}


class Listener:
    """Appends to `events`. `locate` gives a cursor's place in shares of the canvas, and in its heights."""

    def __init__(
        self, window: Handle, events: list[Input], locate: Callable[[Place], tuple[Place, Place]]
    ) -> None:
        self._events = events
        self._locate = locate
        self._cursor: Place = glfw.get_cursor_pos(window)
        self._drag: Drag | None = None
        self._click: tuple[float, Place] | None = None
        glfw.set_cursor_pos_callback(window, self._moved)
        glfw.set_cursor_enter_callback(window, self._crossed)
        glfw.set_mouse_button_callback(window, self._clicked)
        glfw.set_scroll_callback(window, self._scrolled)
        glfw.set_key_callback(window, self._pressed)
        glfw.set_char_callback(window, self._typed)
        glfw.set_window_close_callback(window, lambda _: events.append(Close()))

    def _moved(self, _: Handle, x: float, y: float) -> None:
        (_, before), (at, now) = self._locate(self._cursor), self._locate((x, y))
        self._cursor = (x, y)
        if self._click and math.dist(self._click[1], self._cursor) > _CLICK_SLOP_PX:
            self._click = None
        last = self._events[-1] if self._events else None
        if self._drag is None:
            if isinstance(last, Hover):
                self._events.pop()
            self._events.append(Hover(at if min(at) >= 0 and max(at) <= 1 else None))
            return
        right, down = now[0] - before[0], now[1] - before[1]
        if isinstance(last, Drag) and replace(last, by=self._drag.by) == self._drag:
            self._events.pop()
            right, down = right + last.by[0], down + last.by[1]
        self._events.append(replace(self._drag, by=(right, down)))

    def _crossed(self, _: Handle, entered: int) -> None:
        if not entered:
            self._events.append(Hover(None))

    def _clicked(self, _: Handle, button: int, action: int, modifiers: int) -> None:
        name = _BUTTONS.get(button)
        if action == glfw.RELEASE and self._drag and self._drag.button == name:
            self._drag = None
            self._events.append(ButtonUp())
        if action != glfw.PRESS or name is None:
            return
        at, _ = self._locate(self._cursor)
        if self._drag:
            self._events.append(ButtonUp())
        self._drag = Drag(name, (0.0, 0.0), at, *_held(modifiers))
        if name == "left" and self._click and time.monotonic() - self._click[0] < _DOUBLE_CLICK_SECONDS:
            self._events.append(DoubleClick(at))
            self._click = None
        else:
            self._click = (time.monotonic(), self._cursor) if name == "left" else None

    def _scrolled(self, _: Handle, sideways: float, notches: float) -> None:
        if notches:
            self._events.append(Scroll(notches, self._locate(self._cursor)[0]))

    def _pressed(self, _: Handle, key: int, scancode: int, action: int, modifiers: int) -> None:
        if action == glfw.RELEASE or (action == glfw.REPEAT and key == glfw.KEY_SPACE):
            return
        shift, control = _held(modifiers)
        # With Control held nothing is typed, so the key's own letter stands in.
        if name := _NAMED_KEYS.get(key) or (control and glfw.get_key_name(key, scancode)):
            self._events.append(Key(name, shift, control))

    def _typed(self, _: Handle, codepoint: int) -> None:
        if (character := chr(codepoint)) != " ":
            self._events.append(Key(character, shift=character.isupper()))


def _held(modifiers: int) -> tuple[bool, bool]:
    """Shift, and Control or a Mac's Command."""
    return bool(modifiers & glfw.MOD_SHIFT), bool(modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER))
