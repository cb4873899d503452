"""From GROMACS's run input, and from its topology as text.

OpenMM reads the text too, but refuses it over bonded terms that it lacks, which do not matter here.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from MDAnalysis.topology.tpr import setting, utils

from master.sources.files.content import Content
from master.sources.files.tpr import opened_at_parameters
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.force_field.model import Nonbonded, Reals, arithmetic, geometric, well_terms
from master.sources.table import MOST_ATOMS, Damage

_REPULSION_POWER = 66
"""The version of the run input that brought it."""
_NOT_12_6 = "its force field is not Lennard-Jones 12-6"
_PARTICLES = ("A", "S", "V", "D", "B", "N")


def read_run_input(content: Content) -> Nonbonded:
    """MDAnalysis steps over the table of pairs and the atoms' places in it, so each is read beforehand."""
    data, header, _, symbols = opened_at_parameters(content)
    version, start = header.fver, data.get_position()
    kinds = data.unpack_int()
    utils.ndo_int(data, data.unpack_int())
    power = data.unpack_double() if version >= _REPULSION_POWER else 12
    data.unpack_real()
    pairs = np.reshape(utils.ndo_real(data, 2 * kinds**2), (kinds, kinds, 2))
    data.set_position(start)
    if utils.do_ffparams(data, version).functype[0] != setting.F_LJ or power != 12:
        raise Damage(_NOT_12_6)
    molecules, is_perturbed = [], False
    for _ in range(data.unpack_int()):
        start = data.get_position()
        utils.do_symstr(data, symbols)
        atoms = utils.do_atoms(data, symbols, version).atoms
        molecules.append(np.array([(atom.q, atom.tp, atom.m) for atom in atoms]))
        is_perturbed |= any((atom.q, atom.tp) != (atom.qB, atom.typeB) for atom in atoms)
        data.set_position(start)
        utils.do_moltype(data, symbols, version)
    blocks = [utils.do_molblock(data) for _ in range(data.unpack_int())]
    copies = [(molecules[block.molb_type], block.molb_nmol) for block in blocks]
    return _joined(content.name, copies, pairs[..., 0], pairs[..., 1], is_perturbed)


class _AtomType(NamedTuple):
    mass: float
    charge: float
    first: float
    second: float
    """C6 and C12 under combination rule 1, and otherwise σ and ε."""


def read_topology(text: str, name: str) -> Nonbonded:
    """`text` has been through the preprocessor."""
    rule, is_12_6, is_perturbed, molecule = 0, True, False, ""
    types: dict[str, _AtomType] = {}
    fixes: dict[tuple[str, str], tuple[float, float]] = {}
    molecules: dict[str, list[list[str]]] = {}
    counts: list[tuple[str, int]] = []
    for section, words in _lines(text):
        try:
            if section == "defaults":
                is_12_6 = int(words[0]) == 1 and (len(words) < 6 or float(words[5]) == 12)
                rule = int(words[1])
            elif section == "atomtypes":
                at = next(at for at in (5, 3, 4) if len(words) > at + 2 and words[at].upper() in _PARTICLES)
                types[words[0]] = _AtomType(*(float(words[at + step]) for step in (-2, -1, 1, 2)))
            elif section == "nonbond_params":
                fixes[words[0], words[1]] = fixes[words[1], words[0]] = float(words[3]), float(words[4])
            elif section == "moleculetype":
                molecules[molecule := words[0]] = []
            elif section == "atoms":
                molecules[molecule].append(words)
                is_perturbed |= len(words) > 8
            elif section == "molecules":
                counts.append((words[0], int(words[1])))
        except (ValueError, IndexError, KeyError, StopIteration):
            raise Damage(f"the line '{' '.join(words)[:80]}' under [ {section} ] cannot be read") from None
    if not is_12_6:
        raise Damage(_NOT_12_6)
    counts = [(each, count) for each, count in counts if count]
    if not (rule in (1, 2, 3) and counts):
        raise Damage("it lacks [ defaults ] or [ molecules ]; give the whole topology, or the TPR file")
    if missing := next((each for each, _ in counts if each not in molecules), None):
        raise Damage(f"it does not define the molecule {missing}")
    used = list(dict.fromkeys(words[1] for each, _ in counts for words in molecules[each]))
    if missing := next((each for each in used if each not in types), None):
        raise Damage(f"it has no parameters for the atom type {missing}")
    places = {each: place for place, each in enumerate(used)}

    def row(words: list[str]) -> tuple[float, int, float]:
        own = types[words[1]]
        charge, mass = [*map(float, words[6:8]), *(own.charge, own.mass)[len(words[6:8]) :]]
        return charge, places[words[1]], mass

    copies = [(np.array(list(map(row, molecules[each]))), count) for each, count in counts]
    return _joined(name, copies, *_pair_table(rule, types, fixes, places), is_perturbed)


def _lines(text: str) -> Iterator[tuple[str, list[str]]]:
    section, macros = "", dict[str, list[str]]()
    for line in re.sub(r"\\[ \t]*\n", " ", text).splitlines():
        words = line.partition(";")[0].split()
        if not words:
            continue
        if words[0] == "#define":
            macros[words[1]] = words[2:]
        elif words[0].startswith("["):
            section = "".join(words).strip("[]").lower().replace("-", "_")
        else:
            yield section, [part for word in words for part in macros.get(word) or (word,)]


def _pair_table(
    rule: int, types: dict[str, _AtomType], fixes: Any, places: dict[str, int]
) -> tuple[Reals, Reals]:
    first, second = np.array([types[each][2:] for each in places]).T
    firsts = arithmetic(np.abs(first)) if rule == 2 else geometric(first)
    firsts *= np.where((first[:, None] < 0) | (first < 0), -1, 1)
    seconds = geometric(second)
    for (one, other), values in fixes.items():
        if one in places and other in places:
            firsts[places[one], places[other]], seconds[places[one], places[other]] = values
    if rule == 1:
        return firsts, seconds
    # A negative σ asks for the repulsion alone.
    dispersion, repulsion = well_terms(firsts, seconds)
    return np.where(firsts < 0, 0, dispersion), repulsion


def _joined(
    name: str, copies: list[tuple[Reals, int]], dispersion: Reals, repulsion: Reals, is_perturbed: bool
) -> Nonbonded:
    if not 0 < sum(len(atoms) * abs(count) for atoms, count in copies) <= MOST_ATOMS:
        raise Damage("its numbers of molecules cannot be right")
    charges, types, masses = np.concatenate([np.tile(atoms, (count, 1)) for atoms, count in copies]).T
    return Nonbonded(
        charges,
        types.astype(np.intp),
        dispersion * ANGSTROMS_PER_NM**6,
        repulsion * ANGSTROMS_PER_NM**12,
        masses,
        (f"{name} has two states for a free energy. The energies are those of state A.",) * is_perturbed,
    )
