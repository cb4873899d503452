"""Which knots, stalks and base plates a cartoon has. Runs in workers."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import AtomSet, Indices, Selection, selected_atoms, slots_of, structure_of
from master.assets.cartoon.folds import backbone_of
from master.sources.backbone import Backbone
from molwall.protocol.assets import Asset

Bases = Literal["rings", "rods", "none"]
# A link that stretches this far past its longest during playback is drawn as a break.
_STRETCH = 1.5


class Contents(NamedTuple):
    """What a selection holds."""

    chained: bool
    unfolded: bool
    """Whether all of its protein lacks the atoms that secondary structure is told from."""
    loose: bool
    """Atoms outside chains, solvent aside."""


def outside_chains(selection: Selection) -> Selection:
    """Cofactors, ions and the like, which a cartoon shows as sticks."""
    return replace(selection, select=f"({selection.select}) and not polymer and not solvent")


def contents(selection: Selection) -> Contents:
    backbone, drawn = _backbone(selection), _drawn(selection)
    protein = backbone.peptide[drawn & ~backbone.is_nucleic]
    return Contents(
        chained=bool(drawn.any()),
        unfolded=bool(len(protein) and (protein < 0).any(axis=1).all()),
        loose=len(selected_atoms(outside_chains(selection))) > 0,
    )


def cartoon_atoms(selection: Selection) -> Indices:
    """Whole backbones travel, so that a part of a chain lies exactly where it does in the whole."""
    backbone, drawn = _backbone(selection), _drawn(selection)
    if not drawn.any():
        return selected_atoms(selection)
    loose = selected_atoms(outside_chains(selection))
    needed = np.concatenate([backbone.trace, backbone.guide, backbone.rims[drawn].ravel(), loose])
    return np.unique(needed[needed >= 0]).astype(np.int32)


def cartoon_geometry(
    atom_set: AtomSet, selection: Selection, bases: Bases, side_chains: tuple[Selection, ...]
) -> Asset:
    """`side_chains` are the atoms of other layers: stalks tie them to the spline, which may pass them by."""
    backbone, drawn = _backbone(selection), _drawn(selection)

    def slots(atoms: NDArray[np.intp]) -> Indices:
        return np.where(atoms >= 0, slots_of(atom_set, atoms), -1)

    is_shown = np.zeros(structure_of(selection.spec).atom_count, bool)
    for other in side_chains:
        is_shown[selected_atoms(other)] = True
    trace = slots(backbone.trace)
    tied = np.flatnonzero(drawn & is_shown[backbone.trace])
    # A base that another layer shows is not drawn twice.
    based = np.flatnonzero(
        drawn & (backbone.tips >= 0) & ~is_shown[backbone.rims].all(axis=1) & (bases != "none")
    )
    plated = based if bases == "rings" else based[:0]
    ends = backbone.rims[based, 0] if bases == "rings" else backbone.tips[based]
    rows = np.flatnonzero(drawn)
    traits = [backbone.is_nucleic, drawn, np.ceil(_STRETCH * backbone.longest_link), np.zeros(len(drawn))]
    return {
        "knots": np.stack([trace, slots(backbone.guide), backbone.preceding, backbone.following], 1).astype(
            np.int32
        ),
        "traits": np.stack(traits, 1).astype(np.uint8),
        "drawn": rows[np.argsort(trace[rows])].astype(np.uint32),
        "stalks": np.column_stack([np.r_[tied, based], np.r_[trace[tied], slots(ends)]]).astype(np.uint32),
        "bases": np.column_stack([trace[plated], slots(backbone.rims[plated])]).astype(np.uint32),
    }


def _backbone(selection: Selection) -> Backbone:
    return backbone_of(selection.spec, selection.analysis)


def _drawn(selection: Selection) -> NDArray[np.bool_]:
    """Of each row: whether its residue's Cα, backbone bead, P or C4′ is chosen."""
    backbone, structure = _backbone(selection), structure_of(selection.spec)
    is_chosen = np.zeros(structure.atom_count, bool)
    is_chosen[selected_atoms(selection)] = True
    return is_chosen[backbone.trace] | is_chosen[structure.trace_atoms[backbone.residues]]
