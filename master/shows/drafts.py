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

from master.shows.file import is_show, parse_show
from master.shows.model import StoredShow
from master.shows.saving import show_text
from molwall.errors import InputError
from molwall.replacing import is_running, replace_file


class _Label(msgspec.Struct, frozen=True, kw_only=True):
    version: int = 1
    path: str
    """The show's file; if it has none, its topology. Paths in the text start beside it."""
    slides: int
    time: float
    process: tuple[int, float] | None
    """The id and start of the molwall that is at work on it. None once that has closed the show."""
    origin: str = ""
    """The subject of what that molwall was started with."""


class _Stored(_Label, frozen=True, kw_only=True):
    text: str
    base: str | None
    """The text of the show's file that the work began from."""
    ids: tuple[int, ...] = ()


@dataclass(frozen=True)
class Draft:
    file: Path
    label: _Label

    @property
    def name(self) -> str:
        return f"{self.file.parent.name}/{self.file.name}"

    @property
    def crashed(self) -> bool:
        return self.label.process is not None

    def is_of(self, show: StoredShow) -> bool:
        return self.file.parent.name == subject_of(show)

    def read(self) -> StoredShow:
        """Its `text` is what its file held then. A slide whose picture or map has gone is kept."""
        try:
            stored = msgspec.json.decode(self.file.read_bytes(), type=_Stored)
        except (OSError, msgspec.DecodeError):
            raise InputError("That work is no longer there. Another molwall may have taken it up.") from None
        path = Path(stored.path)
        show = parse_show(stored.text, path, name=f"the draft of {path.name}", whole=False)
        return replace(show.with_ids(stored.ids), path=path if is_show(path) else None, text=stored.base)


class Drafts:
    """One run's draft. Runs never write over each other's."""

    def __init__(self, origin: StoredShow) -> None:
        self._origin = subject_of(origin)
        self.begin()

    def begin(self, taken_up: Draft | None = None) -> None:
        """Leave the last draft as it is, and go on with a new one or with an earlier run's."""
        self._own = taken_up.file.name if taken_up else f"{uuid4().hex}.json"
        self._written = {taken_up.file} if taken_up else set()

    def keep(self, show: StoredShow, *, closing: bool = False) -> Draft:
        path = _place(show)
        stored = _Stored(
            text=show_text(show, path.parent),
            base=show.text,
            path=str(path),
            slides=len(show.slides),
            time=time.time(),
            process=None if closing else (os.getpid(), psutil.Process().create_time()),
            origin=self._origin,
            ids=tuple(slide.id for slide in show.slides),
        )
        file = _folder() / subject_of(show) / self._own
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        replace_file(file, msgspec.json.encode(stored))
        self._written.add(file)
        return Draft(file, stored)

    def drop(self, *, but: Draft | None = None) -> None:
        for file in self._written - {but and but.file}:
            file.unlink(missing_ok=True)
            self._written.discard(file)

    def left_unsaved(self) -> list[Draft]:
        """Of every show, the latest first."""
        drafts = []
        for file in _folder().glob("*/*.json"):
            try:
                label = msgspec.json.decode(file.read_bytes(), type=_Label)
            except (OSError, msgspec.DecodeError):
                continue
            if file not in self._written and not (label.process and is_running(*label.process)):
                drafts.append(Draft(file, label))
        return sorted(drafts, key=lambda draft: -draft.label.time)

    def began_here(self, draft: Draft) -> bool:
        """Whether a molwall that was started as this one made it."""
        return self._origin in (draft.label.origin, draft.file.parent.name)


def subject_of(show: StoredShow) -> str:
    """The same for all work on one file, or without a file on one input."""
    about = repr((_place(show), () if show.path else show.spec.trajectories))
    return hashlib.sha256(about.encode(errors="replace")).hexdigest()[:16]


def _place(show: StoredShow) -> Path:
    return show.path or Path(show.spec.topology).resolve()


def _folder() -> Path:
    return user_state_path("molwall") / "drafts"
