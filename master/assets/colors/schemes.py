"""Every colour scheme, by the name that the scene gives it, and the asset that holds a layer's colours."""

from collections.abc import Callable

import numpy as np

from master.assets.atoms import AtomSet, Selection, selected_atoms, slot_atoms, structure_of
from master.assets.colors.bfactor import by_bfactor, by_confidence
from master.assets.colors.chain import along_chain, by_chain
from master.assets.colors.element import by_element
from master.assets.colors.particle import by_molecule, by_type, type_places
from master.assets.colors.residue import by_hydrophobicity, by_residue_type
from master.assets.colors.table import Colors, distinct_colors, rgb_rows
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
    "type": by_type,
    "molecule": by_molecule,
    "plddt": by_confidence,
}


def grey_on(background: Color) -> str:
    """For a molecule under outlines: near the background, so that high values stand out from both."""
    return "#7c818b" if lightness(ink_on(background)) > 0.5 else "#c3c6cc"


def opaque(colors: Colors) -> Asset:
    return {"rgba": np.pad(colors, ((0, 0), (0, 1)), constant_values=255)}


def slot_colors(atom_set: AtomSet, color: str, carbon: str) -> Asset:
    """`color` is a scheme or one colour."""
    structure, atoms = structure_of(atom_set.spec), slot_atoms(atom_set)
    if color not in SCHEMES:
        return opaque(np.repeat(rgb_rows([color]), len(atoms), axis=0))
    colors = SCHEMES[color](structure)[atoms]
    if color == "element" and carbon != "auto":
        colors[structure.elements[atoms] == "C"] = rgb_rows([carbon])
    return opaque(colors)


def type_key(selection: Selection) -> tuple[tuple[str, str], ...]:
    """The types among these atoms, each with its colour."""
    names, place = type_places(structure_of(selection.spec))
    colors, shown = distinct_colors(len(names)), np.unique(place[selected_atoms(selection)])
    return tuple((str(names[each]), f"#{colors[each].tobytes().hex()}") for each in shown)


def slot_fold_colors(atom_set: AtomSet, frame: int | None) -> Asset:
    """By secondary structure, the one scheme that changes with the frame."""
    from master.assets.cartoon.folds import fold_colors

    residues = structure_of(atom_set.spec).residue_index[slot_atoms(atom_set)]
    return {"rgba": fold_colors(atom_set.spec, atom_set.analysis, frame)[residues]}


def slot_glow(atom_set: AtomSet, highlighted: Selection) -> Asset:
    return {"glow": np.isin(slot_atoms(atom_set), selected_atoms(highlighted)).astype(np.uint8)}
