"""A system as an MDAnalysis Universe, for selections and plug-ins."""

from collections.abc import Callable
from typing import Any

import gemmi
import MDAnalysis
import numpy as np

from master.sources.residues import first_atoms
from master.sources.structure import Floats
from master.sources.system import System
from master.sources.table import mapped


def bare_universe(system: System) -> Any:
    """With its residues and one frame of zeros. `supply` adds the columns of its atoms."""
    structure = system.structure
    segids, segments = np.unique(structure.segids, return_inverse=True)
    universe = MDAnalysis.Universe.empty(
        structure.atom_count,
        structure.residue_count,
        len(segids),
        atom_resindex=structure.residue_index,
        residue_segindex=segments,
        trajectory=True,
    )
    universe.add_TopologyAttr("segids", segids.tolist())
    for name, column in (("resnames", structure.resnames), ("icodes", structure.icodes)):
        universe.add_TopologyAttr(name, column.tolist())
    for name in ("resids", "resnums"):
        universe.add_TopologyAttr(name, structure.resids)
    return universe


def supply(universe: Any, system: System, tokens: set[str] | None = None) -> None:
    """Give the universe the columns that these tokens need, or all. Each takes a second a million atoms."""
    structure, extras = system.structure, system.extras
    by_name = {"name", "atom", "smarts", "aromatic", "nucleicbackbone", "nucleicbase", "nucleicsugar"}

    def of_residues(name: str) -> Any:
        return extras[name][first_atoms(structure.residue_index)] if name in extras else None

    columns: dict[str, tuple[set[str], Callable[[], Any]]] = {
        "names": (by_name, lambda: structure.names),
        "elements": ({"element", "smarts", "aromatic"}, lambda: structure.elements),
        "types": ({"type"}, lambda: extras.get("types", structure.elements)),
        "chainIDs": ({"chainid"}, lambda: structure.chains[structure.residue_index]),
        "altLocs": ({"altloc"}, lambda: extras["altLocs"]),
        "record_types": ({"record_type"}, lambda: np.where(extras["hetero"], "HETATM", "ATOM")),
        "tempfactors": ({"tempfactor", "bfactor"}, lambda: structure.bfactors),
        "ids": ({"id"}, lambda: extras.get("ids", np.arange(1, structure.atom_count + 1))),
        "masses": ({"mass"}, lambda: masses_of(system)),
        "charges": ({"charge"}, lambda: extras.get("charges")),
        "occupancies": ({"occupancy"}, lambda: extras.get("occupancies")),
        "moltypes": ({"moltype"}, lambda: of_residues("moltypes")),
        "molnums": ({"molnum"}, lambda: of_residues("molnums")),
        "bonds": ({"bonded", "fragment", "smarts", "aromatic"}, lambda: structure.bonds),
    }
    stems = {token.rstrip("<>=!.-0123456789") for token in tokens or ()}
    for name, (triggers, column) in columns.items():
        is_wanted = tokens is None or stems & triggers
        if is_wanted and not hasattr(universe._topology, name) and (values := column()) is not None:
            universe.add_TopologyAttr(name, values.tolist())


def masses_of(system: System) -> Floats:
    """In Da: the file's own, or else those of the elements."""
    if "masses" in system.extras:
        return system.extras["masses"]
    return mapped(lambda symbol: gemmi.Element(symbol).weight, system.structure.elements)
