"""The pulls that acted in a frame of a running simulation, where they are drawn. This runs in workers."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef, shown_positions
from master.sources import source
from master.sources.spool import spool_reader

if TYPE_CHECKING:
    from master.sources.frames import Frames, Subset


class ShownPull(NamedTuple):
    number: int
    tail: NDArray[np.floating]
    tip: NDArray[np.floating]
    size: float
    """In kJ/mol/Å."""


def shown_pulls(frame_ref: FrameRef) -> tuple[ShownPull, ...]:
    """They are kept in the engine's axes, so they are right under any fit."""
    from master.sources.system import stored_frame

    spec, frame = frame_ref.spec, frame_ref.frame
    if frame is None or not (forces := spool_reader(spec.spool).without_positions(frame).notes.forces):
        return ()
    fit = _fit_atoms(source.frames_of(spec, frame_ref.analysis)).fitted(frame, stored_frame(spec, frame))[1]
    rotation, positions = fit.rotation if fit else np.eye(3), shown_positions(frame_ref)
    return tuple(
        ShownPull(
            each.pull,
            positions[each.atom] + np.array(each.centre) @ rotation,
            positions[each.atom] + np.array(each.target) @ rotation,
            each.size,
        )
        for each in forces
    )


@lru_cache(maxsize=4)
def _fit_atoms(frames: "Frames") -> "Subset":
    return frames.subset(frames.fit)
