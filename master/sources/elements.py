"""Each atom's element, from the file or else from its name, its residue and its mass together."""

import re
from functools import cache

import gemmi
import numpy as np

from master.sources.files.table import AtomTable, mapped
from master.sources.structure import Floats, Indices, Mask, Strings
from master.sources.vocabulary import BEAD_WATERS, ION_ELEMENTS, WATERS, amino_acid_letter, is_lipid

UNKNOWN = "X"
_VIRTUAL = "*"
_BEAD_RADIUS, _SMALL_BEAD_RADIUS, _UNKNOWN_RADIUS = 2.35, 2.05, 1.5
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


def is_coarse_grained(table: AtomTable) -> bool:
    """Martini's names for backbone, lipid and water beads occur in no atomistic force field."""
    if np.isin(table.names, ("BB", "BB1", "BAS", "GL1", "PO4", "ROH")).any():
        return not np.isin(table.names, ("CB", "C1'")).any()
    return bool(
        (np.isin(table.resnames, BEAD_WATERS) & (table.names == "W")).sum() > 1 and "C" not in table.elements
    )


def assign_elements(
    table: AtomTable, residue_index: Indices, coarse_grained: bool
) -> tuple[Strings, Mask, int]:
    """The elements, which atoms are virtual sites, and how many elements were guessed."""
    alone = (np.bincount(residue_index) == 1)[residue_index] & (table.resnames != "")
    if coarse_grained:
        return mapped(_bead, table.names, table.resnames, alone), np.zeros(len(table), bool), 0
    masses = table.extras.get("masses")
    # Models in reduced units have masses of 1 or less, which say nothing of elements.
    if masses is None or masses.max() <= 1:
        masses = np.full(len(table), np.nan)
    elements = mapped(_element, table.elements, table.names, table.resnames, alone, masses.astype(np.float32))
    is_site = elements == _VIRTUAL
    is_virtual = is_site & ~is_site.all()
    elements = np.where(is_site, UNKNOWN, elements)
    return elements, is_virtual, int((~are_symbols(table.elements) & (elements != UNKNOWN)).sum())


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


def van_der_waals_radii(elements: Strings, names: Strings, coarse_grained: bool) -> Floats:
    if coarse_grained:
        is_small = np.strings.startswith(names, "SC")
        return np.where(is_small, _SMALL_BEAD_RADIUS, _BEAD_RADIUS).astype(np.float32)
    radii = mapped(
        lambda symbol: _UNKNOWN_RADIUS if symbol == UNKNOWN else gemmi.Element(symbol).vdw_r, elements
    )
    return radii.astype(np.float32)


def covalent_radii(elements: Strings) -> Floats:
    """NaN where the element is unknown, so that no bond is found."""
    radii = mapped(lambda symbol: np.nan if symbol == UNKNOWN else gemmi.Element(symbol).covalent_r, elements)
    return radii.astype(np.float32)


def are_metals(elements: Strings) -> Mask:
    return mapped(lambda symbol: gemmi.Element(symbol).is_metal, elements)
