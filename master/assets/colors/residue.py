"""By what kind of residue an atom is in."""

import numpy as np

from master.assets.colors.table import Colors, looked_up, ramp, rgb_rows
from master.sources.structure import Structure

# What force fields call protonation states and common modifications.
_VARIANTS = {
    "HIS": "HSD HSE HSP HID HIE HIP HISA HISB HISD HISE HISH",
    "CYS": "CYX CYM CYS2 CYSH",
    "ASP": "ASH ASPH ASPP",
    "GLU": "GLH GLUH GLUP",
    "LYS": "LYN LSN LYSH",
    "MET": "MSE",
    "SER": "SEP",
    "THR": "TPO",
    "TYR": "PTR",
}
_TYPES = {
    "#d8d2c4": "ALA VAL LEU ILE MET PRO GLY",
    "#b89ad9": "PHE TRP TYR",
    "#7cc99b": "SER THR ASN GLN",
    "#f0d264": "CYS",
    "#5b8fe3": "LYS ARG HIS",
    "#e5646a": "ASP GLU",
    "#ee8a80": "A DA RA ADE",
    "#f2cf6b": "C DC RC CYT",
    "#7fc78a": "G DG RG GUA",
    "#7aa8e6": "T DT THY U RU URA",
    "#9fd3e6": "HOH WAT SOL TIP3",
}
# Kyte and Doolittle's scale, from −4.5 to 4.5.
_HYDROPATHY = {
    "ILE": 4.5,
    "VAL": 4.2,
    "LEU": 3.8,
    "PHE": 2.8,
    "CYS": 2.5,
    "MET": 1.9,
    "ALA": 1.8,
    "GLY": -0.4,
    "THR": -0.7,
    "SER": -0.8,
    "TRP": -0.9,
    "TYR": -1.3,
    "PRO": -1.6,
    "HIS": -3.2,
    "GLU": -3.5,
    "GLN": -3.5,
    "ASP": -3.5,
    "ASN": -3.5,
    "LYS": -3.9,
    "ARG": -4.5,
}
_WET_TO_OILY = ("#2f9ca8", "#f2f2ee", "#d9a021")
_OTHER = "#a0a0a0"


def _with_variants(name: str) -> list[str]:
    return [name, *_VARIANTS.get(name, "").split(), f"N{name}", f"C{name}", f"{name}5", f"{name}3"]


def by_residue_type(structure: Structure) -> Colors:
    """Aliphatic beige, aromatic violet, polar green, cysteine yellow, basic blue, acidic red."""
    table = {
        variant: color
        for color, names in _TYPES.items()
        for name in names.split()
        for variant in _with_variants(name)
    }
    return looked_up(structure.resnames, table, _OTHER)[structure.residue_index]


def by_hydrophobicity(structure: Structure) -> Colors:
    scale = {variant: value for name, value in _HYDROPATHY.items() for variant in _with_variants(name)}
    names, name_of = np.unique(structure.resnames, return_inverse=True)
    colors = ramp(np.array([scale.get(name, 0.0) for name in names]) / 9 + 0.5, _WET_TO_OILY)
    colors[[name not in scale for name in names]] = rgb_rows([_OTHER])
    return colors[name_of][structure.residue_index]
