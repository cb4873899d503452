"""The latest frames of a run that grows, in a file of bounded size. One process writes, and any may read.

Frames keep their numbers. Frame 0 has the first record for ever, and the others take the rest in turn.
"""

import fcntl
import math
import os
import shutil
import struct
import tempfile
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray

from molwall.errors import InputError

DEFAULT_MB = 512.0
MOST_FRAMES, _LEAST_FRAMES = 8192, 16
FARTHEST = 1e7
"""Å, beyond which a coordinate is absurd."""
_PREFIX = "molwall-spool-"
_HEADER = struct.Struct("<qq")  # atoms, capacity
_HEAD = struct.Struct("<qd9fI")  # frame + 1, time, box, length of the notes
_TAIL = struct.Struct("<q")  # frame + 1 again, so that a record that is half written shows
_NOTES_BYTES = 2048

Triple = tuple[float, float, float]


class AppliedForce(msgspec.Struct, frozen=True, array_like=True):
    """A pull as it acts in one frame. Vectors have the engine's axes, and start at `atom`."""

    atom: int
    centre: Triple
    target: Triple
    size: float
    """In kJ/mol/Å."""
    pull: int = 0
    """Tells it from the others for as long as it is held."""


class FrameNotes(msgspec.Struct, frozen=True, array_like=True):
    """What is known of a frame besides its coordinates."""

    step: int | None = None
    readings: dict[str, float] = msgspec.field(default_factory=dict)
    forces: tuple[AppliedForce, ...] = ()


class Arrival(NamedTuple):
    positions: ArrayLike
    """Atoms × 3, in Å."""
    box: ArrayLike | None = None
    """The three edges as rows, in Å."""
    time_ps: float | None = None
    notes: FrameNotes = FrameNotes()


class Extent(NamedTuple):
    """The frames of a run that can be read now: from `first` up to `end`."""

    first: int
    end: int
    times_ps: NDArray[np.float64] | None
    """Of those frames."""
    readings: frozenset[str] = frozenset()
    """The names of those that any frame has had."""


class FrameGone(InputError):
    pass


class SpoolReader:
    def __init__(self, path: str, mode: str = "rb") -> None:
        try:
            self.path, self._file = path, Path(path).open(mode, buffering=0)  # noqa: SIM115
        except OSError:
            raise FrameGone("The frames of this run are no longer kept.") from None
        self.atom_count, self.capacity = _HEADER.unpack(os.pread(self._file.fileno(), _HEADER.size, 0))
        self._record_bytes = _record_bytes(self.atom_count)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def read(self, frame: int) -> Arrival:
        record = self._record(frame, self._record_bytes)
        is_whole = len(record) == self._record_bytes and record.endswith(_TAIL.pack(frame + 1))
        arrival = self._noted(frame, record if is_whole else b"")
        positions = np.frombuffer(record, "<f4", 3 * self.atom_count, _HEAD.size + _NOTES_BYTES)
        return arrival._replace(positions=positions.reshape(-1, 3).copy())

    def without_positions(self, frame: int) -> Arrival:
        return self._noted(frame, self._record(frame, _HEAD.size + _NOTES_BYTES))

    def _offset(self, frame: int) -> int:
        return _HEADER.size + self._record_bytes * (frame and 1 + (frame - 1) % self.capacity)

    def _record(self, frame: int, size: int) -> bytes:
        return os.pread(self._file.fileno(), size, self._offset(frame))

    def _noted(self, frame: int, record: bytes) -> Arrival:
        # The number is read once more, since the writer may have begun on this record meanwhile.
        if not record[: _TAIL.size] == self._record(frame, _TAIL.size) == _TAIL.pack(frame + 1):
            raise FrameGone(f"Frame {frame} is not among the latest, and only those are kept.")
        _, time, *box, length = _HEAD.unpack_from(record)
        notes = msgspec.msgpack.decode(record[_HEAD.size : _HEAD.size + length], type=FrameNotes)
        return Arrival(
            (), np.reshape(box, (3, 3)) if any(box) else None, None if math.isnan(time) else time, notes
        )


spool_reader = lru_cache(maxsize=4)(SpoolReader)


class Spool(SpoolReader):
    """The writer's side. It goes on after whatever the file holds."""

    def __init__(self, path: str) -> None:
        super().__init__(path, "r+b")
        fcntl.flock(self._file, fcntl.LOCK_SH)
        tails = [
            os.pread(self._file.fileno(), _TAIL.size, self._offset(slot) + self._record_bytes - _TAIL.size)
            for slot in range(self.capacity + 1)
        ]
        self._end = max((_TAIL.unpack(tail)[0] for tail in tails if tail), default=0)
        kept = [self.without_positions(frame) for frame in range(self._first, self._end)]
        self._times = np.array([each.time_ps for each in kept], np.float64)
        self._readings = frozenset(name for each in kept for name in each.notes.readings)
        self._clock_shift = 0.0

    @classmethod
    def create(cls, first: Arrival) -> Self:
        """A new one, with its frame 0. `MOLWALL_SPOOL_MB` sets its size."""
        _remove_abandoned()
        atom_count = len(np.asarray(first.positions))
        try:
            descriptor, path = tempfile.mkstemp(prefix=_PREFIX)
        except OSError as error:
            raise _unwritable(error) from None
        with os.fdopen(descriptor, "wb", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            try:
                room = min(_allowed_bytes(), shutil.disk_usage(path).free // 2) // _record_bytes(atom_count)
                file.write(_HEADER.pack(atom_count, min(max(room, _LEAST_FRAMES), MOST_FRAMES)))
                spool = cls(path)
                spool.append(first)
            except (OSError, InputError) as error:
                Path(path).unlink()
                raise (_unwritable(error) if isinstance(error, OSError) else error) from None
        return spool

    @property
    def extent(self) -> Extent:
        times = self._times
        if len(times) > 1 and np.isnan(times[0]):  # The structure that the run starts from has no time.
            times = np.r_[times[1], times[1:]]
        return Extent(self._first, self._end, times if np.isfinite(times).all() else None, self._readings)

    def append(self, arrival: Arrival) -> int:
        """Its number. InputError, and nothing changes, if it does not suit or cannot be written."""
        positions, box = checked_frame(arrival, self.atom_count)
        time, notes = self._running_on(arrival.time_ps), msgspec.msgpack.encode(arrival.notes)
        assert len(notes) <= _NOTES_BYTES
        frame = self._end
        head = _HEAD.pack(frame + 1, time, *box.ravel(), len(notes))
        record = b"".join(
            [head, notes.ljust(_NOTES_BYTES, b"\0"), positions.tobytes(), _TAIL.pack(frame + 1)]
        )
        try:
            if os.pwrite(self._file.fileno(), record, self._offset(frame)) < len(record):
                raise OSError(0, "No space left on device")
        except OSError as error:
            raise _unwritable(error) from None
        self._end += 1
        self._times = np.append(self._times, time)[self._first - self._end :]
        self._readings = self._readings.union(arrival.notes.readings)
        return frame

    def remove(self) -> None:
        Path(self.path).unlink(missing_ok=True)

    @property
    def _first(self) -> int:
        """It moves in strides, well ahead of the writer, so readers seldom meet a frame that is gone."""
        stride = self.capacity // 8
        return max(0, self._end - self.capacity + 2 * stride) // stride * stride

    def _running_on(self, time_ps: float | None) -> float:
        """A clock that starts again is made to run on."""
        if time_ps is None or not math.isfinite(time_ps):
            return math.nan
        if len(self._times) and time_ps + self._clock_shift < self._times[-1]:
            gap = np.nan_to_num(np.diff(self._times[-2:]).sum())
            self._clock_shift = float(self._times[-1] + gap - time_ps)
        return time_ps + self._clock_shift


def checked_frame(arrival: Arrival, atom_count: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Its positions, and its box or zeros."""
    with np.errstate(all="ignore"):
        positions = np.ascontiguousarray(arrival.positions, "<f4")
        box = np.zeros((3, 3), np.float32) if arrival.box is None else np.asarray(arrival.box, np.float32)
    if positions.shape != (atom_count, 3) or not atom_count:
        raise InputError(f"A frame needs {atom_count} × 3 coordinates; this one has {positions.shape}.")
    if box.shape != (3, 3):
        raise InputError(f"A box is three edges of three numbers; this one has the shape {box.shape}.")
    if not (np.abs(positions).max() < FARTHEST and np.abs(box).max() < FARTHEST):
        raise InputError("A frame holds coordinates that are NaN, infinite or absurd.")
    return positions, box


def _record_bytes(atom_count: int) -> int:
    return _HEAD.size + _NOTES_BYTES + 12 * atom_count + _TAIL.size


def _allowed_bytes() -> int:
    try:
        return int(float(os.environ.get("MOLWALL_SPOOL_MB", DEFAULT_MB)) * 1e6)
    except (ValueError, OverflowError):
        return int(DEFAULT_MB * 1e6)


def _unwritable(error: OSError) -> InputError:
    return InputError(f"Frames cannot be kept in the folder for temporary files: {error.strerror}.")


def _remove_abandoned() -> None:
    """Those of a molwall that was killed. One that is in use is locked."""
    for path in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if path.is_file() and path.stat().st_size:
                with path.open("rb") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    path.unlink()
