"""Evaluates MDAnalysis's selection language, with molwall's words, at a bounded cost."""

import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import MDAnalysis
import numpy as np
from MDAnalysis.core import selection as language

from master.sources.backbone import find_backbone
from master.sources.dssp import Fold, assign_folds, tidied
from master.sources.groups import GROUP, group_mask
from master.sources.periodic import distances_to
from master.sources.structure import Floats, Indices, Mask, Structure
from master.sources.system import System
from master.sources.universe import bare_universe, supply
from master.sources.words import (
    COMPARISON,
    FOLDS,
    MOST_SECONDS,
    POCKET_RADIUS,
    WORDS,
    check_cost,
    follows_frame,
    tokens_of,
)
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
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
# What `prop` reads from the topology: always, or where it has this column.
_OWN_COLUMNS = {
    **dict.fromkeys(("x", "y", "z", "mass", "tempfactor"), ""),
    "charge": "charges",
    "occupancy": "occupancies",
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


def evaluate(
    system: System,
    text: str,
    ligand: Indices,
    positions: Callable[[], Floats],
    quantities: Mapping[str, Floats] | None = None,
) -> Indices:
    """The sorted atoms of a selection. `positions` is called only if it depends on them.

    `quantities` holds each atom's value of those that `prop` names.
    """
    check_cost(text)
    plain, compared = _with_comparisons(system, text, quantities or {})
    tokens, words = _translated(tokens_of(plain))
    if not tokens:
        raise InputError("The selection is empty. Write one such as 'protein', 'resid 10:20' or 'none'.")
    if tokens == ["all"]:
        return np.arange(system.structure.atom_count, dtype=np.int32)
    coordinates = positions() if follows_frame(text) else None
    masks = {word: _word(system, word, ligand, coordinates) for word in words} | compared
    if len(tokens) == 1 and masks:
        return np.flatnonzero(*masks.values()).astype(np.int32)
    universe = _universe(system)
    supply(universe, system, {token.lower() for token in tokens_of(" ".join(tokens))})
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


def _with_comparisons(
    system: System, text: str, quantities: Mapping[str, Floats]
) -> tuple[str, dict[str, Mask]]:
    """Each comparison with a quantity becomes a group. A column of the topology keeps its meaning."""
    masks: dict[str, Mask] = {}

    def group(found: re.Match[str]) -> str:
        name = found["name"]
        if name not in quantities or _OWN_COLUMNS.get(name) in ("", *system.extras):
            return found[0]
        values = np.abs(quantities[name]) if found["abs"] else quantities[name]
        limit = np.asarray(float(found["limit"]), values.dtype)
        masks[key := f"compared{len(masks)}"] = _OPERATORS[found["operator"]](values, limit) & ~np.isnan(
            values
        )
        return f" group {key} "

    return COMPARISON.sub(group, text), masks


def _translated(tokens: list[str]) -> tuple[list[str], set[str]]:
    """Molwall's words become groups, except where they are a value, as in `segid protein`."""
    translated, words, in_values = [], set(), False
    for token in tokens:
        if in_values and token not in ("and", "or", "(", ")"):
            translated.append(f"\\{token}" if token in WORDS else token)
            continue
        is_word = token in WORDS or GROUP.fullmatch(token)
        if is_word or token == "backbone":
            words.add(token if is_word else "protein")
        translated.append(f"group {token}" if is_word else _REWRITTEN.get(token, token))
        in_values = translated[-1].lower() in _TEXT_FIELDS and translated[-2:-1] != ["same"]
    return translated if tokens != ["backbone"] else [*translated, "and all"], words


def _word(system: System, word: str, ligand: Indices, positions: Floats | None) -> Mask:
    structure = system.structure
    if word in _KINDS:
        return structure.of_kind(*_KINDS[word])
    if word not in WORDS:
        return group_mask(word, structure.atom_count)
    if word in FOLDS:
        assert positions is not None
        backbone, fold = find_backbone(structure, positions), Fold.HELIX if word == "helix" else Fold.STRAND
        folds = tidied(assign_folds(backbone, positions), backbone)
        return np.isin(structure.residue_index, backbone.residues[folds == fold])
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


_universe = lru_cache(maxsize=4)(bare_universe)


def _explained(error: Exception) -> str:
    reason = _brief(error)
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


def _brief(error: Exception) -> str:
    """The first line of a library's complaint."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(". ")
