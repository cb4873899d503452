"""Results kept in the user's cache folder: keyed by content, written atomically, checked when read, capped.

The cache only ever saves time. Where it is damaged, full or read-only, the work is done again.
"""

import hashlib
import mmap
import os
import pickle
import struct
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, Any, TypeVar

import msgspec
import numpy as np
import platformdirs

from master.sources.files.formats import ONLY_TOPOLOGY, format_of
from master.sources.spec import File, SourceSpec, opened
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

T = TypeVar("T")
DEFAULT_CAP_GB = 10.0
_BLOCK = 1 << 20
_HASHED_WHOLE = 64 << 20
_ALIGNMENT = 64
_FOOTER = struct.Struct("<QI")  # length of the table of contents; checksum of all before the footer
_ABANDONED_SECONDS = 86_400


def folder() -> Path:
    return Path(os.environ.get("MOLWALL_CACHE") or platformdirs.user_cache_path("molwall")) / "results"


def key(kind: str, *parts: object) -> str:
    """A file name for a result. Files among `parts` count by their content, the rest by their repr."""
    described = [fingerprint(part) if isinstance(part, File) else repr(part) for part in parts]
    return f"{kind}-{hashlib.sha256(repr((_code_version(), described)).encode()).hexdigest()[:32]}"


def source_key(kind: str, spec: SourceSpec, *parts: object) -> str:
    formats = [format_of(file.path) for file in spec.files]
    options = (spec.assembly, spec.start, spec.stop, spec.step, spec.dt_ps)
    return key(kind, *spec.files, *spec.included, formats, *options, *parts)


def analysis_key(kind: str, spec: SourceSpec, analysis: Analysis, *parts: object) -> str:
    settings = msgspec.structs.asdict(analysis) | {
        "reference": reference_file(analysis) or analysis.reference
    }
    return source_key(kind, spec, *settings.values(), *parts)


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
    size = file.stamp.size
    digest = hashlib.sha256(repr(size if size <= _HASHED_WHOLE else tuple(file.stamp)).encode())
    stride, length = (_BLOCK, _BLOCK) if size <= _HASHED_WHOLE else (size // 16, 1 << 16)
    try:
        with Path(file.path).open("rb") as stream:
            for start in range(0, size, stride):
                digest.update(os.pread(stream.fileno(), min(length, size - start), start))
    except OSError as error:
        raise InputError(f"{file.path} can no longer be read: {error.strerror}. Open it again.") from None
    return digest.hexdigest()


fingerprint = lru_cache(maxsize=1024)(content_hash)


def is_unchanged(spec: SourceSpec) -> bool:
    """Whether the files still hold what they did when opened. They may have grown."""
    try:
        for file in (*spec.files, *spec.included):
            now = opened(Path(file.path)).stamp
            # Sampling cannot vouch for a large file that was rewritten in place.
            rewritten = now != file.stamp and _HASHED_WHOLE < now.size == file.stamp.size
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
            view = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY))
        body, spans = pickle.loads(view[end - contents_size : end])
        value = pickle.loads(body, buffers=[view[start:stop] for start, stop in spans])
    except Exception:  # Whatever is wrong with the entry, the remedy is the same.
        return None
    touch(name)
    return value


def store(name: str, value: object) -> None:
    buffers: list[pickle.PickleBuffer] = []
    body = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    with suppress(OSError), writing(name) as stream:
        spans = []
        for buffer in buffers:
            stream.write(bytes(-stream.tell() % _ALIGNMENT))
            spans.append((stream.tell(), stream.tell() + stream.write(buffer.raw())))
        contents_size = stream.write(pickle.dumps((body, spans)))
        stream.write(_FOOTER.pack(contents_size, checksum(stream, stream.tell())))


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
    _trim(spare=name.partition(".")[0])


def checksum(stream: IO[bytes], size: int) -> int:
    stream.flush()
    value = 0
    for start in range(0, size, _BLOCK):
        value = zlib.crc32(os.pread(stream.fileno(), min(_BLOCK, size - start), start), value)
    return value


def touch(name: str) -> None:
    """Mark an entry as used, so that it is the last to be dropped."""
    with suppress(OSError):
        os.utime(folder() / name)


def _trim(spare: str) -> None:
    """Drop the entries used longest ago until the rest fit the cap. Open ones stay readable."""
    try:
        room = float(os.environ.get("MOLWALL_CACHE_GB", DEFAULT_CAP_GB)) * 1e9
    except ValueError:
        room = DEFAULT_CAP_GB * 1e9
    entries = []
    for path in folder().iterdir():
        with suppress(OSError):
            entries.append((path.stat(), path))
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        if path.suffix == ".draft":
            drop = time.time() - status.st_mtime > _ABANDONED_SECONDS
        else:
            drop = status.st_size > room and not path.name.startswith(spare)
            room -= 0 if drop else status.st_size
        if drop:
            path.unlink(missing_ok=True)


@cache
def _code_version() -> str:
    """Changes with the code that makes the results, so no entry outlives a change of method or layout."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(np.__version__.encode())
    for path in sorted([*package.glob("sources/**/*.py"), *package.glob("analysis/*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
