"""Unsaved work, kept in the user's state folder so that it outlives the process."""

import hashlib
import os
import time
from dataclasses import dataclass, replace
from pathlib import Path
from uuid import uuid4

import msgspec
import psutil
from platformdirs import user_state_path

from master.shows.file import parse_show
from master.shows.model import Show
from master.shows.saving import show_text, write_atomically


class _Stored(msgspec.Struct, frozen=True, kw_only=True):
    version: int = 1
    text: str
    base: str | None
    """The text of the show's file that the work began from."""
    path: str
    """The file that `text` would be."""
    slides: int
    time: float
    process: tuple[int, float] | None
    """The id and start of the molwall that is at work on it. None once that has closed the show."""


@dataclass(frozen=True)
class Draft:
    file: Path
    stored: _Stored

    @property
    def crashed(self) -> bool:
        return self.stored.process is not None

    def restored(self, show: Show) -> Show:
        """`show` with the draft's slides. If its file has changed meanwhile, saving over that is refused."""
        draft = parse_show(self.stored.text, Path(self.stored.path), name=str(self.file))
        return replace(show, slides=draft.slides, text=self.stored.base)


class Drafts:
    """One run's draft. Runs never write over each other's."""

    def __init__(self) -> None:
        self._own = uuid4().hex

    def keep(self, show: Show, *, closing: bool = False) -> None:
        path = _subject(show)
        stored = _Stored(
            text=show_text(show, path.parent, quick=True),
            base=show.text,
            path=str(path),
            slides=len(show.slides),
            time=time.time(),
            process=None if closing else (os.getpid(), psutil.Process().create_time()),
        )
        file = self._file(show)
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        write_atomically(file, msgspec.json.encode(stored))
        if closing:
            self._own = uuid4().hex

    def drop(self, show: Show) -> None:
        self._file(show).unlink(missing_ok=True)

    def find(self, show: Show) -> Draft | None:
        """The latest work on this show that an earlier run left unsaved."""
        drafts = []
        for file in self._file(show).parent.glob("*.json"):
            try:
                stored = msgspec.json.decode(file.read_bytes(), type=_Stored)
            except (OSError, msgspec.DecodeError):
                continue
            if not _is_running(stored.process):
                drafts.append(Draft(file, stored))
        return max(drafts, key=lambda draft: draft.stored.time, default=None)

    def _file(self, show: Show) -> Path:
        about = repr((_subject(show), () if show.path else show.spec.trajectories))
        folder = hashlib.sha256(about.encode()).hexdigest()[:16]
        return user_state_path("molwall") / "drafts" / folder / f"{self._own}.json"


def _subject(show: Show) -> Path:
    return show.path or Path(show.spec.topology).resolve()


def _is_running(process: tuple[int, float] | None) -> bool:
    if process is None:
        return False
    try:
        found = psutil.Process(process[0])
        return abs(found.create_time() - process[1]) < 2 and found.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
