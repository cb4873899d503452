"""Every colour scheme, by the name that the scene gives it, and the asset that holds a layer's colours."""

from collections.abc import Callable

import numpy as np

from master.assets.atoms import Chosen, Roster, chosen_atoms, roster_atoms, structure_of
from master.assets.colors.bfactor import by_bfactor
from master.assets.colors.chain import along_chain, by_chain
from master.assets.colors.element import by_element
from master.assets.colors.residue import by_hydrophobicity, by_residue_type
from master.assets.colors.table import Colors, rgb_rows
from master.sources.structure import Structure
from molwall.protocol.assets import Asset
from molwall.scene.colors import Color, ink_on, lightness

SCHEMES: dict[str, Callable[[Structure], Colors]] = {
    "element": by_element,
    "chain": by_chain,
    "rainbow": along_chain,
    "residue_type": by_residue_type,
    "hydrophobicity": by_hydrophobicity,
    "bfactor": by_bfactor,
}


def grey_on(background: Color) -> str:
    """For a molecule under outlines: near the background, so that high values stand out from both."""
    return "#7c818b" if lightness(ink_on(background)) > 0.5 else "#c3c6cc"


def opaque(colors: Colors) -> Asset:
    return {"rgba": np.pad(colors, ((0, 0), (0, 1)), constant_values=255)}


def slot_colors(roster: Roster, color: str, carbon: str) -> Asset:
    """`color` is a scheme or one colour."""
    structure, atoms = structure_of(roster.spec), roster_atoms(roster)
    if color not in SCHEMES:
        return opaque(np.repeat(rgb_rows([color]), len(atoms), axis=0))
    colors = SCHEMES[color](structure)[atoms]
    if color == "element" and carbon != "auto":
        colors[structure.elements[atoms] == "C"] = rgb_rows([carbon])
    return opaque(colors)


def slot_fold_colors(roster: Roster, frame: int | None) -> Asset:
    """By secondary structure, the one scheme that changes with the frame."""
    from master.assets.cartoon.folds import fold_colors

    residues = structure_of(roster.spec).residue_index[roster_atoms(roster)]
    return {"rgba": fold_colors(roster.spec, roster.analysis, frame)[residues]}


def slot_glow(roster: Roster, highlighted: Chosen) -> Asset:
    return {"glow": np.isin(roster_atoms(roster), chosen_atoms(highlighted)).astype(np.uint8)}
