"""Commands: changes that are relative to what is on show, or that pass. Every client sends the same."""

from typing import Annotated, Literal

import msgspec

from molwall.scene.setting import Index, Share, Text, Vector, within

Degrees = Annotated[float, within(-3600, 3600)]
Heights = Annotated[float, within(-100, 100)]


class _Command(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="do"):
    pass


class Move(_Command, frozen=True, tag="move"):
    """Move the camera: turn about the room's x, y and z, pan right and up in wall heights, magnify."""

    turn: tuple[Degrees, Degrees, Degrees] = (0.0, 0.0, 0.0)
    pan: tuple[Heights, Heights] = (0.0, 0.0)
    zoom: Annotated[float, within(0.001, 1000)] = 1.0
    at: tuple[Share, Share] | None = None
    """Where the gesture began. A pane there with a camera of its own takes it."""


class StandardView(_Command, frozen=True, tag="view"):
    """Fly to one of the six sides of the first picture, or back to that picture."""

    side: Literal["front", "back", "left", "right", "top", "bottom", "reset"] = "reset"


class Focus(_Command, frozen=True, tag="focus"):
    """Fly to a selection. On a split wall, `at` chooses the pane, and with it simulation and camera."""

    select: Text
    at: tuple[Share, Share] | None = None


class Step(_Command, frozen=True, tag="step"):
    """Pause, and go some frames on or back."""

    frames: Annotated[int, within(-1_000_000, 1_000_000)] = 1


class Seek(_Command, frozen=True, tag="seek"):
    frame: Index


class Look(_Command, frozen=True, tag="look"):
    """Take on a look. Time and analysis stay, and so does the camera unless the look sets it."""

    name: Text


class Undo(_Command, frozen=True, tag="undo"):
    pass


class Redo(_Command, frozen=True, tag="redo"):
    pass


class Blank(_Command, frozen=True, tag="blank"):
    on: bool = True


class Point(_Command, frozen=True, tag="point"):
    """Put the laser dot at a place, in 0..1 from the wall's top left, or take it away."""

    at: tuple[Share, Share] | None = None


class Eye(_Command, frozen=True, tag="eye"):
    """Move the viewer's head, for tracking. Without a position it goes back to the wall file's."""

    position_mm: Vector | None = None
    right: Vector = (1.0, 0.0, 0.0)
    """From the left eye towards the right one."""


class Identify(_Command, frozen=True, tag="identify"):
    """Show the test pattern."""

    on: bool = True


class Release(_Command, frozen=True, tag="release"):
    """Let the wall go on without waiting for a node, or lock it again."""

    node: Text
    released: bool = True


Command = (
    Move | StandardView | Focus | Step | Seek | Look | Undo | Redo | Blank | Point | Eye | Identify | Release
)
