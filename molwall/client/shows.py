"""The show on a running molwall. Slides count from 0."""

from pathlib import Path
from typing import Any, TypedDict, Unpack

import msgspec

from molwall.client.http import Http
from molwall.client.picture import Picture


class Slide(msgspec.Struct, frozen=True):
    title: str
    caption: str
    notes: str
    duration: float
    transition: float


class ShowState(msgspec.Struct, frozen=True):
    slides: list[Slide]
    current: int | None
    left: bool
    """The wall shows something else than the current slide."""
    kiosk: bool
    file: str | None
    dirty: bool
    """There are changes that are not saved."""
    drafting: bool
    """A tour's slides are still coming."""


class Wording(TypedDict, total=False):
    title: str
    caption: str
    notes: str
    duration: float
    transition: float


class Show:
    """Each method answers with the show as it then is."""

    def __init__(self, http: Http) -> None:
        self._http = http

    def state(self) -> ShowState:
        return msgspec.convert(self._http.json("GET", "/api/show"), ShowState)

    def thumbnail(self, slide: int, width: int = 480) -> Picture:
        return self._http.picture("/api/show/thumbnail", slide=slide, width=width)

    def go(self, slide: int) -> ShowState:
        return self._do("go", slide=slide)

    def next(self) -> ShowState:
        return self._do("next")

    def back(self) -> ShowState:
        return self._do("back")

    def leave(self) -> ShowState:
        """Take title and caption off the wall, and keep the picture."""
        return self._do("leave")

    def return_to_slide(self) -> ShowState:
        return self._do("return")

    def kiosk(self, on: bool = True, *, idle: float | None = None) -> ShowState:
        """Loop unattended. After a touch, the loop waits until nobody has touched it for `idle` seconds."""
        return self._do("kiosk", on=on, idle=idle)

    def add(self, **wording: Unpack[Wording]) -> ShowState:
        """Make a slide of what is on the wall, after the current one."""
        return self._do("add", **wording)

    def edit(self, slide: int, **wording: Unpack[Wording]) -> ShowState:
        return self._do("edit", slide=slide, **wording)

    def update(self, slide: int) -> ShowState:
        """Give a slide the scene that is on the wall."""
        return self._do("update", slide=slide)

    def move(self, slide: int, to: int) -> ShowState:
        return self._do("move", slide=slide, to=to)

    def duplicate(self, slide: int) -> ShowState:
        return self._do("duplicate", slide=slide)

    def delete(self, slide: int) -> ShowState:
        return self._do("delete", slide=slide)

    def undo(self) -> ShowState:
        return self._do("undo")

    def redo(self) -> ShowState:
        return self._do("redo")

    def tour(self) -> ShowState:
        """Begin to draft slides from the analysis. They are added while `drafting` holds."""
        return self._do("tour")

    def save(self, file: str | Path | None = None) -> ShowState:
        """Save to the show's file, or to a new one on the master's machine."""
        return self._do("save", file=file)

    def open(self, file: str | Path) -> ShowState:
        return self._do("open", file=file)

    def new(self) -> ShowState:
        return self._do("new")

    def recover(self, keep: bool = True) -> ShowState:
        """Take up the unsaved work of an earlier run, or throw it away."""
        return self._do("recover", keep=keep)

    def _do(self, name: str, **details: Any) -> ShowState:
        given = {key: value for key, value in details.items() if value is not None}
        return msgspec.convert(self._http.json("POST", "/api/show", {"do": name, **given}), ShowState)
