"""Finds the force field among a source's files, and checks that it is of the source's atoms."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.files.content import Content
from master.sources.force_field import amber, gromacs, through_openmm
from master.sources.force_field.model import Nonbonded
from master.sources.formats import format_of
from master.sources.includes import Preprocessed
from master.sources.spec import SourceSpec
from master.sources.structure import Structure
from master.sources.system import system_of
from master.sources.table import Damage
from molwall.errors import InputError

_MOST_CARRIED = 4 * 3.1
"""In daltons: what an atom may have lent to its hydrogens, or taken from them as a united atom."""


@lru_cache(maxsize=2)
def force_field_of(spec: SourceSpec) -> Nonbonded:
    """For the atoms of the source's structure. A file of `parameters` comes before the topology."""
    contents = [Content(file) for file in (*spec.parameters, spec.file(0))]
    main = next((each for each in contents if _kind(each) not in ("", "ITP")), None)
    if main is None:
        raise InputError(
            f"{contents[0].file.path} does not say which parameters each atom has. "
            "Add the run's PSF, PRMTOP, TPR, TOP or System with --parameters."
        )
    try:
        found, unused = _read(main, [each for each in contents[:-1] if each is not main], spec)
        _check(found)
    except InputError:
        raise
    except Exception as error:  # Libraries raise many kinds over a damaged file.
        reason = str(error) if isinstance(error, Damage) else "it is damaged or cut short"
        raise InputError(f"{main.file.path} gives no energies: {reason}.") from None
    return _matched(
        found, main.name, spec, [f"{each.name} is not needed beside {main.name}." for each in unused]
    )


def _kind(content: Content) -> str:
    if content.head.lstrip().startswith((b"%VERSION", b"%FLAG")):
        return "PRMTOP"
    name = format_of(content.file.path)
    return name if name in ("TPR", "TOP", "ITP", "PSF", "XML") else ""


def _read(main: Content, others: list[Content], spec: SourceSpec) -> tuple[Nonbonded, list[Content]]:
    """With those of the other files that it had no use for."""
    kind = _kind(main)
    if kind == "PSF":
        return through_openmm.read_charmm(main, others), []
    if kind != "TOP":
        read = {"PRMTOP": amber.read_prmtop, "TPR": gromacs.read_run_input, "XML": through_openmm.read_system}
        return read[kind](main), others

    def known(path: str) -> None:
        if Path(path).is_file() and path not in (file.path for file in spec.included):
            raise InputError(f"{main.name} has changed since it was opened. Open it again.")

    parts = [each for each in others if _kind(each) == "ITP"]
    text = "".join(Preprocessed(each.file.path, known).text for each in (*parts, main))
    return gromacs.read_topology(text, main.name), [each for each in others if each not in parts]


def _check(found: Nonbonded) -> None:
    numbers = (found.charges, found.dispersion, found.repulsion)
    if not (
        len(found.charges) == len(found.types) == len(found.masses)
        and 0 <= found.types.min() <= found.types.max() < len(found.dispersion)
        and all(np.isfinite(each).all() for each in numbers)
    ):
        raise Damage("its charges, types and terms disagree")


def _matched(found: Nonbonded, name: str, spec: SourceSpec, notices: list[str]) -> Nonbonded:
    system, count = system_of(spec), len(found.charges)
    structure, layout = system.structure, system.layout
    atoms = np.arange(structure.atom_count)
    if layout.kept is not None and count == layout.file_atoms and not layout.copies:
        atoms = layout.kept
    elif count < len(atoms) or (count > len(atoms) and layout.copies):
        raise InputError(
            f"{name} has parameters for {count:,} atoms, and the structure has {len(atoms):,}. "
            "Give the files of one and the same system."
        )
    elif count > len(atoms):
        notices.append(f"{name} has {count:,} atoms. The structure is taken to be its first {len(atoms):,}.")
    found = found.of_atoms(atoms)
    if len(wrong := _other_elements(structure, found)):
        atom = wrong[0]
        raise InputError(
            f"{name} is of other atoms, or has them in another order: its atom {atom + 1} weighs "
            f"{found.masses[atom]:.4g}, and that of the structure is {structure.names[atom]} in "
            f"{structure.residue_label(structure.residue_index[atom])}."
        )
    return replace(found, notices=(*found.notices, *notices))


def _other_elements(structure: Structure, found: Nonbonded) -> NDArray[np.intp]:
    """The atoms whose mass cannot be that of their element, however hydrogens' masses were shared out."""
    symbols, of_atom = np.unique(structure.elements, return_inverse=True)
    weights = np.array([np.nan if each == "X" else gemmi.Element(each).weight for each in symbols])[of_atom]
    is_light = np.where(structure.elements == "H", found.masses > 4.5, found.masses < 2.5)
    is_off = is_light | (np.abs(found.masses - weights) > _MOST_CARRIED)
    return np.flatnonzero(is_off & np.isfinite(weights) & (found.masses > 0))
