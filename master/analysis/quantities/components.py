"""Principal components of the fit atoms' motion, or of any others'."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of
from master.analysis.principal_axes import Matrix, leading_eigenvectors
from master.analysis.quantity import Batch, Method, Quantity, Quiver, motion, round_below
from master.analysis.rows import Rows, check_table_size
from master.analysis.values import Values
from master.sources.structure import Floats

if TYPE_CHECKING:
    from master.sources.frames import Frames

_NAMES = ("pc1", "pc2", "pc3")
_LONGEST_ARROW, _SHORTEST_ARROW = 8.0, 0.8
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Component(Values):
    """`array` is the projection of each frame."""

    share: float
    """Of the variance."""
    motion: Floats
    """Atoms × 3, in Å: the displacement at one standard deviation."""


class PrincipalComponents(Method):
    """Each frame's offsets wait on the disk, and are read a few times more to conclude."""

    task = "Finding principal components"
    pools_runs = True

    def __init__(self, frames: "Frames", select: str = "auto") -> None:
        super().__init__(frames)
        self.atoms = frames.fit if select == "auto" else self.selected(select)
        self._reference = frames.reference[self.atoms]
        check_table_size(frames.frame_count, 3 * len(self.atoms))

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        return {"offsets": (batch.positions - self._reference).reshape(len(batch.frames), -1)}

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        size, count = self._reference.size, max(1, len(rows.covered))
        mean = (
            sum((block.sum(axis=0, dtype=float) for _, block in rows.blocks("offsets")), np.zeros(size))
            / count
        )

        def covariance_times(vectors: Matrix) -> Matrix:
            product = np.zeros_like(vectors)
            for _, block in rows.blocks("offsets"):
                centred = block - mean
                product += centred.T @ (centred @ vectors)
            return product / count

        variances, axes = leading_eigenvectors(covariance_times, size, len(_NAMES))
        courses, whole = np.full((rows.frame_count - rows.first_frame, len(_NAMES)), np.nan), 0.0
        for frames, block in rows.blocks("offsets"):
            centred = block - mean
            courses[frames - rows.first_frame] = centred @ axes
            whole += float(np.einsum("ij,ij", centred, centred)) / count
        # An axis has no sign of its own. This one makes each rise with time.
        signs = np.where(np.nansum(courses * np.arange(len(courses))[:, None], axis=0) < 0, -1, 1)
        values: dict[str, Values] = {}
        for name, variance, axis, course in zip(
            _NAMES, variances, (axes * signs).T, (courses * signs).T, strict=True
        ):
            share = float(variance / whole) if whole else 0.0
            course = (
                course.astype(np.float32)
                if share > _LEAST_SHARE
                else np.full(len(course), np.nan, np.float32)
            )
            values[name] = Component(
                course,
                spread_of(course),
                note=f"{share:.{0 if share >= 0.095 else 1}%} of the variance",
                share=share,
                motion=(np.sqrt(variance) * axis).reshape(-1, 3).astype(np.float32),
            )
        return values

    def arrows(self, positions: Floats, values: Values, scale: float) -> Quiver:
        assert isinstance(values, Component)
        longest = max(float(np.linalg.norm(values.motion, axis=1).max()), 1e-3)
        times = scale * round_below(_LONGEST_ARROW / longest)
        words = f"{times:g} standard deviation{'s' * (times != 1)}"
        return Quiver(self.atoms, times * values.motion, words, _SHORTEST_ARROW)


QUANTITIES = tuple(
    Quantity(
        name,
        f"Principal component {name[-1]}",
        "Å",
        "frame",
        PrincipalComponents,
        needs=(motion,),
        drawn="arrows",
    )
    for name in _NAMES
)
