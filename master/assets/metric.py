"""A metric's classes for the atoms or residues of an atom set. This runs in workers."""

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import NO_CLASS, Spread, bounds_in_force, classify, spread_of
from master.analysis.column import Column
from master.analysis.quantity import Quantity
from master.analysis.values import ClassTable
from master.assets.atoms import AtomSet, Selection, selected_atoms, slot_atoms, slot_residues, structure_of
from master.sources.structure import Mask
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Metric


def metric_classes(
    atom_set: AtomSet,
    column: Column,
    frame: int | None,
    shared: Spread,
    settings: Metric,
    near: Selection | None,
) -> Asset:
    """`shared` spans every source that has the same legend. What the filters leave out has no class."""
    numbers, values = column.at(frame), column.values()
    if isinstance(values, ClassTable):
        classes = np.nan_to_num(numbers, nan=NO_CLASS).astype(np.int8) + 1
    else:
        own = values.spread
        spread = own if own and bounds_in_force(own, settings.bounds) == "relative" else shared
        classes = classify(numbers, spread, settings.bounds, settings.classes) + 1
    classes[~(_passes(numbers, settings) & _is_near(column, near, len(numbers)))] = 0
    owners = slot_atoms(atom_set) if column.per == "atom" else slot_residues(atom_set)
    return {"classes": classes[owners].astype(np.uint8)}


def filtered_spread(column: Column, settings: Metric, near: Selection | None) -> Spread | None:
    """Of what the filters leave, in any frame. Nearness is that in the reference."""
    values = column.values()
    numbers, is_near = values.array, _is_near(column, near, len(values.array))
    if table := values.table:
        numbers = table.overview[:, is_near[table.columns]]
    elif column.in_frame and values.spread and values.spread.own_range is not None:
        numbers = values.spread.own_range[:, is_near]
    else:
        numbers = numbers[is_near]
    return spread_of(numbers[_passes(numbers, settings)])


def filter_text(quantity: Quantity, settings: Metric) -> str:
    """A selection of what the filters leave, or nothing if there are none."""
    limits = ((">=", settings.above), ("<=", settings.below))
    by_value = [f"prop {quantity.name} {sign} {limit!r}" for sign, limit in limits if limit != "any"]
    parts = [(" or " if settings.is_two_sided else " and ").join(by_value)]
    if near := near_text(settings):
        parts.append(near if quantity.per == "atom" else f"same residue as ({near})")
    return " and ".join(f"({part})" for part in parts if part)


def near_text(settings: Metric) -> str:
    return "" if settings.near_ligand == "any" else f"ligand or around {settings.near_ligand:f} ligand"


def _passes(numbers: NDArray[np.floating], settings: Metric) -> Mask:
    is_above = numbers >= (-np.inf if settings.above == "any" else settings.above)
    is_below = numbers <= (np.inf if settings.below == "any" else settings.below)
    return is_above | is_below if settings.is_two_sided else is_above & is_below


def _is_near(column: Column, near: Selection | None, count: int) -> Mask:
    is_near = np.full(count, near is None)
    if near:
        atoms = selected_atoms(near)
        is_near[atoms if column.per == "atom" else structure_of(column.spec).residue_index[atoms]] = True
    return is_near
