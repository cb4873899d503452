"""From CHARMM's files and from a serialised System, both of which OpenMM reads."""

import warnings
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from master.sources.files.content import Content
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.force_field.model import (
    KILOJOULES_PER_KILOCALORIE,
    Nonbonded,
    Reals,
    arithmetic,
    geometric,
    well_terms,
)
from master.sources.table import Damage
from molwall.errors import InputError

_PROBES = np.array([2.5, 4.0, 6.0])
"""In Å. Two tell the two terms of a custom force, and the third that it has no other."""
_MOST_TYPES = 2000


def _openmm() -> Any:
    try:
        import openmm
        import openmm.app
    except ImportError:
        raise InputError("These parameters are read by OpenMM. Install it: pip install openmm") from None
    return openmm


def read_charmm(psf: Content, files: Sequence[Content]) -> Nonbonded:
    app = _openmm().app
    parameters = app.CharmmParameterSet()
    # Types are declared before they are used, and streams add to both.
    for content in sorted(files, key=_charmm_kind):
        read = (parameters.readTopologyFile, parameters.readParameterFile, parameters.readStreamFile)
        try:
            with warnings.catch_warnings(action="ignore"):
                read[_charmm_kind(content)](content.path)
        except Exception as error:  # The library has many kinds.
            raise InputError(
                f"{content.file.path} cannot be read as CHARMM's parameters: {error}. "
                "Give the files that declare its atom types too."
            ) from None
    with warnings.catch_warnings(action="ignore"):
        topology = app.CharmmPsfFile(psf.path)
    atoms = topology.atom_list
    places = {each: place for place, each in enumerate(dict.fromkeys(atom.attype for atom in atoms))}
    known = parameters.atom_types_int | parameters.atom_types_str
    if missing := [str(each) for each in places if each not in known or known[each].epsilon is None]:
        raise InputError(
            f"No parameter file has the atom types {', '.join(missing[:8])} of {psf.name}. "
            "Add the one that does with --parameters."
        )
    kinds = [known[each] for each in places]
    minimum = 2 * arithmetic(np.array([kind.rmin for kind in kinds]))
    depth = geometric(np.array([kind.epsilon for kind in kinds]))
    for row, kind in enumerate(kinds):
        for column, other in enumerate(kinds):
            if fix := kind.nbfix.get(other.name):
                minimum[row, column], depth[row, column] = fix[0], abs(fix[1])
    return Nonbonded(
        np.array([atom.charge for atom in atoms]),
        np.array([places[atom.attype] for atom in atoms]),
        *well_terms(minimum / 2 ** (1 / 6), depth * KILOJOULES_PER_KILOCALORIE),
        np.array([getattr(atom.mass, "_value", atom.mass) for atom in atoms]),
        (f"The energies leave out the Thole screening of {psf.name}.",) * (b"DRUDE" in psf.head[:80]),
    )


def _charmm_kind(content: Content) -> int:
    """0 for a topology, 1 for parameters, and 2 for a stream of both."""
    words = [line.split()[0][:4].upper() for line in content.read().splitlines() if line.strip()]
    if b"READ" in words:
        return 2
    return int(any(word in words for word in (b"NONB", b"NBFI", b"NBON")))


def read_system(content: Content) -> Nonbonded:
    openmm = _openmm()
    if b"<System" not in content.head:
        raise Damage("it is no serialised System; write one with openmm.XmlSerializer.serialize(system)")
    system = openmm.XmlSerializer.deserialize(content.read().decode())
    atoms, forces = range(system.getNumParticles()), system.getForces()
    plain = [force for force in forces if isinstance(force, openmm.NonbondedForce)]
    custom = [force for force in forces if isinstance(force, openmm.CustomNonbondedForce)]
    if len(plain) != 1 or plain[0].getNumParticleParameterOffsets():
        raise Damage("its charges are not those of one plain NonbondedForce")
    if any(force.getNumInteractionGroups() for force in custom):
        raise Damage("a CustomNonbondedForce acts between groups, so atom types do not tell its energy")
    rows = np.array([[each._value for each in plain[0].getParticleParameters(atom)] for atom in atoms])
    own = [np.array([force.getParticleParameters(atom) for atom in atoms]) for force in custom]
    _, examples, types = np.unique(
        np.column_stack([rows[:, 1:], *own]), axis=0, return_index=True, return_inverse=True
    )
    if len(examples) > _MOST_TYPES:
        raise Damage(f"it has over {_MOST_TYPES:,} atom types")
    terms = np.array(
        well_terms(arithmetic(rows[examples, 1] * ANGSTROMS_PER_NM), geometric(rows[examples, 2]))
    )
    for force, values in zip(custom, own, strict=True):
        terms += _probed(force, values[examples])
    masses = np.array([system.getParticleMass(atom)._value for atom in atoms])
    return Nonbonded(rows[:, 0], types.ravel(), terms[0], terms[1], masses)


def _probed(force: Any, kinds: Reals) -> Reals:
    """A custom force may be written in any way, so its terms are told from what it does to a probe."""
    openmm, count = _openmm(), len(kinds)
    probe = openmm.CustomNonbondedForce(force.getEnergyFunction())
    for at in range(force.getNumPerParticleParameters()):
        probe.addPerParticleParameter(force.getPerParticleParameterName(at))
    for at in range(force.getNumGlobalParameters()):
        probe.addGlobalParameter(force.getGlobalParameterName(at), force.getGlobalParameterDefaultValue(at))
    for at in range(force.getNumTabulatedFunctions()):
        probe.addTabulatedFunction(
            force.getTabulatedFunctionName(at), deepcopy(force.getTabulatedFunction(at))
        )
    system = openmm.System()
    for values in [kinds[0], *np.tile(kinds, (len(_PROBES), 1))]:
        system.addParticle(1)
        probe.addParticle(values)
    probe.addInteractionGroup([0], list(range(1, system.getNumParticles())))
    system.addForce(probe)
    context = openmm.Context(
        system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference")
    )
    context.setPositions(np.outer([0, *np.repeat(_PROBES, count)], [1 / ANGSTROMS_PER_NM, 0, 0]))
    pushes = np.empty((len(_PROBES), count, count))
    for row, values in enumerate(kinds):
        probe.setParticleParameters(0, values)
        probe.updateParametersInContext(context)
        found = context.getState(getForces=True).getForces(asNumpy=True)._value
        pushes[:, row] = found[1:, 0].reshape(-1, count) / ANGSTROMS_PER_NM
    shapes = np.column_stack([-6 * _PROBES**-7, 12 * _PROBES**-13])
    terms = np.tensordot(np.linalg.inv(shapes[:2]), pushes[:2], 1)
    if not np.allclose(np.tensordot(shapes[2], terms, 1), pushes[2], rtol=1e-5, atol=1e-8):
        raise Damage(f"its custom force '{force.getEnergyFunction()[:60]}' is not Lennard-Jones 12-6")
    return terms
