"""From a PRMTOP, whose table of type pairs holds any NBFIX already."""

import re

import numpy as np

from master.sources.files.content import Content
from master.sources.force_field.model import KILOJOULES_PER_KILOCALORIE, Nonbonded, Reals
from master.sources.table import Damage

_CHARGE_UNIT, _CHARMM_CHARGE_UNIT = 18.2223, 332.0716**0.5
_SECTION = re.compile(rb"^%FLAG[ \t]+(\w+)[^\n]*\n((?:%(?!FLAG)[^\n]*\n)+)([^%]*)", re.MULTILINE)
_WIDTH = re.compile(rb"%FORMAT\s*\(\s*\d*\(?[IEF](\d+)", re.IGNORECASE)


def read_prmtop(content: Content) -> Nonbonded:
    sections = {found[1].decode(): found for found in _SECTION.finditer(content.read())}

    def numbers(flag: str) -> Reals:
        if flag not in sections or not (width := _WIDTH.search(sections[flag][2])):
            raise Damage(f"it has no {flag}")
        cells = b"".join(line.rstrip() for line in sections[flag][3].splitlines())
        return np.frombuffer(cells, f"S{int(width[1])}").astype(float)

    kinds = int(numbers("POINTERS")[1])
    places = numbers("NONBONDED_PARM_INDEX").astype(int).reshape(kinds, kinds)
    dispersion, repulsion = (
        np.where(places > 0, numbers(flag)[np.maximum(places, 1) - 1], 0) * KILOJOULES_PER_KILOCALORIE
        for flag in ("LENNARD_JONES_BCOEF", "LENNARD_JONES_ACOEF")
    )
    others = {
        "LENNARD_JONES_CCOEF": "r⁻⁴ terms",
        "HBOND_ACOEF": "10-12 terms",
        "POLARIZABILITY": "polarisation",
    }
    notices = [
        f"The energies leave out the {what} of {content.name}."
        for flag, what in others.items()
        if flag in sections and numbers(flag).any()
    ]
    # A file that was converted from CHARMM scales its charges by that program's constant.
    charges = numbers("CHARGE") / (_CHARMM_CHARGE_UNIT if "CTITLE" in sections else _CHARGE_UNIT)
    types = numbers("ATOM_TYPE_INDEX").astype(np.intp) - 1
    return Nonbonded(charges, types, dispersion, repulsion, numbers("MASS"), tuple(notices))
