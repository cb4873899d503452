"""A metric's classes for the atoms or residues of a roster. These run in workers."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from master.analysis.classes import Spread, classify
from master.assets.atoms import Chosen, Roster, chosen_atoms, roster_atoms, roster_residues, structure_of
from master.assets.reading import source
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Analysis, Metric

Owner = Literal["atom", "residue"]


@dataclass(frozen=True)
class Values:
    """One for each of the source's atoms or residues. In a recipe, `name` stands for the arrays."""

    name: Hashable
    per: Owner
    spread: Spread = field(compare=False, repr=False)
    given: Floats | None = field(compare=False, repr=False)
    frame: int | None = None
    """Where none are given: the frame whose RMSD is meant."""


def _deviations(spec: SourceSpec, analysis: Analysis, frame: int) -> tuple[Floats, Floats]:
    from master.analysis.deviations import frame_deviation

    return frame_deviation(spec, analysis, frame)


def deviation_of_atom(spec: SourceSpec, analysis: Analysis, frame: int, atom: int) -> tuple[float, float]:
    """Its RMSD and its residue's."""
    of_atoms, of_residues = _deviations(spec, analysis, frame)
    return float(of_atoms[atom]), float(of_residues[structure_of(spec).residue_index[atom]])


def metric_classes(roster: Roster, values: Values, settings: Metric, near: Chosen | None) -> Asset:
    """What the filters leave out has no class."""
    numbers = values.given
    if numbers is None:
        assert values.frame is not None
        numbers = _deviations(roster.spec, roster.analysis, values.frame)[values.per == "residue"]
    classes = classify(numbers, values.spread, settings.bounds, settings.steps) + 1
    if settings.above != "any":
        classes[numbers < settings.above] = 0
    if near:
        atoms = chosen_atoms(near)
        is_near = np.zeros(len(classes), bool)
        is_near[atoms if values.per == "atom" else structure_of(roster.spec).residue_index[atoms]] = True
        classes[~is_near] = 0
    owners = roster_atoms(roster) if values.per == "atom" else roster_residues(roster)
    return {"classes": classes[owners].astype(np.uint8)}


def fit_in_words(spec: SourceSpec, analysis: Analysis) -> str:
    if analysis.fit != "auto":
        return {"none": "No fit", "residue": "Each residue fitted"}.get(
            analysis.fit, f"Fit on {analysis.fit}"
        )
    structure, atoms = structure_of(spec), source.fit_atoms(spec, analysis)
    if (structure.names[atoms] == "CA").all():
        return "Fit on Cα"
    on_backbone = structure.is_polymer[structure.residue_index[atoms]].all()
    return "Fit on the backbone" if on_backbone else "Fit on the measured atoms"
