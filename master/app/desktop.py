"""Mouse and keys of a window, turned into the commands that every other client sends."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from master.app.atom_popup import atom_popup
from master.app.mouse import PullingMouse
from master.cluster.cluster import Unavailable
from master.overlay.popups import help_items
from master.overlay.sheet import Sheet
from master.session.commands import carry_out
from master.session.session import Session
from master.shows.deck import Deck
from molwall.errors import InputError
from molwall.protocol import input as got
from molwall.protocol.canvas import Item
from molwall.scene import commands as do
from molwall.wall.layouts import resized

T = TypeVar("T")

DEGREES_PER_HEIGHT = 200.0
ZOOM_PER_NOTCH = 1.12
KEYS = (
    ("Drag", "turn"),
    ("Right or shift drag", "pan"),
    ("Control drag", "roll"),
    ("Wheel, + and −", "zoom"),
    ("Double click", "fly to an atom"),
    ("1 to 6", "front, back, left, right, top, bottom"),
    ("0", "the first view"),
    ("Space", "play or pause"),
    ("← →", "step; with shift, ten frames"),
    ("↑ ↓", "faster, slower"),
    ("Home, End", "first frame, last frame"),
    ("R", "reverse"),
    ("L", "loop, bounce or once"),
    ("M, O", "next metric; outlines on or off"),
    ("P, E, N", "running simulation: pull or turn; pause; now"),
    ("K", "next look"),
    ("B", "blank"),
    ("Page Down, Page Up", "next slide, back"),
    ("Control Z, Control Y", "undo, redo"),
    ("Control Q", "quit"),
    ("?", "this list"),
)
_VIEWS: dict[str, Any] = dict(
    zip("1234560", ("front", "back", "left", "right", "top", "bottom", "reset"), strict=True)
)
_HOVER_REFRESH = 0.4


class Desktop:
    def __init__(self, session: Session, deck: Deck, stop: Callable[[], None]) -> None:
        self._session, self._deck, self._stop = session, deck, stop
        self._tasks: set[asyncio.Task[None]] = set()
        self._cursor: tuple[float, float] | None = None
        self._hovering: asyncio.Task[None] | None = None
        self._hovered_shot = session.director.shot
        self._helping = self._outdated = False
        self._look = "default"
        self._mouse = PullingMouse(session)

    async def follow(self, events: asyncio.Queue[got.Input]) -> None:
        """Each event is handled apart, so that one that waits for a worker does not hold up the mouse."""
        unsubscribe = self._session.subscribe(self._keep_popup_true)
        try:
            while True:
                self._spawn(self._handle(await events.get()))
        finally:
            unsubscribe()
            self._mouse.lift()
            for task in self._tasks:
                task.cancel()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    async def _handle(self, event: got.Input) -> None:
        session = self._session
        try:
            match event:
                case got.Drag():
                    self._hover(None)
                    pulls = self._mouse.takes(event)
                    await (self._mouse.drag(event) if pulls else carry_out(session, _dragged(event)))
                case got.ButtonUp():
                    self._mouse.lift()
                case got.Scroll():
                    await carry_out(
                        session, do.Move(zoom=ZOOM_PER_NOTCH ** min(max(event.notches, -20), 20), at=event.at)
                    )
                case got.Hover():
                    self._hover(event.at)
                case got.DoubleClick():
                    if atom := (await session.pick(*event.at))["atom"]:
                        await carry_out(session, do.Focus(f"index {atom['index']}", event.at))
                case got.Key():
                    if action := self._bound_to(event):
                        await action
                case got.Resize():
                    if session.wall.resizable and min(event.pixels) > 0:
                        session.set_wall(resized(session.wall, event.pixels))
                case got.Close():
                    self._stop()
        except (InputError, Unavailable) as error:
            session.notify(str(error))

    def _bound_to(self, press: got.Key) -> Awaitable[object] | None:
        session, key = self._session, press.key.lower()
        scene, playback = session.scene, session.scene.playback

        def play(**settings: object) -> Awaitable[object]:
            return session.patch({"playback": settings})

        match key, press.control:
            case "z", True:
                return carry_out(session, do.Redo() if press.shift else do.Undo())
            case "y", True:
                return carry_out(session, do.Redo())
            case "q", True:
                self._stop()
            case _, True:
                pass
            case "space", _:
                return play(playing=not playback.playing)
            case (("left" | "right"), _):
                return carry_out(session, do.Step((10 if press.shift else 1) * (1 if key == "right" else -1)))
            case (("up" | "down"), _):
                return play(rate=min(max(playback.rate * (1.5 if key == "up" else 1 / 1.5), -10_000), 10_000))
            case (("home" | "end"), _):
                return carry_out(session, do.Seek(session.director.shot.clock.ends[key == "end"]))
            case "r", _:
                return play(rate=-playback.rate)
            case "l", _:
                return play(mode=_after(playback.mode, ("loop", "bounce", "once")))
            case "m", _:
                names = session.view().catalogue.metrics
                return session.patch({"metric": {"name": _after(scene.metric.name, names)}})
            case "o", _:
                return session.patch({"outline": {"enabled": not scene.outline.enabled}})
            case "p", _:
                session.notify(self._mouse.toggle())
            case "n", _:
                return carry_out(session, do.Now())
            case "e", _:
                is_paused = (session.live.status() or {}).get("state") == "paused"
                return carry_out(session, do.Engine(running=is_paused))
            case "k", _:
                return self._next_look()
            case (("b" | "."), _):
                return carry_out(session, do.Blank(not session.director.extras.blank))
            case (("+" | "=" | "-"), _):
                return carry_out(session, do.Move(zoom=ZOOM_PER_NOTCH ** (-2 if key == "-" else 2)))
            case "page_down", _:
                return self._deck.next()
            case "page_up", _:
                return self._deck.back()
            case (("?" | "escape"), _):
                self._helping = key == "?" and not self._helping
                self._show(partial(help_items, rows=KEYS) if self._helping else None)
            case _ if key in _VIEWS:
                return carry_out(session, do.StandardView(_VIEWS[key]))
        return None

    async def _next_look(self) -> None:
        self._look = _after(self._look, list(await self._session.looks()))
        await carry_out(self._session, do.Look(self._look))

    def _show(self, popup: Callable[[Sheet], list[Item]] | None) -> None:
        if popup or self._session.director.extras.popup:
            self._session.director.extras.popup = popup
            self._session.frame_loop.touch()

    def _keep_popup_true(self, topic: str) -> None:
        """Under a resting mouse it follows the scene, and goes with its slide."""
        if topic == "scene" and self._cursor:
            self._hover(self._cursor if self._session.director.shot is self._hovered_shot else None)

    def _hover(self, at: tuple[float, float] | None) -> None:
        self._cursor, self._hovered_shot, self._outdated = at, self._session.director.shot, True
        if self._helping:
            return
        if at is None:
            self._show(None)
        elif self._hovering is None or self._hovering.done():
            self._hovering = self._spawn(self._follow_cursor())

    async def _follow_cursor(self) -> None:
        """One pick at a time, always of the latest place; again now and then while atoms pass beneath."""
        session = self._session
        with suppress(InputError, Unavailable):
            while (at := self._cursor) and not self._helping:
                self._outdated = False
                picked = await session.look_under(*at)
                if not self._cursor or self._helping:
                    return
                self._show(atom_popup(session.wall, picked, at))
                if not self._outdated:
                    if not session.director.moving:
                        return
                    await asyncio.sleep(_HOVER_REFRESH)


def _dragged(drag: got.Drag) -> do.Move:
    right, down = drag.by
    if drag.button != "left" or drag.shift:
        return do.Move(pan=(right, -down), at=drag.start)
    if drag.control:
        return do.Move(turn=(0.0, 0.0, -right * DEGREES_PER_HEIGHT), at=drag.start)
    return do.Move(turn=(down * DEGREES_PER_HEIGHT, right * DEGREES_PER_HEIGHT, 0.0), at=drag.start)


def _after(current: T, choices: Sequence[T]) -> T:
    return choices[(choices.index(current) + 1) % len(choices)] if current in choices else choices[0]
