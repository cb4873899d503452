"""The session's part of the state that `--resume` starts from."""

import asyncio
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from master.cluster import resume
from master.session.loans import Loan
from master.session.session import Session
from master.shows.deck import Deck
from master.shows.document import Bookmark
from master.shows.versions import is_new_scene, is_new_source, lean_patch, metrics_of
from master.sources.spec import SourceSpec, source_spec
from master.sources.streamed import as_finished, is_streamed, renumbered
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import SceneError, parse, patched

_SAVE_INTERVAL = 0.25
_READ_BY_VERSION_1 = {"files", "assembly", "start", "stop", "step", "dt_ps", "metrics", "scene", "slide"}
_HARMLESS_TO_IGNORE = {"title", "caption", "blank", "show", "show_on_wall", "loans"}


class _SessionState(msgspec.Struct, kw_only=True):
    """Stored within resume.Saved. A further field makes that version 2 whenever it holds anything."""

    files: list[str]
    runs: tuple[int, ...] = ()
    parameters: tuple[str, ...] = ()
    assembly: str | None = None
    start: int = 0
    stop: int | None = None
    step: int = 1
    dt_ps: float | None = None
    metrics: dict[str, str] = msgspec.field(default_factory=dict)
    scene: dict[str, Any] = msgspec.field(default_factory=dict)
    slide: int | None = None
    title: str = ""
    caption: str = ""
    blank: bool = False
    show: Bookmark | None = None
    show_on_wall: bool = False
    loans: tuple[Loan, ...] = ()
    streamed: str | None = None
    """The spool of a stream from Python that is still open."""


@dataclass(frozen=True)
class Restored:
    spec: SourceSpec
    scene: Scene
    metrics: dict[str, Path]
    slide: int | None = None
    title: str = ""
    caption: str = ""
    blank: bool = False
    show: Bookmark | None = None
    show_on_wall: bool = False
    loans: tuple[Loan, ...] = ()
    notices: tuple[str, ...] = ()

    def without_scene(self, reason: str) -> "Restored":
        notice = f"The wall is back with the plain scene. {reason}"
        return replace(self, scene=Scene(), title="", caption="", notices=(*self.notices, notice))

    async def put_back(self, session: Session, deck: Deck, *, kiosk: bool) -> None:
        await session.go(self.scene, title=self.title, caption=self.caption)
        session.director.extras.blank = self.blank
        session.loans.add(self.loans)
        await deck.resume(self.show, self.slide, on_wall=self.show_on_wall, kiosk=kiosk)


def restored(saved: resume.Saved | None, given: Restored) -> Restored:
    """What was on show; with nothing saved, what is given."""
    if saved is None:
        return given
    try:
        state = msgspec.convert(saved.session, _SessionState)
    except msgspec.ValidationError as error:
        raise InputError(f"The saved state is damaged ({error}). Start without --resume.") from None
    spec = source_spec(
        [Path(file) for file in state.files],
        runs=state.runs,
        parameters=[Path(file) for file in state.parameters],
        assembly=state.assembly,
        start=state.start,
        stop=state.stop,
        step=state.step,
        dt_ps=state.dt_ps,
    )
    metrics = {name: Path(file) for name, file in state.metrics.items()}
    found = Restored(
        spec,
        Scene(),
        metrics,
        state.slide,
        state.title,
        state.caption,
        state.blank,
        state.show,
        state.show_on_wall,
        state.loans,
    )
    try:
        found = replace(found, scene=parse(state.scene))
    except SceneError as error:
        found = found.without_scene(str(error))
    return _with_streamed(found, state.streamed) if state.streamed else found


def _with_streamed(found: Restored, spool: str) -> Restored:
    try:
        spec, frames = as_finished(replace(found.spec, spool=spool))
        notice = f"The stream from Python has ended. Its latest {len(frames):,} frames are back."
    except InputError as error:
        spec, frames, notice = found.spec, range(1), f"The stream from Python has ended. {error}"
    scene = patched(found.scene, {"playback": renumbered(found.scene.playback, frames)})
    return replace(found, spec=spec, scene=scene, notices=(*found.notices, notice))


class StateKeeper:
    """Writes the state, off the loop."""

    def __init__(self, path: Path, fixed: resume.Saved, session: Session, deck: Deck) -> None:
        self._path, self._fixed, self._session, self._deck = path, fixed, session, deck
        self._writing = asyncio.Lock()
        self._last: tuple[_SessionState, Scene] | None = None
        self._failing = False
        deck.record_with(self.write)

    async def follow(self) -> None:
        """Whenever something has changed, a few times a second at most."""
        changed = asyncio.Event()
        self._session.subscribe(
            lambda topic: changed.set() if topic in ("scene", "swap", "touched") else None
        )
        while True:
            changed.clear()
            await self.write()
            await asyncio.sleep(_SAVE_INTERVAL)
            await changed.wait()

    async def write(self) -> None:
        async with self._writing:
            if (now := (_state(self._session, self._deck), self._session.scene)) == self._last:
                return
            try:
                await asyncio.to_thread(self._save, *now)
                self._last, self._failing = now, False
            except OSError as error:
                if not self._failing:
                    self._session.notify(
                        f"--resume will not work: {self._path} cannot be written ({error.strerror})."
                    )
                self._failing = True

    def _save(self, state: _SessionState, scene: Scene) -> None:
        data = msgspec.to_builtins(state) | {"scene": lean_patch(scene)}
        is_new = (
            any(data[key] for key in data.keys() - _READ_BY_VERSION_1 - _HARMLESS_TO_IGNORE)
            or is_new_source(state.files)
            or is_new_scene(scene, data["scene"])
            or bool(metrics_of(scene) - state.metrics.keys())
        )
        resume.save(self._path, msgspec.structs.replace(self._fixed, version=1 + is_new, session=data))


def _state(session: Session, deck: Deck) -> _SessionState:
    spec = session.view().dataset.spec
    return _SessionState(
        files=[spec.topology, *spec.trajectories],
        runs=spec.runs,
        parameters=tuple(file.path for file in spec.parameters),
        assembly=spec.assembly,
        start=spec.start,
        stop=spec.stop,
        step=spec.step,
        dt_ps=spec.dt_ps,
        metrics={name: str(file.absolute()) for name, file in session.metric_files.items()},
        slide=deck.position,
        title=session.captions.title,
        caption=session.captions.caption,
        blank=session.director.extras.blank,
        show=deck.bookmark,
        show_on_wall=deck.is_on_wall,
        streamed=spec.spool if is_streamed(spec) else None,
        loans=session.loans.of(session.scene),
    )
