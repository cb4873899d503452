"""Results kept in the user's cache folder: keyed by content, written atomically, checked when read, capped.

The cache only ever saves time. Where it is damaged, full or read-only, the work is done again.
"""

import fcntl
import hashlib
import mmap
import os
import pickle
import shutil
import struct
import time
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, Any, Generic, TypeVar

import msgspec
import numpy as np
import platformdirs

from master.sources.formats import ONLY_TOPOLOGY, format_of
from master.sources.spec import HASHED_WHOLE, File, SourceSpec, opened
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

T = TypeVar("T")
DEFAULT_CAP_GB = 10.0
_BLOCK = 1 << 20
_ALIGNMENT = 64
_FOOTER = struct.Struct("<QI")  # length of the table of contents; checksum of all before the footer
_ABANDONED_SECONDS = 86_400
_SMALL_BYTES = 16 << 10
_trimming = ContextVar("trimming", default=True)


class Vanished(InputError):
    """An entry that is in use was removed or damaged. Measuring again restores it."""

    def __str__(self) -> str:
        return "Its numbers have gone from the cache, and are measured again."


@dataclass(frozen=True)
class Parcel(Generic[T]):
    """A value on its way between processes. It lies in the cache, and only its name travels.

    It is `held` here instead if it is small, or if the disk takes nothing.
    """

    name: str
    held: tuple[T] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def named(cls, name: str, value: T) -> "Parcel[T]":
        return cls(name, None if store(name, value) else (value,))

    @classmethod
    def of(cls, value: T, scratch: str | None) -> "Parcel[T]":
        """One that lasts until the scratch folder is removed."""
        sizes: list[int] = []
        body = pickle.dumps(value, 5, buffer_callback=lambda buffer: sizes.append(buffer.raw().nbytes))
        if scratch is None or len(body) + sum(sizes) < _SMALL_BYTES:
            return cls("", (value,))
        return cls.named(f"{scratch}/{uuid.uuid4().hex}", value)

    @property
    def is_none(self) -> bool:
        return self.held is not None and self.held[0] is None

    def open(self) -> T:
        if self.held:
            return self.held[0]
        if (value := load(self.name)) is None:
            raise Vanished
        return value

    def take(self) -> T:
        """Open it for the last time. Its arrays stay mapped."""
        try:
            return self.open()
        finally:
            self.discard()

    def discard(self) -> None:
        if not self.held:
            (folder() / self.name).unlink(missing_ok=True)


def folder() -> Path:
    return Path(os.environ.get("MOLWALL_CACHE") or platformdirs.user_cache_path("molwall")) / "results"


def key(kind: str, *parts: object) -> str:
    """A file name for a result. Files among `parts` count by their content, the rest by their repr.

    It is empty if one of them is being written, and nothing is kept under that.
    """
    if any(isinstance(part, File) and part.stamp.growing for part in parts):
        return ""
    described = [fingerprint(part) if isinstance(part, File) else repr(part) for part in parts]
    return f"{kind}-{hashlib.sha256(repr((_code_version(), described)).encode()).hexdigest()[:32]}"


def source_key(kind: str, spec: SourceSpec, *parts: object) -> str:
    formats = [format_of(file.path) for file in spec.files]
    options = (spec.assembly, spec.start, spec.stop, spec.step, spec.dt_ps, spec.runs)
    parts += (spec.spool, spec.group) * spec.grows
    return key(kind, *spec.files, *spec.included, formats, *options, *parts)


def system_key(spec: SourceSpec, run_names: Sequence[str] = ()) -> str:
    """Of a source once it is opened and indexed. Its notices name the files and runs."""
    return source_key("system", spec, [file.name for file in spec.files], run_names)


def analysis_key(kind: str, spec: SourceSpec, analysis: Analysis, *parts: object) -> str:
    settings = msgspec.structs.asdict(analysis) | {
        "reference": reference_file(analysis) or analysis.reference
    }
    return source_key(kind, spec, *spec.parameters, *settings.values(), *parts)


def reference_file(analysis: Analysis) -> File | None:
    if isinstance(analysis.reference, int) or analysis.reference == "mean":
        return None
    try:
        if format_of(analysis.reference) in ONLY_TOPOLOGY:
            raise InputError(f"{analysis.reference} has no coordinates.")
        return opened(Path(analysis.reference))
    except InputError as error:
        raise InputError(
            f"analysis.reference is a frame number, 'mean' or a structure file: {error}"
        ) from None


def content_hash(file: File) -> str:
    """Small files are hashed whole. Large ones are sampled, and their time stamps count too."""
    if not (size := file.stamp.size):
        return ""
    digest = hashlib.sha256(repr(tuple(file.stamp) if _is_sampled(file) else size).encode())
    stride, length = (_BLOCK, _BLOCK)
    if _is_sampled(file):
        stride, length = (1 + size // 4, 1 << 12) if file.stamp.one_of_many else (size // 16, 1 << 16)
    try:
        with Path(file.path).open("rb") as stream:
            for start in range(0, size, stride):
                digest.update(os.pread(stream.fileno(), min(length, size - start), start))
    except OSError as error:
        raise InputError(f"{file.path} can no longer be read: {error.strerror}. Open it again.") from None
    return digest.hexdigest()


fingerprint = lru_cache(maxsize=8192)(content_hash)


def _is_sampled(file: File) -> bool:
    return file.stamp.size > HASHED_WHOLE or file.stamp.one_of_many


def is_unchanged(spec: SourceSpec) -> bool:
    """Whether the files still hold what they did when opened. They may have grown."""
    try:
        for file in (*spec.files, *spec.included):
            if not file.stamp.size:  # Of a run that was left out.
                continue
            now = opened(Path(file.path)).stamp._replace(one_of_many=file.stamp.one_of_many)
            # Sampling cannot vouch for a large file that was rewritten in place.
            rewritten = now != file.stamp and _is_sampled(file) and now.size == file.stamp.size
            if rewritten or (now != file.stamp and content_hash(file) != fingerprint(file)):
                return False
    except InputError:
        return False
    return True


def store_if_unchanged(name: str, value: object, spec: SourceSpec) -> None:
    if is_unchanged(spec):
        store(name, value)


def remembered(name: str, compute: Callable[[], T]) -> T:
    value = load(name)
    if value is None:
        store(name, value := compute())
    return value


def load(name: str) -> Any:
    """The stored value, or None. Its arrays are mapped from the file, so processes share them."""
    try:
        with (folder() / name).open("rb") as stream:
            end = stream.seek(-_FOOTER.size, os.SEEK_END)
            contents_size, expected = _FOOTER.unpack(stream.read())
            if checksum(stream, end) != expected:
                return None
            keep(stream)
            view = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY))
        body, spans = pickle.loads(view[end - contents_size : end])
        value = pickle.loads(body, buffers=[view[start:stop] for start, stop in spans])
    except Exception:  # Whatever is wrong with the entry, the remedy is the same.
        return None
    return value


def store(name: str, value: object) -> bool:
    """Whether it could be written."""
    if not name:
        return False
    buffers: list[pickle.PickleBuffer] = []
    body = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    try:
        with writing(name) as stream:
            spans = []
            for buffer in buffers:
                stream.write(bytes(-stream.tell() % _ALIGNMENT))
                spans.append((stream.tell(), stream.tell() + stream.write(buffer.raw())))
            contents_size = stream.write(pickle.dumps((body, spans)))
            stream.write(_FOOTER.pack(contents_size, checksum(stream, stream.tell())))
    except OSError:
        return False
    return True


def scratch_folder() -> str:
    """The name of a new folder in the cache, for parcels that only one pass needs."""
    name = f"{uuid.uuid4().hex}.draft"
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder() / name).mkdir()
    return name


def remove_scratch(name: str) -> None:
    shutil.rmtree(folder() / name, ignore_errors=True)


@contextmanager
def writing(name: str) -> Iterator[IO[bytes]]:
    """A file that appears under `name`, whole, only if the block succeeds."""
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = folder() / f"{uuid.uuid4().hex}.draft"
    try:
        with draft.open("x+b") as stream:
            yield stream
        draft.replace(folder() / name)
    finally:
        draft.unlink(missing_ok=True)
    if "/" not in name and _trimming.get():
        _trim(spare=name.partition(".")[0])


@contextmanager
def untrimmed() -> Iterator[None]:
    """For many small entries, each of which would list the whole folder. The next entry trims it."""
    token = _trimming.set(False)
    try:
        yield
    finally:
        _trimming.reset(token)


def checksum(stream: IO[bytes], size: int) -> int:
    stream.flush()
    value = 0
    for start in range(0, size, _BLOCK):
        value = zlib.crc32(os.pread(stream.fileno(), min(_BLOCK, size - start), start), value)
    return value


def keep(stream: IO[bytes]) -> None:
    """Mark an entry as used, and spare it for as long as it is mapped: other processes may need it too."""
    with suppress(OSError):
        os.utime(stream.fileno())
        fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _is_kept(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def cap_bytes() -> float:
    try:
        return float(os.environ.get("MOLWALL_CACHE_GB", DEFAULT_CAP_GB)) * 1e9
    except ValueError:
        return DEFAULT_CAP_GB * 1e9


def _trim(spare: str) -> None:
    """Drop the entries used longest ago until the rest fit the cap."""
    room, entries = cap_bytes(), []
    for path in folder().iterdir():
        with suppress(OSError):
            entries.append((path.stat(), path))
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        if path.suffix == ".draft":
            drop = time.time() - status.st_mtime > _ABANDONED_SECONDS
        else:
            drop = status.st_size > room and not path.name.startswith(spare) and not _is_kept(path)
            room -= 0 if drop else status.st_size
        if drop and path.is_dir():
            remove_scratch(path.name)
        elif drop:
            path.unlink(missing_ok=True)


@cache
def _code_version() -> str:
    """Changes with the code that makes the results, so no entry outlives a change of method or layout."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(np.__version__.encode())
    for path in sorted([*package.glob("sources/**/*.py"), *package.glob("analysis/**/*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
