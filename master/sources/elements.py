"""Each atom's element, from the file or else from its name, its residue and its mass together."""

import re
from functools import cache

import gemmi
import numpy as np

from master.sources.periodic import lengths
from master.sources.structure import Floats, Indices, Mask, Strings
from master.sources.table import AtomTable, changes, mapped
from master.sources.vocabulary import BEAD_WATERS, ION_ELEMENTS, WATERS, amino_acid_letter, is_lipid

UNKNOWN = "X"
_VIRTUAL = "*"
_BEAD_RADIUS, _SMALL_BEAD_RADIUS, _UNKNOWN_RADIUS = 2.35, 2.05, 1.5
_BEAD_NAMES = ("BB", "BB1", "BAS", "GL1", "PO4", "ROH")
_LONGEST_ATOM_BOND = 1.65
_ORGANIC = "HCNOSPFBI"
_VIRTUAL_NAME = re.compile(r"MW\d?|EPW?\d*|LP[A-Z]?\d*[A-Z]?|DUM\w*|MCH3\w*|MNH\d\w*")
# In a molecule, only these two-letter readings of a name outrank the organic element of its first letter.
_TWO_LETTERS = re.compile(r"(CL|BR|FE)|(SE|SI|CU|NI)(?![A-Z])")
_COBALAMINS = ("B12", "COB", "CNC", "COY")
_LIGHTEST_HEAVY_ATOM = 4.1  # Hydrogens may be given up to four times their mass.
_UNITED_CARBONS = (13.019, 14.027, 15.035)


@cache
def _symbols() -> dict[str, str]:
    names = [gemmi.Element(number).name for number in range(1, 104)]
    return {name.upper(): name for name in names} | {"D": "H"}


def are_symbols(texts: Strings) -> Mask:
    return mapped(lambda text: text.upper() in _symbols(), texts)


def bead_atoms(table: AtomTable, residue_index: Indices, positions: Floats) -> Mask:
    """Which particles are beads. Martini's names for backbone, lipid and water beads occur in no atomistic
    force field. Where there are any, every residue is of beads unless it shows that it is of atoms."""

    def residues_with(atoms: Mask) -> Mask:
        return np.bincount(residue_index, atoms) > 0

    sizes = np.bincount(residue_index)
    is_water = (table.names == "W") & np.isin(table.resnames, BEAD_WATERS)
    # An entry of the archive with tungsten in it says so.
    is_water &= ~(table.hetero & (table.elements == "W") & (table.elements == "C").any())
    is_marker = np.isin(table.names, _BEAD_NAMES) | (is_water & (is_water.sum() > 1))
    if not is_marker.any():
        return is_marker
    is_close = np.r_[False, lengths(np.diff(positions, axis=0)) < _LONGEST_ATOM_BOND] & ~changes(
        residue_index
    )
    has_bonds = np.bincount(residue_index, is_close) >= np.clip(sizes - 1, 1, 2)
    has_backbone = np.logical_and.reduce([residues_with(table.names == name) for name in ("N", "CA", "C")])
    is_marked = residues_with(is_marker) & ~has_backbone & ~residues_with(table.names == "C1'")
    is_atomistic = (has_bonds | has_backbone) & ~is_marked
    # Single particles are of the kind that most molecules are.
    of_atoms = not is_marked.any() or (is_atomistic.sum() > is_marked.sum())
    return (is_marked | ~(is_atomistic | of_atoms))[residue_index]


def assign_elements(table: AtomTable, residue_index: Indices, is_bead: Mask) -> tuple[Strings, Mask, int]:
    """The elements, which atoms are virtual sites, and how many elements were guessed."""
    alone = (np.bincount(residue_index) == 1)[residue_index] & (table.resnames != "")
    masses = table.extras.get("masses")
    if masses is None or has_reduced_masses(table):
        masses = np.full(len(table), np.nan)
    elements = mapped(_element, table.elements, table.names, table.resnames, alone, masses.astype(np.float32))
    if is_bead.any():
        elements = np.where(is_bead, mapped(_bead, table.names, table.resnames, alone), elements)
    is_site = elements == _VIRTUAL
    is_virtual = is_site & ~is_site.all()
    elements = np.where(is_site, UNKNOWN, elements)
    return elements, is_virtual, int((~are_symbols(table.elements) & (elements != UNKNOWN) & ~is_bead).sum())


def has_reduced_masses(table: AtomTable) -> bool:
    """They say nothing of elements: none is over 1, or one is exactly 1 and none is many times that."""
    masses = table.extras.get("masses")
    return masses is not None and bool(not (masses > 1).any() or ((masses == 1).any() and masses.max() < 10))


def _bead(name: str, resname: str, alone: bool) -> str:
    if not alone or resname in BEAD_WATERS or amino_acid_letter(resname) or is_lipid(resname):
        return UNKNOWN
    return _lone_atom(name, resname) or UNKNOWN


def _element(given: str, name: str, resname: str, alone: bool, mass: float) -> str:
    upper = name.upper()
    in_water = resname in WATERS
    if mass < 0.5 or _VIRTUAL_NAME.fullmatch(upper) or (in_water and upper in ("M", "OM", "MW4", "DOH2")):
        return _VIRTUAL
    stated = _symbols().get(given.upper())
    # Programs that fill the element column from the name take the ion CA for carbon, and SOD for sulphur.
    is_ion_named = alone and _letters(resname).upper() in (_letters(upper), "ION")
    if stated and not (is_ion_named and stated in _ORGANIC):
        return stated
    if alone and not in_water and not amino_acid_letter(resname) and (lone := _lone_atom(name, resname)):
        return lone
    by_name = _in_molecule(name, resname)
    if np.isnan(mass):
        return stated or by_name or UNKNOWN
    by_mass = _by_mass(mass)
    # Masses are shifted onto hydrogens or merged into carbons, so a name counts unless the mass is far off.
    if by_name and (abs(gemmi.Element(by_name).weight - mass) < 9.5 or by_mass == UNKNOWN):
        return by_name
    return by_mass


def _letters(name: str) -> str:
    found = re.search(r"[A-Za-z]+", name)
    return found[0] if found else ""


def _lone_atom(name: str, resname: str) -> str:
    for word in (_letters(name).upper(), _letters(resname).upper()):
        if symbol := ION_ELEMENTS.get(word) or _symbols().get(word):
            return symbol
    return ""


def _in_molecule(name: str, resname: str) -> str:
    letters = _letters(name)
    upper = letters.upper()
    if not letters:
        return ""
    if (letters.istitle() and upper in _symbols()) or (
        not resname and upper in _symbols() and upper[0] not in "HCNO"
    ):
        return _symbols()[upper]
    if upper == "CO" and resname in _COBALAMINS:
        return "Co"
    is_peptide = resname != "MSE" and resname != "SEC" and (amino_acid_letter(resname) or resname == "ALAD")
    if not is_peptide and (found := _TWO_LETTERS.match(upper)):
        return _symbols()[found[0]]
    if upper[0] in _ORGANIC:
        return upper[0]
    if is_peptide and upper[0] == "M":
        return _VIRTUAL  # GROMACS's dummy masses, such as MCB1 and MNZ2.
    return _symbols().get(upper[:2]) or _symbols().get(upper[0], "")


def _by_mass(mass: float) -> str:
    if 1.001 < mass < _LIGHTEST_HEAVY_ATOM and abs(mass - 4.0026) > 0.002:
        return "H"
    weights = [(gemmi.Element(symbol).weight, symbol) for symbol in _symbols().values() if symbol != "H"]
    weights += [(weight, "C") for weight in _UNITED_CARBONS]
    error, symbol = min((abs(weight - mass), symbol) for weight, symbol in weights)
    return symbol if error < 0.6 else UNKNOWN


def van_der_waals_radii(elements: Strings, names: Strings, is_bead: Mask) -> Floats:
    radii = mapped(
        lambda symbol: _UNKNOWN_RADIUS if symbol == UNKNOWN else gemmi.Element(symbol).vdw_r, elements
    )
    if is_bead.any():
        radii[is_bead] = np.where(
            np.strings.startswith(names[is_bead], "SC"), _SMALL_BEAD_RADIUS, _BEAD_RADIUS
        )
    return radii.astype(np.float32)


def covalent_radii(elements: Strings) -> Floats:
    """NaN where the element is unknown, so that no bond is found."""
    radii = mapped(lambda symbol: np.nan if symbol == UNKNOWN else gemmi.Element(symbol).covalent_r, elements)
    return radii.astype(np.float32)


def are_metals(elements: Strings) -> Mask:
    return mapped(lambda symbol: gemmi.Element(symbol).is_metal, elements)
