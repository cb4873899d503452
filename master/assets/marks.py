"""Lines, arrows and anchors that stand between atoms. They are cylinders on points of their own."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import Chosen, Indices, Moment, chosen_atoms, shown_positions, structure_of
from master.assets.colors.schemes import opaque
from master.assets.colors.table import rgb_rows
from master.assets.reading import source
from master.assets.recipes import Recipes
from molwall.errors import InputError
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Layer, Matrix, Motion, Shape

Points = NDArray[np.float32]
Groups = tuple[tuple[int, ...], ...]

MOST_LABELS = 200
_HEAD_LENGTH = 0.9


def mark_layer(
    recipes: Recipes,
    name: str,
    source_name: str,
    shape: Shape,
    motion: Motion,
    colors: Sequence[str],
    count: int,
    transform: Matrix,
) -> Layer:
    """A layer of `count` points in one colour, or in one each. Nothing picks it or cuts it away."""
    return Layer(
        name=name,
        source=source_name,
        shape=shape,
        motion=motion,
        roster=recipes.inline(("one residue", count), lambda: {"residues": np.zeros(count, np.uint32)}),
        colors=recipes.inline(
            ("colors", tuple(colors), count), lambda: opaque(np.broadcast_to(rgb_rows(colors), (count, 3)))
        ),
        transform=transform,
        cut_away=False,
        pickable=False,
    )


def separate_lines(recipes: Recipes, count: int) -> str:
    """Geometry that joins points two by two."""
    return recipes.inline(
        ("lines", count), lambda: {"pairs": np.arange(count, dtype=np.uint32).reshape(-1, 2)}
    )


def joined_lines(recipes: Recipes, count: int) -> str:
    """Geometry that joins each of the first `count` points to the next."""
    starts = np.arange(max(count - 1, 0), dtype=np.uint32)
    return recipes.inline(("path", count), lambda: {"pairs": np.column_stack([starts, starts + 1])})


def beads(recipes: Recipes, count: int) -> str:
    """Geometry of a unit sphere on each of the first `count` points."""
    return recipes.inline(
        ("beads", count),
        lambda: {"slots": np.arange(count, dtype=np.uint32), "radii": np.ones(count, np.float32)},
    )


def fixed_points(recipes: Recipes, name: Hashable, points: Points) -> str:
    return recipes.inline(("points", name), lambda: coordinates.encode(points))


def group_centres(moment: Moment, groups: Groups) -> Asset:
    positions = shown_positions(moment)
    return coordinates.encode(np.array([positions[list(group)].mean(axis=0) for group in groups]))


def selection_centres(moment: Moment, selections: tuple[Chosen, ...]) -> Points:
    positions, centres = shown_positions(moment), []
    for chosen in selections:
        if not len(atoms := chosen_atoms(chosen)):
            raise InputError(f"The selection '{chosen.select}' holds no atoms.")
        centres.append(positions[atoms].mean(axis=0))
    return np.array(centres)


def label_anchors(moment: Moment, chosen: Chosen, text: str) -> tuple[list[str], Points]:
    """One text at the selection's centre or, for `auto`, each residue's name at its chosen atoms' centre."""
    atoms, positions = chosen_atoms(chosen), shown_positions(moment)
    if not len(atoms):
        return [], positions[:0]
    if text != "auto":
        return [text], positions[atoms].mean(axis=0, keepdims=True)
    structure = structure_of(chosen.spec)
    residue_of = structure.residue_index[atoms]
    residues = np.unique(residue_of)[: MOST_LABELS + 1]
    centres = np.array([positions[atoms[residue_of == residue]].mean(axis=0) for residue in residues])
    return [structure.residue_label(residue) for residue in residues], centres


def arrow_atoms(chosen: Chosen) -> Indices:
    return source.fit_atoms(chosen.spec, chosen.analysis) if chosen.select == "auto" else chosen_atoms(chosen)


def _arrow_ends(chosen: Chosen, moment: Moment) -> tuple[Points, Points]:
    atoms = arrow_atoms(chosen)
    return source.reference_positions(chosen.spec, chosen.analysis)[atoms], shown_positions(moment)[atoms]


def arrow_points(chosen: Chosen, moment: Moment) -> Asset:
    """Tail, neck and tip of each arrow."""
    tails, tips = _arrow_ends(chosen, moment)
    lengths = np.linalg.norm(tips - tails, axis=1, keepdims=True)
    necks = tips + (tails - tips) * _HEAD_LENGTH / np.maximum(lengths, 2 * _HEAD_LENGTH)
    return coordinates.encode(np.stack([tails, necks, tips], axis=1))


def arrow_geometry(chosen: Chosen, moment: Moment, shortest: float, heads: bool) -> Asset:
    tails, tips = _arrow_ends(chosen, moment)
    starts = 3 * np.flatnonzero(np.linalg.norm(tips - tails, axis=1) > max(shortest, 0.05)) + heads
    return {"pairs": np.column_stack([starts, starts + 1]).astype(np.uint32)}
