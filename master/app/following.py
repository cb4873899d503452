"""`--follow`: keeps up with a trajectory that is being written, by asking, as shared disks send no news."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from master.session.session import Session
from master.sources.source import followed_extent, summarize
from master.sources.spec import SourceSpec, opened
from master.workers.pool import WorkerCrashed, Workers
from molwall.errors import InputError

_POLL_SECONDS = 0.25
_REST_PER_LOOK = 4
_QUIET_SECONDS = 10.0
_UNFINISHED = ("holds no complete frame", "cannot be read as", "is past the end", "is empty")


async def with_first_frame(spec: SourceSpec, say: Callable[[str], object]) -> SourceSpec:
    """The source as it is once its last file has a whole frame."""
    said = False
    async with Workers() as workers:
        while True:
            try:
                await workers.run(summarize, spec := _as_it_is(spec))
                return spec
            except InputError as error:
                is_ours = spec.files[-1].name in str(error) or "--start" in str(error)
                if not (is_ours and any(words in str(error) for words in _UNFINISHED)):
                    raise
                if not said:
                    say(f"Waiting for a whole frame. {error}")
            said = True
            await asyncio.sleep(2 * _POLL_SECONDS)


async def follow_file(session: Session, spec: SourceSpec) -> None:
    """A file that is replaced or cut back, as when a run starts again, is opened anew."""
    path, complaint = Path(spec.files[-1].path), ""
    known, size, count, grown_at, gap = None, -1, 0, time.monotonic(), 0.0
    while True:
        began = time.monotonic()
        try:
            inode, size_now = await asyncio.to_thread(_identity, path)
            if known not in (None, inode) or size_now < size:
                if session.director.shot.spec == spec:
                    fresh = await asyncio.to_thread(_as_it_is, spec)
                    await session.open(fresh, session.scene, metrics=session.metric_files)
                    session.notify(f"{path.name} was started again, and is shown from its new beginning.")
                    spec, size, count, known = fresh, -1, 0, inode
            elif size_now != size:
                extent = await session.workers.run(followed_extent, spec, lane="analysis")
                if extent.end > count:
                    session.grow(spec, extent)
                    count, grown_at, gap = extent.end, began, began - grown_at
                known, size, complaint = inode, size_now, ""
        except (InputError, OSError, WorkerCrashed) as error:
            reason = (
                f"{path.name} cannot be read: {error.strerror}." if isinstance(error, OSError) else str(error)
            )
            if reason != complaint:
                session.notify(f"{reason} molwall goes on watching it.")
            complaint = reason
        if grown_at and began - grown_at > max(_QUIET_SECONDS, 3 * gap) and _is_running(session):
            session.grow(spec, None, "waiting")
        await asyncio.sleep(
            max(_POLL_SECONDS, min(_REST_PER_LOOK * (time.monotonic() - began), _QUIET_SECONDS))
        )


def _is_running(session: Session) -> bool:
    return (session.live.status() or {}).get("state") == "running"


def _identity(path: Path) -> tuple[int, int]:
    """Opening it makes a network disk forget the size that it has cached."""
    path.open("rb").close()
    return (status := path.stat()).st_ino, status.st_size


def _as_it_is(spec: SourceSpec) -> SourceSpec:
    return replace(spec, follow=True, stamp=(*spec.stamp[:-1], opened(Path(spec.files[-1].path)).stamp))
