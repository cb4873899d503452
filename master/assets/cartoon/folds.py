"""Secondary structure as it is drawn: tidied, and steadied over neighbouring frames. Runs in workers."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import structure_of
from master.sources import source
from master.sources.backbone import Backbone, find_backbone
from master.sources.dssp import FOLD_COLORS, Fold, assign_folds, tidied
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Analysis

STEADYING_FRAMES = 5
"""Each way. Every one is read and assigned at a seek, so a very large system takes only one."""
_VERY_LARGE = 50_000  # residues
# A share of the window under the first is nothing, so odd frames never show; over the second it is all.
_SHARES = (0.35, 0.65)

_COLORS = {fold.name.lower(): tuple(bytes.fromhex(code[1:])) for fold, code in FOLD_COLORS.items()}
_COLORS["nucleic"] = (132, 122, 226)


@lru_cache(maxsize=8)
def backbone_of(spec: SourceSpec, analysis: Analysis) -> Backbone:
    return find_backbone(structure_of(spec), source.reference_positions(spec, analysis))


def steadied(window: dict[int, NDArray[np.uint8]], reach: int = STEADYING_FRAMES) -> NDArray[np.float64]:
    """(rows, 2): how far each is helix and strand, given the folds at each offset from a frame.

    The weights make a triangle. With an odd `reach`, they cancel a state that alternates.
    """
    weights = {offset: reach + 1 - abs(offset) for offset in window}
    states = np.array([Fold.HELIX, Fold.STRAND])
    total = np.sum([weights[offset] * (folds[:, None] == states) for offset, folds in window.items()], axis=0)
    low, high = _SHARES
    return np.clip((total / sum(weights.values()) - low) / (high - low), 0, 1)


@lru_cache(maxsize=64)
def _frame_folds(spec: SourceSpec, analysis: Analysis, frame: int | None) -> NDArray[np.uint8]:
    backbone = backbone_of(spec, analysis)
    if frame is None:
        return tidied(assign_folds(backbone, source.reference_positions(spec, analysis)), backbone)
    return tidied(assign_folds(backbone, source.positions(spec, analysis, frame)), backbone)


def fold_weights(spec: SourceSpec, analysis: Analysis, frame: int | None) -> NDArray[np.float64]:
    if frame is None:
        return steadied({0: _frame_folds(spec, analysis, None)})
    window = {}
    reach = STEADYING_FRAMES if len(backbone_of(spec, analysis).residues) < _VERY_LARGE else 1
    for other in source.neighbours(spec, frame, reach):
        try:
            window[other - frame] = _frame_folds(spec, analysis, other)
        except InputError:
            # A damaged frame is reported when it is shown; it does not take its neighbours with it.
            if other == frame:
                raise
    return steadied(window, reach)


def fold_asset(spec: SourceSpec, analysis: Analysis, frame: int | None) -> Asset:
    return {"weights": np.rint(255 * fold_weights(spec, analysis, frame)).astype(np.uint8)}


def fold_colors(spec: SourceSpec, analysis: Analysis, frame: int | None) -> NDArray[np.uint8]:
    """sRGB and alpha of each residue of the source. What is in no chain has the coil's colour."""
    backbone, weights = backbone_of(spec, analysis), fold_weights(spec, analysis, frame)
    colors = np.tile(np.array([*_COLORS["coil"], 255.0]), (structure_of(spec).residue_count, 1))
    colors[backbone.residues, :3] += weights @ np.subtract(
        [_COLORS["helix"], _COLORS["strand"]], _COLORS["coil"]
    )
    colors[backbone.residues[backbone.is_nucleic], :3] = _COLORS["nucleic"]
    return np.rint(colors).astype(np.uint8)
