"""The periodic box as it is shown: round the gathered atoms, and turned with them by the fit."""

from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef
from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Indices
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Analysis

_CORNERS = np.array(list(product((0, 1), repeat=3)))
EDGES = np.array(
    [pair for pair in combinations(range(8), 2) if np.ptp(_CORNERS[list(pair)], axis=0).sum() == 1], np.uint32
)
_SPARE = 0.02
"""Of an edge: engines let molecules stray a little before they wrap them."""


class ShownBox(NamedTuple):
    origin: NDArray[np.float64]
    edges: NDArray[np.float64]
    """a, b and c, as rows."""

    @property
    def corners(self) -> NDArray[np.float64]:
        return self.origin + _CORNERS @ self.edges


@lru_cache(maxsize=4)
def shown_box(frame_ref: FrameRef) -> ShownBox | None:
    from master.sources.system import stored_frame

    frames = source.frames_of(frame_ref.spec, frame_ref.analysis)
    frame = frames.base_frame if frame_ref.frame is None else frame_ref.frame
    snapshot, plan = stored_frame(frame_ref.spec, frame), frames.system.plan
    if snapshot.box is None or plan is None:
        return None
    edges, start = snapshot.box.vectors.astype(float), _start(frame_ref.spec, frame_ref.analysis)
    placed, fit = frames.studied.fitted(frame, snapshot)
    edges = edges @ fit.rotation if fit else edges
    if start is None:
        return ShownBox(
            placed[frames.studied.rows(plan.landmarks)].mean(axis=0) - edges.sum(axis=0) / 2, edges
        )
    return ShownBox(start @ edges + (fit.shift if fit else 0), edges)


def box_coordinates(frame_ref: FrameRef) -> Asset:
    box = shown_box(frame_ref)
    return coordinates.encode(box.corners if box else np.zeros((8, 3)))


@lru_cache(maxsize=8)
def _start(spec: SourceSpec, analysis: Analysis) -> NDArray[np.float64] | None:
    """The box's corner, in its own edges. None if it is centred on the solute that the rest gathers round."""
    from master.sources.system import stored_frame

    frames = source.frames_of(spec, analysis)
    snapshot, plan = stored_frame(spec, frames.system.first_frame), frames.system.plan
    assert snapshot.box and plan
    if len(plan.core) and frames.frame_count > 1:
        return None
    fractions = _centres(frames.everything.gather(snapshot), frames.structure.molecule_index)
    fractions = fractions @ snapshot.box.inverse
    low, high = fractions.min(axis=0), fractions.max(axis=0)
    # Most files do not say where their box starts. It is at zero or round it, if that holds the molecules.
    for usual in (0.0, -0.5):
        if (low > usual - _SPARE).all() and (high < usual + 1 + _SPARE).all():
            return np.full(3, usual)
    return None if len(plan.core) else (low + high - 1) / 2


def _centres(positions: Floats, molecule: Indices) -> NDArray[np.float64]:
    return (
        np.column_stack([np.bincount(molecule, part) for part in positions.T])
        / np.bincount(molecule)[:, None]
    )
