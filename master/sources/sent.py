"""What Python has sent: files in the user's state folder, so that `--resume` and drafts find them again.

Each lies in a folder named by its content. The folder's time says when it was last used, since the file's
own is part of the cache's keys. All of this waits for the disk: call it in a thread.
"""

import fcntl
import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

import platformdirs

from master.sources.arrays import ArrayFile
from molwall.errors import InputError

DEFAULT_LIMIT_GB = 20.0
KEPT_DAYS = 30
DIGEST = "[0-9a-f]{16}"
_HASHED_WHOLE = 64 << 20
_SPARE_BYTES = 64 << 20
_TRIFLE_BYTES = 1 << 20


def folder() -> Path:
    return platformdirs.user_state_path("molwall").resolve() / "sent"


def is_sent(path: Path) -> bool:
    return path.suffix == ".npz" and path.parent.parent == folder()


def limit_bytes() -> float:
    """Of one upload, and of all that is kept without being in use."""
    try:
        return float(os.environ.get("MOLWALL_SENT_GB", DEFAULT_LIMIT_GB)) * 1e9
    except ValueError:
        return DEFAULT_LIMIT_GB * 1e9


def check_size(size: int) -> None:
    if size > limit_bytes():
        raise InputError(
            f"That is {size / 1e9:.3g} GB, and the wall takes {limit_bytes() / 1e9:g} GB at a time. "
            "Send fewer atoms, thin the frames with step=, or start the master with a larger MOLWALL_SENT_GB."
        )


def make_room(size: int) -> None:
    """InputError if so many bytes will not fit, even after what was used longest ago has gone."""
    check_size(size)
    try:
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        _trim(limit_bytes() - size)
        free = shutil.disk_usage(folder()).free
    except OSError as error:
        raise _unwritable(error) from None
    if size + _SPARE_BYTES > free:
        raise InputError(
            f"That is {size / 1e9:.3g} GB, and the master's disk has {free / 1e9:.3g} GB free at {folder()}. "
            "Send less, or make room there."
        )


def _unwritable(error: OSError) -> InputError:
    return InputError(
        f"The master cannot keep what is sent in {folder()}: {error.strerror}. Make room there."
    )


class Incoming:
    """A file on its way in. Unless it is kept, `close` leaves nothing of it."""

    def __init__(self, label: str) -> None:
        self.name = (re.sub(r"[^\w-]+", "_", label, flags=re.ASCII)[:40] or "sent") + ".npz"
        self.size, self.path = 0, folder() / f"{uuid.uuid4().hex}.part"
        self.is_new = True
        """False if the same had been sent before."""
        try:
            folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            self._part, self._stream = self.path, self.path.open("xb")
        except OSError as error:
            raise _unwritable(error) from None
        _lock(self._stream)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, *pieces: bytes | memoryview) -> None:
        self.size += sum(map(len, pieces))
        check_size(self.size)
        try:
            self._stream.writelines(pieces)
            self._stream.flush()
        except OSError as error:
            raise _unwritable(error) from None

    def keep(self) -> Path:
        """InputError unless it is whole, and plain arrays."""
        members = ArrayFile(self._part, self.name).members
        digest = hashlib.sha256(repr((self.name, self.size, members)).encode())
        if self.size <= _HASHED_WHOLE:  # Beyond that, the checksums that the sender made stand for it.
            digest.update(self._part.read_bytes())
        self.path = folder() / digest.hexdigest()[:16] / self.name
        try:
            self.path.parent.mkdir(exist_ok=True)
            os.utime(self.path.parent)
            self.is_new = not (self.path.exists() and self.path.stat().st_size == self.size)
            if self.is_new:
                self._part.replace(self.path)
        except OSError as error:
            raise _unwritable(error) from None
        return self.path

    def close(self) -> None:
        with suppress(OSError):
            self._stream.close()
        self._part.unlink(missing_ok=True)


class Claims:
    """The files that one master has in use. No master removes those."""

    def __init__(self) -> None:
        self._held: dict[Path, IO[bytes]] = {}

    def hold(self, paths: Iterable[Path]) -> None:
        """These, and no others."""
        wanted = set(filter(is_sent, paths))
        for path in self._held.keys() - wanted:
            self._held.pop(path).close()
        for path in wanted - self._held.keys():
            with suppress(OSError):
                self._held[path] = path.open("rb")
                _lock(self._held[path])
                os.utime(path.parent)


def remove(path: Path) -> bool:
    """Unless some master has it in use. Whether it has gone."""
    with suppress(OSError), path.open("rb") as stream:
        with suppress(OSError):  # Some network disks know no locks.
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
        path.unlink()
        if is_sent(path):
            path.parent.rmdir()
    return not path.exists()


def _lock(stream: IO[bytes]) -> None:
    with suppress(OSError):
        fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _trim(room: float) -> None:
    entries, now = [], time.time()
    for path in [*folder().glob("*/*.npz"), *folder().glob("*.part")]:
        with suppress(OSError):
            entries.append(
                ((path.parent if is_sent(path) else path).stat().st_mtime, path.stat().st_size, path)
            )
    for used, size, path in sorted(entries, reverse=True):
        is_old = now - used > (KEPT_DAYS * 86_400 if is_sent(path) else 60)
        if not ((is_old or size > max(room, _TRIFLE_BYTES)) and remove(path)):
            room -= size
