"""GROMACS run inputs. MDAnalysis parses the force field and each kind of molecule.

Its own way from there to the positions loses its place at interactions between molecules.
"""

from typing import Any

import numpy as np
from MDAnalysis.topology.tpr import utils

from master.sources.files.content import Content
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.periodic import box_from_vectors
from master.sources.table import AtomTable, Damage, Models, Snapshot, unused

# The versions of the format in which a part came or went.
_BORN_RADII, _CORRECTION_MAPS, _NO_SECOND_LAMBDAS, _BETWEEN_MOLECULES = 60, 65, 69, 103
_NO_IMPLICIT_SOLVENT, _SIZED_BODY, _EXCLUSION_GROUP, _NO_ATOM_TYPES = 113, 119, 120, 128
_KINDS_OF_GROUP = 10
_PERIODIC = {1: (False, False, False), 2: (True, True, False)}


def opened_at_parameters(content: Content) -> tuple[Any, Any, Any, Any]:
    """The stream where the force field begins, the header, the box in nm, and the table of names."""
    data = utils.TPXUnpacker(content.read())
    try:
        header = utils.read_tpxheader(data)
    except NotImplementedError:
        raise Damage("its version of GROMACS is not known; give the run's GRO or PDB file") from None
    version = header.fver
    if version >= _SIZED_BODY and header.fgen >= 27:
        if content.size - data.get_position() == 4 * header.sizeOfTprBody:
            raise Damage("a beta of GROMACS 2020 wrote it; give the run's GRO or PDB file")
        data = utils.TPXUnpacker2020.from_unpacker(data)
    vectors = np.array(utils.extract_box_info(data, version).size) if header.bBox else np.zeros((3, 3))
    _skip(data, header.ngtc * (1 + (version < _NO_SECOND_LAMBDAS)), header.precision)
    symbols = utils.do_symtab(data)
    utils.do_symstr(data, symbols)
    return data, header, vectors, symbols


def read_tpr(content: Content) -> Models:
    data, header, vectors, symbols = opened_at_parameters(content)
    utils.do_ffparams(data, version := header.fver)
    kinds = [utils.do_moltype(data, symbols, version) for _ in range(data.unpack_int())]
    blocks = [utils.do_molblock(data) for _ in range(data.unpack_int())]
    molecules = [(kinds[block.molb_type], block.molb_nmol) for block in blocks]
    count = sum(len(kind.atomkinds) * copies for kind, copies in molecules)
    if not 0 < count == header.natoms == data.unpack_int() <= content.size or not header.bX:
        raise Damage("its numbers of atoms disagree, or it holds no positions")
    spare = ["velocities"] * bool(header.bV)
    if version >= _BETWEEN_MOLECULES and data.unpack_uchar():
        utils.do_ilists(data, version)
        spare.append("bonds or restraints between molecules")
    _skip_rest_of_topology(data, version, header.precision)
    start = _skip(data, 3 * count * (1 + bool(header.bV) + bool(header.bF)), header.precision)
    positions = np.frombuffer(data.get_buffer(), f">f{header.precision}", 3 * count, start).reshape(-1, 3)
    periodic = _PERIODIC.get(data.unpack_int() if header.bIr else 0, (True, True, True))
    frame = Snapshot(positions * ANGSTROMS_PER_NM, box_from_vectors(vectors * ANGSTROMS_PER_NM, periodic))
    return Models(_table(molecules, periodic), [frame], unused(content.name, spare))


def _skip(data: Any, count: int, size: int = 4) -> int:
    """Step over so many values, and say where they start."""
    start = data.get_position()
    if not start <= start + count * size <= len(data.get_buffer()):
        raise Damage("it is cut short or damaged")
    data.set_position(start + count * size)
    return start


def _skip_rest_of_topology(data: Any, version: int, real: int) -> None:
    if version < _NO_ATOM_TYPES:
        reals = 0 if version >= _NO_IMPLICIT_SOLVENT else 5 if version >= _BORN_RADII else 3
        _skip(data, data.unpack_int(), 4 + reals * real)
    if version >= _CORRECTION_MAPS:
        _skip(data, data.unpack_int() * data.unpack_int() ** 2 * 4, real)
    for _ in range(_KINDS_OF_GROUP + 1):  # The last list is of the groups' names.
        _skip(data, data.unpack_int())
    for _ in range(_KINDS_OF_GROUP):
        _skip(data, data.unpack_int(), 1 if isinstance(data, utils.TPXUnpacker2020) else 4)
    if version >= _EXCLUSION_GROUP:
        _skip(data, data.unpack_int64())


def _table(molecules: list[tuple[Any, int]], periodic: tuple[bool, ...]) -> AtomTable:
    """Residues are numbered from 1 and each block of molecules is a segment, as in MDAnalysis."""
    parts: list[dict[str, Any]] = []
    atoms = residues = earlier = 0
    for block, (kind, copies) in enumerate(molecules):
        name, size, each = kind.name.decode(), len(kind.atomkinds), np.arange(copies)
        columns = {
            "names": [atom.name.decode() for atom in kind.atomkinds],
            "elements": [atom.element_symbol for atom in kind.atomkinds],
            "resnames": [atom.resname.decode() for atom in kind.atomkinds],
            "chains": [name.removeprefix("Protein_chain_")] * size,
            "segids": [f"seg_{block}_{name}"] * size,
            "moltypes": [name] * size,
            "types": [atom.type.decode() for atom in kind.atomkinds],
            "masses": [atom.mass for atom in kind.atomkinds],
            "charges": [atom.charge for atom in kind.atomkinds],
        }
        part = {key: np.tile(values, copies) for key, values in columns.items()}
        resids = np.array([atom.resid for atom in kind.atomkinds]) + 1 + residues
        part["resids"] = (resids + each[:, None] * kind.number_of_residues()).ravel().astype(np.int32)
        part["molnums"] = np.repeat(each + earlier, size).astype(np.int32)
        bonds = np.array(kind.bonds or (), np.int32).reshape(-1, 2)
        if not ((bonds >= 0) & (bonds < size)).all():
            raise Damage("a bond names an atom that is not there")
        part["bonds"] = (bonds + atoms + each[:, None, None] * size).reshape(-1, 2).astype(np.int32)
        parts.append(part)
        atoms, residues, earlier = (
            atoms + copies * size,
            residues + copies * kind.number_of_residues(),
            earlier + copies,
        )
    whole = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    extras = {key: whole.pop(key) for key in ("moltypes", "molnums", "types", "masses", "charges")}
    extras["ids"] = np.arange(atoms, dtype=np.int32)
    return AtomTable.of(
        atoms,
        **whole,
        blocks=whole["resids"],
        bonds_complete=len(whole["bonds"]) > 0,
        periodic=periodic,
        extras=extras,
    )
