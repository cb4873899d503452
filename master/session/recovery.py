"""The session's part of the state that `--resume` starts from."""

import asyncio
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from master.cluster import resume
from master.session.session import Session
from master.shows.deck import Deck
from master.sources.spec import SourceSpec, source_spec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import parse, to_patch

_SAVE_INTERVAL = 0.25


class _State(msgspec.Struct, kw_only=True):
    """Stored within resume.Saved, under its version."""

    files: list[str]
    assembly: str | None = None
    start: int = 0
    stop: int | None = None
    step: int = 1
    dt_ps: float | None = None
    metrics: dict[str, str] = msgspec.field(default_factory=dict)
    scene: dict[str, Any]
    slide: int | None = None
    title: str = ""
    caption: str = ""
    blank: bool = False


@dataclass(frozen=True)
class Restored:
    spec: SourceSpec
    scene: Scene
    metrics: dict[str, Path]
    slide: int | None = None
    title: str = ""
    caption: str = ""
    blank: bool = False

    async def put_back(self, session: Session) -> None:
        """After the deck has gone to its slide: the presenter may have left it."""
        await session.go(self.scene, title=self.title, caption=self.caption)
        session.director.extras.blank = self.blank
        session.publish("touched")


def restored(saved: resume.Saved | None, given: Restored) -> Restored:
    """What was on show; with nothing saved, what is given."""
    if saved is None:
        return given
    try:
        state = msgspec.convert(saved.session, _State)
    except msgspec.ValidationError as error:
        raise InputError(f"The saved state is damaged ({error}). Start without --resume.") from None
    spec = source_spec(
        [Path(file) for file in state.files],
        assembly=state.assembly,
        start=state.start,
        stop=state.stop,
        step=state.step,
        dt_ps=state.dt_ps,
    )
    metrics = {name: Path(file) for name, file in state.metrics.items()}
    return Restored(spec, parse(state.scene), metrics, state.slide, state.title, state.caption, state.blank)


async def keep_saved(path: Path, fixed: resume.Saved, session: Session, deck: Deck) -> None:
    """Writes whenever something has changed, a few times a second at most, off the loop."""
    changed = asyncio.Event()
    session.subscribe(lambda topic: changed.set() if topic in ("scene", "swap", "touched") else None)
    last, failing = None, False
    while True:
        changed.clear()
        if (state := _state(session, deck)) != last:
            try:
                await asyncio.to_thread(
                    resume.save, path, msgspec.structs.replace(fixed, session=msgspec.to_builtins(state))
                )
                last, failing = state, False
            except OSError as error:
                if not failing:
                    session.notify(f"--resume will not work: {path} cannot be written ({error.strerror}).")
                failing = True
        await asyncio.sleep(_SAVE_INTERVAL)
        await changed.wait()


def _state(session: Session, deck: Deck) -> _State:
    spec = session.study().spec
    return _State(
        files=[spec.topology, *spec.trajectories],
        assembly=spec.assembly,
        start=spec.start,
        stop=spec.stop,
        step=spec.step,
        dt_ps=spec.dt_ps,
        metrics={name: str(file.absolute()) for name, file in session.metric_files.items()},
        scene=to_patch(session.scene),
        slide=deck.position,
        title=session.words.title,
        caption=session.words.caption,
        blank=session.director.extras.blank,
    )
