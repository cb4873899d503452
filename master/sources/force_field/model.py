"""The part of a force field that acts between atoms that are not bonded."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

COULOMB = 1389.354576
"""In kJ/mol · Å for two elementary charges."""
KILOJOULES_PER_KILOCALORIE = 4.184
Reals = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Nonbonded:
    """Atoms of types a and b, r Å apart, have repulsion[a, b] / r¹² − dispersion[a, b] / r⁶ kJ/mol."""

    charges: Reals
    types: NDArray[np.intp]
    dispersion: Reals
    repulsion: Reals
    masses: Reals
    """They tell whether the atoms are those of a structure, and in its order."""
    notices: tuple[str, ...] = ()

    def of_atoms(self, atoms: NDArray[np.integer]) -> Self:
        return replace(self, charges=self.charges[atoms], types=self.types[atoms], masses=self.masses[atoms])


def well_terms(sigma: Reals, epsilon: Reals) -> tuple[Reals, Reals]:
    """Dispersion and repulsion, of a well `epsilon` deep whose energy is zero at `sigma`."""
    return 4 * epsilon * sigma**6, 4 * epsilon * sigma**12


def arithmetic(values: Reals) -> Reals:
    return (values[:, None] + values) / 2


def geometric(values: Reals) -> Reals:
    return np.sqrt(np.abs(values[:, None] * values))
