"""What hydrogen bonds, salt bridges and contacts share: who may pair, and how long each pair lasts."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method
from master.analysis.rows import Rows
from master.analysis.values import Pair, PairShares, Values
from master.sources.structure import Floats, Indices, Mask
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames
    from master.sources.periodic import PeriodicBox

Keys = NDArray[np.int64]
"""A pair of residues as one number."""
Links = NDArray[np.integer]
"""(n, 2): places in a method's `atoms`."""
_MOST_SAMPLES, _SAMPLED_RESIDUES = 1024, 2_000_000
_TRACED_PAIRS = 100
MOST_PAIRS = 5_000_000


@dataclass
class _Counts:
    """Of every frame, the count of each pair. Of frames a power of two apart, also which pairs hold."""

    keys: Keys = field(default_factory=lambda: np.zeros(0, np.int64))
    counts: Keys = field(default_factory=lambda: np.zeros(0, np.int64))
    samples: dict[int, Keys] = field(default_factory=dict)
    stride: int = 1

    def add(self, later: "_Counts", most_samples: int) -> None:
        self.keys, places = np.unique(np.concatenate([self.keys, later.keys]), return_inverse=True)
        self.counts = np.bincount(places, np.concatenate([self.counts, later.counts])).astype(np.int64)
        if len(self.keys) > MOST_PAIRS:
            raise InputError(f"Over {MOST_PAIRS:,} pairs of residues meet. Select fewer, such as no solvent.")
        samples, self.stride = self.samples | later.samples, max(self.stride, later.stride)
        while len(kept := [frame for frame in samples if frame % self.stride == 0]) > most_samples:
            self.stride *= 2
        self.samples = {frame: samples[frame] for frame in kept}


class Partners(Method):
    """Within the solute, within a selection, or between two. Its outputs are `count` and `pairs`."""

    reach: ClassVar[float]
    """In Å."""
    counts_atoms: ClassVar[bool] = False
    """Whether `count` is of pairs of atoms, and not of residues."""
    pools_runs = True
    effort = 2

    def __init__(self, frames: "Frames", select: str = "auto", between: tuple[str, ...] = ()) -> None:
        super().__init__(frames)
        texts, solute = between or (select,), frames.system.solute.copy()
        solute[frames.ligand] = True
        groups = [np.flatnonzero(solute) if text == "auto" else self.selected(text) for text in texts]
        self.chosen = np.unique(np.concatenate(groups)).astype(np.int32)
        may_pair, also_needed = self.roles()
        groups = [group[may_pair[group]] for group in groups]
        self.atoms = np.unique(np.concatenate([*groups, also_needed])).astype(np.int32)
        self._groups = [np.searchsorted(self.atoms, group) for group in groups]
        self._overlap = len(groups) == 2 and bool(len(np.intersect1d(groups[0], groups[1])))
        self.residues = self.structure.residue_index[self.atoms].astype(np.int64)
        # A solute that has been gathered meets itself without the box, and sparing it is quicker.
        plan = frames.system.plan
        self._is_periodic = bool(plan and not (len(plan.core) and solute[self.atoms].all()))
        self._most_samples = min(_MOST_SAMPLES, 16 + _SAMPLED_RESIDUES // (len(set(self.residues)) + 1))

    @classmethod
    def check(cls, settings: dict[str, Any]) -> None:
        check_two_sides(settings)

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        return sides_in_words(settings)

    def roles(self) -> tuple[Mask, Indices]:
        """Of all atoms, those that can pair; and any others whose positions it takes to tell."""
        raise NotImplementedError

    def held(self, near: Links, positions: Floats, box: "PeriodicBox | None") -> Links:
        """Those of the pairs in reach that count."""
        raise NotImplementedError

    def begin(self) -> _Counts:
        return _Counts()

    def measure(self, batch: Batch, total: _Counts) -> dict[str, NDArray[Any]]:
        found, counts = {}, []
        for row, (frame, positions) in enumerate(zip(batch.frames.tolist(), batch.positions, strict=True)):
            links = self.links(positions, batch.turned_box(row) if self._is_periodic else None)
            found[frame] = _distinct(self.keys(links))
            counts.append(len(links if self.counts_atoms else found[frame]))
        keys, numbers = np.unique(np.concatenate(list(found.values())), return_counts=True)
        total.add(_Counts(keys, numbers, found), self._most_samples)
        return {"count": np.array(counts, np.float32)}

    def merge(self, total: _Counts, later: _Counts) -> None:
        total.add(later, self._most_samples)

    def conclude(self, total: _Counts, rows: Rows) -> dict[str, Values]:
        order = np.argsort(-total.counts, kind="stable")
        ends = np.column_stack(np.divmod(total.keys[order], self.structure.residue_count))
        traced, frames = total.keys[order[:_TRACED_PAIRS]], sorted(total.samples)
        present = np.array([np.isin(traced, total.samples[frame], assume_unique=True) for frame in frames])
        pairs = PairShares(
            total.counts[order] / max(1, len(rows.covered)),
            pairs=tuple(Pair(one, self.mark, other) for one, other in ends[: len(traced)].tolist()),
            frames=np.array(frames, np.intp),
            present=present.reshape(len(frames), len(traced)).T.astype(bool),
            ends=ends,
            second_side=np.unique(self.residues[self._groups[1]]) if len(self._groups) > 1 else None,
        )
        return {"count": rows.series("count"), "pairs": pairs}

    def lines(self, positions: Floats) -> Indices:
        return self.atoms[self.links(positions, None)]

    def links(self, positions: Floats, box: "PeriodicBox | None") -> Links:
        from master.sources.periodic import close_pairs, pairs_between

        first, second = self._groups[0], self._groups[-1]
        if not (len(first) and len(second)):
            return np.zeros((0, 2), np.intp)
        if len(self._groups) == 1:
            near = first[close_pairs(positions.take(first, axis=0), box, self.reach)]
        else:
            ours, theirs = pairs_between(positions[first], positions[second], box, self.reach)
            near = np.column_stack([first[ours], second[theirs]])
            if self._overlap:
                near = np.unique(np.sort(near[near[:, 0] != near[:, 1]], axis=1), axis=0)
        return self.held(near, positions, box)

    def keys(self, links: Links) -> Keys:
        one, other = self.residues[links[:, 0]], self.residues[links[:, 1]]
        return np.minimum(one, other) * self.structure.residue_count + np.maximum(one, other)

    def shortest(self, links: Links, positions: Floats) -> Indices:
        """Of each pair of residues, the two atoms that are nearest."""
        lengths = np.linalg.norm(positions[links[:, 0]] - positions[links[:, 1]], axis=1)
        links = links[np.argsort(lengths, kind="stable")]
        return self.atoms[links[np.unique(self.keys(links), return_index=True)[1]]]


def _distinct(keys: Keys) -> Keys:
    """Several times as fast as np.unique, which hashes."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def check_two_sides(settings: dict[str, Any]) -> None:
    if len(between := settings.get("between", ())) not in (0, 2):
        raise InputError(f"takes two selections in `between`, not {len(between)}.")
    if between and "select" in settings:
        raise InputError("takes `select` or `between`, not both.")


def sides_in_words(settings: dict[str, Any]) -> str:
    if between := settings.get("between"):
        return f"between {between[0]} and {between[1]}"
    return f"within {settings['select']}" if "select" in settings else ""
