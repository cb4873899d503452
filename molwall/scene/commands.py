"""Commands: changes that are relative to what is on show, or that pass. Every client sends the same."""

from typing import Annotated, Literal

import msgspec

from molwall.scene.setting import Finite, Index, Share, Text, Vector, within

Degrees = Annotated[float, within(-3600, 3600)]
Heights = Annotated[float, within(-100, 100)]
Side = Literal["front", "back", "left", "right", "top", "bottom", "reset", "x", "y", "z", "a", "b", "c"]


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
    """Fly to one of the six sides of the first picture, or back to that picture.

    While the box shows, the sides are its faces. x, y and z look along an axis; a, b and c along an edge.
    """

    side: Side = "reset"


class Focus(_Command, frozen=True, tag="focus"):
    """Fly to a selection. On a split wall, `at` chooses the pane, and with it simulation and camera."""

    select: Text
    at: tuple[Share, Share] | None = None


class Examine(_Command, frozen=True, tag="examine"):
    """Highlight a selection and bring it into sight. What that takes lasts as long as the highlight."""

    select: Text
    metric: Text | None = None
    bounds: tuple[Finite, Finite] | None = None
    frame: Index | None = None
    """Pause there."""
    close: bool = False


class Step(_Command, frozen=True, tag="step"):
    """Pause, and go some frames on or back."""

    frames: Annotated[int, within(-1_000_000, 1_000_000)] = 1


class Seek(_Command, frozen=True, tag="seek"):
    frame: Index


class ShowRun(_Command, frozen=True, tag="replica"):
    """Show another run of a replica set: at the same time, or paused at frame `at` of the charts."""

    run: Index
    at: Index | None = None


class ArrangeRuns(_Command, frozen=True, tag="runs"):
    """Show one run, a grid from run `first` on, the ligands of all on one protein, or their exit paths."""

    show: Literal["one", "grid", "overlay", "paths"]
    first: Index = 0


class Now(_Command, frozen=True, tag="now"):
    """Go to the newest frame of a run that grows, and stay with the newest."""


class Pull(_Command, frozen=True, tag="pull"):
    """Pull atoms of a running simulation towards a point, in the coordinates of `camera.target`.

    It lapses after 3 s unless it is sent again. Each selection is a pull of its own.
    """

    select: Text
    to: Vector


class LetGo(_Command, frozen=True, tag="let_go"):
    """Release every pull."""


class Engine(_Command, frozen=True, tag="engine"):
    """Pause or resume the engine. Under `molwall simulate`, also set its temperature in K, or start again."""

    running: bool | None = None
    temperature: Annotated[float, within(0, 5000)] | None = None
    restart: bool = False


class Touch(_Command, frozen=True, tag="touch"):
    """On the socket: a finger that came down at `start` is now `at`. It pulls for as long as it says so."""

    finger: Index
    start: tuple[Share, Share]
    at: tuple[Share, Share]


class Lift(_Command, frozen=True, tag="lift"):
    finger: Index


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
    Move
    | StandardView
    | Focus
    | Examine
    | Step
    | Seek
    | ShowRun
    | ArrangeRuns
    | Now
    | Pull
    | LetGo
    | Engine
    | Look
    | Undo
    | Redo
    | Blank
    | Point
    | Eye
    | Identify
    | Release
)
