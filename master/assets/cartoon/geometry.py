"""Which knots, stalks and base plates a cartoon has. Runs in workers."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import Chosen, Indices, Roster, chosen_atoms, slots_of, structure_of
from master.assets.cartoon.backbone import Backbone
from master.assets.cartoon.folds import backbone_of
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


def outside_chains(chosen: Chosen) -> Chosen:
    """Cofactors, ions and the like, which a cartoon shows as sticks."""
    return replace(chosen, select=f"({chosen.select}) and not polymer and not solvent")


def contents(chosen: Chosen) -> Contents:
    backbone, drawn = _backbone(chosen), _drawn(chosen)
    protein = backbone.peptide[drawn & ~backbone.is_nucleic]
    return Contents(
        chained=bool(drawn.any()),
        unfolded=bool(len(protein) and (protein < 0).any(axis=1).all()),
        loose=len(chosen_atoms(outside_chains(chosen))) > 0,
    )


def cartoon_atoms(chosen: Chosen) -> Indices:
    """Whole backbones travel, so that a part of a chain lies exactly where it does in the whole."""
    backbone, drawn = _backbone(chosen), _drawn(chosen)
    if not drawn.any():
        return chosen_atoms(chosen)
    loose = chosen_atoms(outside_chains(chosen))
    needed = np.concatenate([backbone.trace, backbone.guide, backbone.rims[drawn].ravel(), loose])
    return np.unique(needed[needed >= 0]).astype(np.int32)


def cartoon_geometry(roster: Roster, chosen: Chosen, bases: Bases, side_chains: tuple[Chosen, ...]) -> Asset:
    """`side_chains` are the atoms of other layers: stalks tie them to the spline, which may pass them by."""
    backbone, drawn = _backbone(chosen), _drawn(chosen)

    def slots(atoms: NDArray[np.intp]) -> Indices:
        return np.where(atoms >= 0, slots_of(roster, atoms), -1)

    is_shown = np.zeros(structure_of(chosen.spec).atom_count, bool)
    for other in side_chains:
        is_shown[chosen_atoms(other)] = True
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


def _backbone(chosen: Chosen) -> Backbone:
    return backbone_of(chosen.spec, chosen.analysis)


def _drawn(chosen: Chosen) -> NDArray[np.bool_]:
    """Of each row: whether its residue's Cα, backbone bead, P or C4′ is chosen."""
    backbone, structure = _backbone(chosen), structure_of(chosen.spec)
    is_chosen = np.zeros(structure.atom_count, bool)
    is_chosen[chosen_atoms(chosen)] = True
    return is_chosen[backbone.trace] | is_chosen[structure.trace_atoms[backbone.residues]]
