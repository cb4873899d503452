"""Where the runs of a replica set lie among its frames, which are numbered through. NumPy only."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MOST_RUNS = 1000


@dataclass(frozen=True, eq=False)
class Runs:
    edges: NDArray[np.intp]
    """The first frame of each run, and one past the last of all."""
    names: tuple[str, ...]
    """Their files, with as much of the path as tells them apart."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def lengths(self) -> NDArray[np.intp]:
        return np.diff(self.edges)

    def frames(self, run: int) -> range:
        return range(self.edges[run], self.edges[run + 1])

    def owners(self, frames: NDArray[np.integer]) -> NDArray[np.intp]:
        """The run of each frame."""
        return np.searchsorted(self.edges, frames, side="right") - 1

    def within(self, frames: NDArray[np.integer]) -> NDArray[np.intp]:
        """Each frame's number in its own run."""
        return frames - self.edges[self.owners(frames)]

    def locate(self, frame: int) -> tuple[int, int]:
        """Its run, and its number there."""
        run = int(self.owners(np.asarray(frame)))
        return run, frame - int(self.edges[run])

    def split(self, frames: NDArray[np.integer]) -> Iterator[tuple[int, slice]]:
        """Of rising frames: each run that has some, and which they are."""
        runs, starts = np.unique(self.owners(frames), return_index=True)
        for run, start, stop in zip(runs.tolist(), starts, [*starts[1:], len(frames)], strict=False):
            yield run, slice(start, stop)
