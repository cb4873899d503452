"""Lines, arrows and anchors that stand between atoms. They are cylinders on points of their own."""

from collections.abc import Hashable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from master.assets.arrows import ArrowEnds
from master.assets.atoms import FrameRef, Selection, selected_atoms, shown_positions, structure_of
from master.assets.colors.schemes import opaque
from master.assets.colors.table import rgb_rows
from master.assets.recipes import Recipes
from master.sources import source
from molwall.errors import InputError
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.protocol.frame import DrawnLayer, Matrix, Motion, Shape

Points = NDArray[np.float32]
Groups = tuple[tuple[int, ...], ...]

MOST_LABELS = 200


def mark_layer(
    recipes: Recipes,
    name: str,
    source_name: str,
    shape: Shape,
    motion: Motion,
    colors: Sequence[str],
    count: int,
    transform: Matrix,
) -> DrawnLayer:
    """A layer of `count` points in one colour, or in one each. Nothing picks it or cuts it away."""
    return DrawnLayer(
        name=name,
        source=source_name,
        shape=shape,
        motion=motion,
        atom_set=recipes.inline(("one residue", count), lambda: {"residues": np.zeros(count, np.uint32)}),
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


def group_centres(frame_ref: FrameRef, groups: Groups) -> Asset:
    positions = shown_positions(frame_ref)
    return coordinates.encode(np.array([positions[list(group)].mean(axis=0) for group in groups]))


def selection_centres(frame_ref: FrameRef, selections: tuple[Selection, ...]) -> Points:
    positions, centres = shown_positions(frame_ref), []
    for selection in selections:
        if not len(atoms := selected_atoms(selection)):
            raise InputError(f"The selection '{selection.select}' holds no atoms.")
        centres.append(positions[atoms].mean(axis=0))
    return np.array(centres)


def label_anchors(frame_ref: FrameRef, selection: Selection, text: str) -> tuple[list[str], Points]:
    """One text at the selection's centre or, for `auto`, each residue's name at its chosen atoms' centre."""
    atoms, positions = selected_atoms(selection), shown_positions(frame_ref)
    if not len(atoms):
        return [], positions[:0]
    if text != "auto":
        return [text], positions[atoms].mean(axis=0, keepdims=True)
    structure = structure_of(selection.spec)
    residue_of = structure.residue_index[atoms]
    residues = np.unique(residue_of)[: MOST_LABELS + 1]
    centres = np.array([positions[atoms[residue_of == residue]].mean(axis=0) for residue in residues])
    return [structure.residue_label(residue) for residue in residues], centres


def displacements(frame_ref: FrameRef, selection: Selection) -> ArrowEnds:
    """From the reference to a frame."""
    spec, analysis = selection.spec, selection.analysis
    atoms = source.fit_atoms(spec, analysis) if selection.select == "auto" else selected_atoms(selection)
    return ArrowEnds(source.reference_positions(spec, analysis)[atoms], shown_positions(frame_ref)[atoms])


def outermost(points: Asset) -> Points:
    """Of some coordinates that are not empty: the corners of the box round them."""
    lattice = np.concatenate(
        [
            points["corners"],
            points["corners"] + points["extents"],
            points.get("far_points", points["corners"]),
        ]
    )
    ends = zip(lattice.min(axis=0), lattice.max(axis=0), strict=True)
    return (np.array(list(product(*ends))) * coordinates.LATTICE).astype(np.float32)
