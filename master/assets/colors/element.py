"""By element, in Jmol's colours."""

from master.assets.colors.table import Colors, looked_up
from master.sources.structure import Structure

_JMOL = """
H ffffff  He d9ffff Li cc80ff Be c2ff00 B ffb5b5  C 909090  N 3050f8  O ff0d0d  F 90e050  Ne b3e3f5
Na ab5cf2 Mg 8aff00 Al bfa6a6 Si f0c8a0 P ff8000  S ffff30  Cl 1ff01f Ar 80d1e3 K 8f40d4  Ca 3dff00
Ti bfc2c7 V a6a6ab  Cr 8a99c7 Mn 9c7ac7 Fe e06633 Co f090a0 Ni 50d050 Cu c88033 Zn 7d80b0 Ga c28f8f
Ge 668f8f As bd80e3 Se ffa100 Br a62929 Kr 5cb8d1 Rb 702eb0 Sr 00ff00 Zr 94e0e0 Mo 54b5b5 Ru 248f8f
Pd 006985 Ag c0c0c0 Cd ffd98f Sn 668080 I 940094  Xe 429eb0 Cs 57178f Ba 00c900 Gd 45ffc7 Yb 00bf38
W 2194d6  Os 266696 Ir 175487 Pt d0d0e0 Au ffd123 Hg b8b8d0 Tl a6544d Pb 575961 U 008fff
""".split()  # noqa: SIM905
_COLORS = {symbol: f"#{code}" for symbol, code in zip(_JMOL[::2], _JMOL[1::2], strict=True)}
# Beads have no element, and Jmol's pink for the unknown would cover a whole coarse-grained model.
_UNKNOWN = "#b8b0a2"


def by_element(structure: Structure) -> Colors:
    return looked_up(structure.elements, _COLORS, _UNKNOWN)
