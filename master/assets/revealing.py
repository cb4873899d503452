"""From which side some atoms can be seen. For workers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef, Selection, selected_atoms, shown_positions
from master.assets.framing import atoms_before, spread_directions

_WORTH_OF_STAYING = 0.08
"""Against the share that is seen: of two sides that show about as much, the nearer is taken."""


class Sight(NamedTuple):
    points: NDArray[np.float32]
    towards: NDArray[np.float64]
    """From the atoms to the eye."""
    is_hidden: bool
    """From every side."""


def sight_of(
    subject: Selection,
    solids: tuple[Selection, ...],
    at: FrameRef,
    towards: NDArray[np.float64],
    enough: float,
) -> Sight:
    """The side stays `towards` if a share of `enough` of the atoms is clear of the solids from there."""
    atoms, positions = selected_atoms(subject), shown_positions(at)
    solid = np.concatenate([atoms[:0], *map(selected_atoms, solids)])
    others, drawn = np.setdiff1d(solid, atoms), np.intersect1d(solid, atoms)
    atoms = drawn if len(drawn) else atoms  # Hydrogens that are not drawn may stick out.
    points, body = positions[atoms], positions[others].astype(float)

    def seen(direction: NDArray[np.float64]) -> float:
        return float((atoms_before(points.astype(float), body, direction) == 0).mean())

    if not len(points) or not len(body) or seen(towards) >= enough:
        return Sight(points, towards, False)
    # A large selection shows from any side.
    if len(points) > len(body) / 4:
        return Sight(points, towards, False)
    directions = np.vstack([towards, spread_directions()])
    shares = np.array([seen(direction) for direction in directions])
    best = int(np.argmax(shares + _WORTH_OF_STAYING * directions @ towards))
    return Sight(points, directions[best], bool(shares[best] < enough))
