"""What a desktop window tells the master. Places are in 0..1 from the window's top left."""

from typing import Literal

import msgspec


class _Input(msgspec.Struct, frozen=True, tag=True):
    pass


class Drag(_Input, frozen=True):
    """The mouse moved with a button down, by this many window heights right and down."""

    button: Literal["left", "middle", "right"]
    by: tuple[float, float]
    start: tuple[float, float]
    shift: bool = False
    control: bool = False


class ButtonUp(_Input, frozen=True):
    """The button of a drag is up again."""


class Scroll(_Input, frozen=True):
    notches: float
    at: tuple[float, float]


class Hover(_Input, frozen=True):
    """The mouse is here with no button down, or has left."""

    at: tuple[float, float] | None


class DoubleClick(_Input, frozen=True):
    at: tuple[float, float]


class Key(_Input, frozen=True):
    """A typed character, or one of: space, left, right, up, down, home, end, page_up, page_down, escape."""

    key: str
    shift: bool = False
    control: bool = False


class Resize(_Input, frozen=True):
    """The framebuffer's new size."""

    pixels: tuple[int, int]


class Close(_Input, frozen=True):
    pass


Input = Drag | ButtonUp | Scroll | Hover | DoubleClick | Key | Resize | Close
