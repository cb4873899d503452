"""The units that files come in, as Å and ps."""

import numpy as np

ANGSTROMS_PER_NM = 10
ANGSTROMS_PER_BOHR = 0.529177210903
ANGSTROMS = {"angstrom": 1.0, "nanometer": 10.0, "nm": 10.0, "bohr": ANGSTROMS_PER_BOHR}
ANGSTROMS["atomic_unit"] = ANGSTROMS_PER_BOHR
PICOSECONDS = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "us": 1e6, "s": 1e12}
PICOSECONDS |= {"femtosecond": 1e-3, "picosecond": 1.0, "nanosecond": 1e3, "microsecond": 1e6, "second": 1e12}

# Each style of LAMMPS: its unit of length, that in Å, and its unit of time.
_LAMMPS = {
    "real": ("Å", 1.0, "fs"),
    "metal": ("Å", 1.0, "ps"),
    "nano": ("nm", 10.0, "ns"),
    "electron": ("Bohr", ANGSTROMS_PER_BOHR, "fs"),
    "micro": ("µm", 1e4, "us"),
    "cgs": ("cm", 1e8, "s"),
    "si": ("m", 1e10, "s"),
    "lj": ("σ", np.inf, ""),
}
# A larger system is one of grains or colloids, which would be too far apart to be seen.
_WIDEST_CONVERTED = 1e5
# A step this long is in fs (`real`), a shorter one in ps (`metal`).
_LEAST_STEP_FS = 0.05


def lammps_length(style: str, width: float, name: str, notices: list[str]) -> float:
    """Å for each unit of a file in this style of units, whose box is so many units wide."""
    unit, angstroms, _ = _LAMMPS.get(style, ("unit", np.inf, ""))
    if not style or angstroms == 1:
        return 1.0
    if not width * angstroms <= _WIDEST_CONVERTED:
        notices.append(f"{name} is in {style} units: each {unit} is shown and measured as 1 Å.")
        return 1.0
    notices.append(f"{name} is in {style} units: its lengths are converted from {unit} to Å.")
    return angstroms


def lammps_time(style: str, step: float, name: str, notices: list[str]) -> float | None:
    """ps for each unit of time; None for reduced units. With no style, the length of one step tells."""
    if style:
        return PICOSECONDS.get(_LAMMPS.get(style, ("", 0, ""))[2])
    return assumed_time("fs" if step >= _LEAST_STEP_FS else "ps", name, notices)


def assumed_time(unit: str, name: str, notices: list[str]) -> float:
    notices.append(f"{name} gives no unit of time; {unit} was assumed. --dt corrects it.")
    return PICOSECONDS[unit]


def named(units: dict[str, float], name: str | bytes) -> float | None:
    """The factor for a unit as a header spells it, such as `Angstroms`."""
    word = (name.decode(errors="replace") if isinstance(name, bytes) else str(name)).strip().lower()
    return units.get(word, units.get(word.removesuffix("s")))
