"""Evaluates MDAnalysis's selection language, with molwall's words, at a bounded cost."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import gemmi
import MDAnalysis
import numpy as np
from MDAnalysis.core import selection as language

from master.sources.files.readers import brief
from master.sources.files.table import mapped
from master.sources.periodic import distances_to
from master.sources.residues import first_atoms
from master.sources.structure import Floats, Indices, Mask, Structure
from master.sources.system import System
from master.sources.words import MOST_SECONDS, POCKET_RADIUS, WORDS, check_cost, follows_frame, tokens_of
from master.workers.activity import cpu_limit
from molwall.errors import InputError, suggest

_KINDS = {
    "polymer": ("protein", "nucleic"),
    "water": ("solvent",),
    **{kind: (kind,) for kind in ("protein", "nucleic", "solvent", "ion", "lipid")},
}
_TEXT_FIELDS = {
    "name",
    "resname",
    "segid",
    "chainid",
    "element",
    "type",
    "moltype",
    "altloc",
    "icode",
    "atom",
}
_REWRITTEN = {
    "around": "molwall_around",
    "isolayer": "molwall_isolayer",
    "backbone": "( group protein and name N CA C O BB )",
    "chain": "chainID",
    "none": "( not all )",
}
_OFFERED = (
    *WORDS,
    *("all", "backbone", "name", "resname", "resid", "resindex", "index", "chainID", "segid", "element"),
    *("around", "byres", "same", "prop", "not", "and", "or"),
)


class _Around(language.AroundSelection):
    """By nearest neighbour. MDAnalysis lists every pair, which a large radius makes boundless."""

    token = "molwall_around"

    def _apply(self, group: Any) -> Any:
        return _shell(group, self.sel.apply(group), -1, self.cutoff)


class _Layer(language.IsoLayerSelection):
    token = "molwall_isolayer"

    def _apply(self, group: Any) -> Any:
        return _shell(group, self.sel.apply(group), self.inRadius, self.exRadius)


def _shell(group: Any, centre: Any, inner: float, outer: float) -> Any:
    rest = group[~np.isin(group.indices, centre.indices)]
    distances = distances_to(centre.positions, rest.positions, outer)
    return rest[(distances > inner) & (distances <= outer)]


def evaluate(system: System, text: str, ligand: Indices, positions: Callable[[], Floats]) -> Indices:
    """The sorted atoms of a selection. `positions` is called only if it depends on them."""
    check_cost(text)
    tokens, words = _translated(tokens_of(text))
    if not tokens:
        raise InputError("The selection is empty. Write one such as 'protein', 'resid 10:20' or 'none'.")
    coordinates = positions() if follows_frame(text) else None
    masks = {word: _word(system, word, ligand, coordinates) for word in words}
    if len(tokens) == 1 and masks:
        return np.flatnonzero(*masks.values()).astype(np.int32)
    universe = _universe(system)
    _supply(universe, system, {token.lower() for token in tokens_of(" ".join(tokens))})
    if coordinates is not None:
        universe.atoms.positions = coordinates
    groups = {word: universe.atoms[mask] for word, mask in masks.items()}
    quoted = repr(text if len(text) <= 80 else text[:77] + "...")
    refusal = f"The selection {quoted} takes over {MOST_SECONDS:g} s. Simplify it."
    with cpu_limit(MOST_SECONDS, "working out a selection", refusal):
        try:
            # The frame is already gathered around the solute and turned, so distances are plain.
            return universe.select_atoms(" ".join(tokens), periodic=False, **groups).indices.astype(np.int32)
        except InputError:
            raise
        except Exception as error:  # The parser raises many kinds for a slip of the pen.
            raise InputError(f"The selection {quoted} is not valid: {_explained(error)}") from None


def _translated(tokens: list[str]) -> tuple[list[str], set[str]]:
    """Molwall's words become groups, except where they are a value, as in `segid protein`."""
    translated, words, in_values = [], set(), False
    for token in tokens:
        if in_values and token not in ("and", "or", "(", ")"):
            translated.append(f"\\{token}" if token in WORDS else token)
            continue
        if token in WORDS or token == "backbone":
            words.add(token if token in WORDS else "protein")
        translated.append(f"group {token}" if token in WORDS else _REWRITTEN.get(token, token))
        in_values = translated[-1].lower() in _TEXT_FIELDS and translated[-2:-1] != ["same"]
    return translated if tokens != ["backbone"] else [*translated, "and all"], words


def _word(system: System, word: str, ligand: Indices, positions: Floats | None) -> Mask:
    structure = system.structure
    if word in _KINDS:
        return structure.of_kind(*_KINDS[word])
    is_ligand = np.zeros(structure.atom_count, bool)
    is_ligand[ligand] = True
    if word == "pocket":
        assert positions is not None
        return _pocket(structure, system.solute & ~is_ligand, positions, ligand)
    return is_ligand if word == "ligand" else is_ligand | system.solute


def _pocket(structure: Structure, lining: Mask, positions: Floats, ligand: Indices) -> Mask:
    """Whole residues of the solute within reach of the ligand."""
    atoms = np.flatnonzero(lining)
    near = atoms[np.isfinite(distances_to(positions[ligand], positions[atoms], POCKET_RADIUS))]
    return lining & np.isin(structure.residue_index, structure.residue_index[near])


@lru_cache(maxsize=4)
def _universe(system: System) -> Any:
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


def _supply(universe: Any, system: System, tokens: set[str]) -> None:
    """Give the universe the columns that these tokens need. For a million atoms each takes a second."""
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
        "masses": ({"mass"}, lambda: extras["masses"] if "masses" in extras else _masses(structure)),
        "charges": ({"charge"}, lambda: extras.get("charges")),
        "occupancies": ({"occupancy"}, lambda: extras.get("occupancies")),
        "moltypes": ({"moltype"}, lambda: of_residues("moltypes")),
        "molnums": ({"molnum"}, lambda: of_residues("molnums")),
        "bonds": ({"bonded", "fragment", "smarts", "aromatic"}, lambda: structure.bonds),
    }
    stems = {token.rstrip("<>=!.-0123456789") for token in tokens}
    for name, (triggers, column) in columns.items():
        if stems & triggers and not hasattr(universe._topology, name) and (values := column()) is not None:
            universe.add_TopologyAttr(name, values.tolist())


def _masses(structure: Structure) -> Floats:
    return mapped(lambda symbol: gemmi.Element(symbol).weight, structure.elements)


def _explained(error: Exception) -> str:
    reason = brief(error)
    word = reason.rpartition(": ")[2].strip("'")
    if word == "None" or "NoneType" in reason or isinstance(error, IndexError):
        return "it ends too early. Complete it."
    if isinstance(error, RecursionError):
        return "it nests too deeply. Simplify it."
    if "Unknown selection token" in reason:
        return f"'{word}' is not a keyword. {suggest(word, _OFFERED)}"
    if "Unexpected token at end" in reason:
        return f"'{word}' is not expected there. Join terms with 'and' or 'or'."
    if "Expected: ')'" in reason:
        return "a parenthesis is not closed."
    if isinstance(error, AttributeError | MDAnalysis.NoDataError):
        return f"the files do not hold what it asks for ({reason})."
    return f"{reason}. An example is 'protein and resid 10:20'."
