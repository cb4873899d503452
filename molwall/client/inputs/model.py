"""Atoms and their frames as plain arrays, whichever library held them."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.client.errors import Refused
from molwall.client.npz import Bundle, Member, Streamed, size_of

ANGSTROMS_A_NANOMETRE = 10.0


class Coordinates(NamedTuple):
    positions: NDArray[Any]
    """Atoms × 3, in Å."""
    box: NDArray[Any] | None = None
    """Three lengths and three angles, or three edges as rows. All frames use the same form."""
    time_ps: float | None = None


Reading = Generator[Coordinates, None, None]


@dataclass(frozen=True)
class Molecules:
    label: str
    atom_count: int
    columns: dict[str, NDArray[Any]]
    """By their names in the `.npz`."""
    frames: range
    read: Callable[[range], Reading]

    def bundle(self) -> Bundle:
        if not self.frames:
            raise Refused("There is no frame to send. Give positions, or check start, stop and step.")
        count = len(self.frames)
        size = size_of(self.columns.values()) + count * (12 * self.atom_count + 80)
        return Bundle(self.label, self._members, size)

    def _members(self) -> Generator[Member, None, None]:
        yield from self.columns.items()
        count = len(self.frames)
        later: dict[str, NDArray[Any]] = {}

        def positions(reading: Reading) -> Iterator[NDArray[Any]]:
            for row, frame in zip(range(count), reading, strict=True):
                for name, value in (("boxes", frame.box), ("times_ps", frame.time_ps)):
                    if value is not None and name not in later:
                        later[name] = np.full((count, *np.shape(value)), np.nan)
                    if value is not None:
                        later[name][row] = value
                yield self.checked(frame.positions, f"Frame {self.frames[row]}")

        with closing(self.read(self.frames)) as reading:
            yield "positions", Streamed((count, self.atom_count, 3), positions(reading))
        yield from later.items()

    def checked(self, positions: NDArray[Any], subject: str) -> NDArray[Any]:
        if positions.shape != (self.atom_count, 3):
            raise Refused(
                f"{subject} has positions of shape {positions.shape}, not ({self.atom_count}, 3). "
                "Give x, y and z of each atom."
            )
        return positions


def numbers(value: Any, subject: str) -> NDArray[Any]:
    """Without a copy where it is an array of numbers already. What is masked or None becomes NaN."""
    if hasattr(value, "detach"):  # A PyTorch tensor, which may track gradients or lie on a GPU.
        value = value.detach().cpu()
    try:
        if np.ma.isMaskedArray(value):
            return np.asarray(np.ma.filled(value.astype(float), np.nan))
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            return array
        if array.dtype.kind == "O":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise Refused(f"{subject} must be an array of real numbers; this {type(value).__name__} is not.")


def texts(values: Any) -> NDArray[np.str_]:
    return np.asarray(values).astype(str)
