"""Each reader against an independent one, and against what was written: positions, boxes and times."""

import json
import re
import struct
from pathlib import Path

import ase
import ase.build
import ase.io
import chemfiles
import gemmi
import h5py
import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests import datafiles
from rdkit import Chem
from scipy.linalg import sqrtm

from master.sources.periodic import close_pairs, spans
from master.sources.system import stored_frame
from molwall.errors import InputError
from tests.support import formats as written
from tests.support import molecules as made
from tests.support.formats import BONDS, BOX, ELEMENTS, FRAMES, SHAPE, TEXTS, TURNED, opened, stored
from tests.support.molecules import Opened

pytestmark = pytest.mark.filterwarnings("ignore")


def close(actual, expected, tolerance=2e-3):
    np.testing.assert_allclose(actual, expected, atol=tolerance, rtol=1e-6)


def by_chemfiles(path, kind=""):
    with chemfiles.Trajectory(str(path), "r", kind) as trajectory:
        frames = [trajectory.read() for _ in range(trajectory.nsteps)]
    # The arrays are views of the frames.
    return np.array([frame.positions.copy() for frame in frames]), np.array(frames[-1].cell.matrix).T


def by_ase(path, kind=None):
    images = ase.io.read(path, ":", kind)
    return np.array([atoms.positions for atoms in images]), images[-1].cell.array


def by_mdanalysis(path, kind):
    reader = MDAnalysis.coordinates.core.get_reader_for(path, format=kind)(str(path), n_atoms=21)
    return np.array([step.positions.copy() for step in reader]), reader[-1].triclinic_dimensions


def assert_rigid(source):
    """Whatever faces it crosses, the molecule keeps its shape."""
    assert source.summary.box_size
    for frame in range(source.summary.frame_count):
        close(made.distances(source.positions(frame)), made.distances(SHAPE), 5e-3)


ORACLES = {
    "run.pdb": (by_chemfiles, "PDB"),
    "run.gro": (by_chemfiles, "GRO"),
    "run.xyz": (by_chemfiles, "XYZ"),
    "run.extxyz": (by_ase, "extxyz"),
    "run.lammpstrj": (by_ase, "lammps-dump-text"),
    "run.data": (by_ase, "lammps-data"),
    "run.mdcrd": (by_mdanalysis, "TRJ"),
    "HISTORY": (by_mdanalysis, "HISTORY"),
    "CONFIG": (by_ase, "dlp4"),
    "run.mol2": (by_chemfiles, "MOL2"),
    "run.sdf": (by_chemfiles, "SDF"),
    "XDATCAR": (by_ase, "vasp-xdatcar"),
    "run.cube": (by_ase, "cube"),
    "tinker.xyz": (by_chemfiles, "Tinker"),
}
BOXLESS = ("run.xyz", "run.mol2", "run.sdf", "run.cube", "run.cor")
TIMED = ("run.gro", "run.extxyz", "run.lammpstrj", "HISTORY")


@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_give_what_was_written_and_what_another_reader_finds(tmp_path, name):
    text, count = TEXTS[name]
    source = opened(tmp_path, name, text())
    positions, box = stored(source)
    close(positions, FRAMES[:count])
    assert (source.structure.elements.tolist(), source.structure.bonds.tolist()) == (ELEMENTS, BONDS)
    assert "cut short" not in source.notices and "left out" not in source.notices
    assert (box is None) == (name in BOXLESS)
    if box:
        close(box.vectors, np.diag(BOX.diagonal()) if name == "run.mdcrd" else BOX)
    times = source.summary.times_ps
    assert (times is None and name not in TIMED) or times.tolist() == [0, 2, 4]
    if name in ORACLES:
        reader, kind = ORACLES[name]
        theirs, vectors = reader(tmp_path / name, kind)
        close(positions, theirs)
        close(*((box.vectors, vectors) if box else (0, 0)))


@pytest.mark.parametrize(
    "name", ["XTC", "TRR", "DCD_TRICLINIC", "DCD_NAMD_TRICLINIC", "NCDFtruncoct", "LAMMPSdcd2"]
)
def test_binary_trajectories_read_as_in_chemfiles(name):
    from master.sources.files.readers import frame_file
    from master.sources.spec import opened as stamped

    reader = frame_file(stamped(path := Path(getattr(datafiles, name))))
    with chemfiles.Trajectory(str(path)) as trajectory:
        theirs = trajectory.read_step(last := trajectory.nsteps - 1)
    assert reader.frame_count == last + 1
    close(reader.read(last).positions, theirs.positions)
    close(reader.read(last).box.vectors, np.array(theirs.cell.matrix).T)
    if name in ("XTC", "TRR"):
        assert reader.times_ps[last] == pytest.approx(theirs["time"])
    elif name == "DCD_TRICLINIC":  # chemfiles leaves it in CHARMM's unit.
        assert reader.times_ps[last] == pytest.approx(theirs["time"] * 0.04888821)


def dcd(frames, cell, version, marker="i", order="<"):
    def record(body):
        return struct.pack(order + marker, len(body)) + body + struct.pack(order + marker, len(body))

    head = struct.pack(order + "9if10i", len(frames), 500, 500, *[0] * 6, 0.04090966, 1, *[0] * 8, version)
    data = record(b"CORD" + head) + record(struct.pack(order + "i", 1) + b"* run".ljust(80))
    data += record(struct.pack(order + "i", len(frames[0])))
    for positions in frames:
        data += record(struct.pack(order + "6d", *cell))
        data += b"".join(record(axis.astype(order + "f4").tobytes()) for axis in positions.T)
    return data


@pytest.mark.parametrize(
    "angles", [(109.4712,) * 3, (60, 60, 90), (60, 60, 60), (89, 90, 88), (90, 90, 90)], ids=str
)
@pytest.mark.parametrize("way", ["matrix", "degrees", "cosines"])
def test_a_dcd_cell_as_charmm_and_as_the_others_write_it(tmp_path, angles, way):
    vectors = ase.cell.Cell.new([30, 30, 30, *angles]).array
    between = np.cos(np.radians(angles)) if way == "cosines" else angles
    cell = [30, between[2], 30, between[1], between[0], 30]
    if way == "matrix":
        vectors = sqrtm(vectors @ vectors.T)
        cell = vectors[np.tril_indices(3)]
    source = opened(tmp_path, "run.dcd", dcd(written.drifting(vectors), cell, 46 if way == "matrix" else 24))
    close(stored(source)[1].vectors, vectors)
    assert_rigid(source)
    close(source.summary.times_ps, [1, 2, 3, 4, 5])


def test_no_waters_of_a_charmm_run_come_too_close():
    source = Opened(datafiles.PSF_TRICLINIC, datafiles.DCD_TRICLINIC)
    oxygens = source.positions(8)[source.structure.elements == "O"]
    assert (made.distances(oxygens) + 99 * np.eye(125)).min() == pytest.approx(2.56, abs=0.01)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("lost", [0, 100])
def test_a_dcd_with_long_record_markers(tmp_path, order, lost):
    data = dcd(FRAMES, [21, 90, 22, 90, 90, 23], 24, "q", order)
    source = opened(tmp_path, "run.dcd", data[: len(data) - lost])
    close(stored(source)[0], FRAMES[: 2 if lost else 3])
    assert ("ends inside" in source.notices) == bool(lost)


@pytest.mark.parametrize("name", ["run.extxyz", "HISTORY", "XDATCAR", "geometry.in", "run.traj", "run.xsf"])
def test_a_cell_keeps_the_way_that_its_edges_lie(tmp_path, name):
    frames = written.drifting(TURNED)
    own = {
        "run.extxyz": written.extxyz,
        "HISTORY": written.history,
        "XDATCAR": lambda at, cell: written.xdatcar(at, [cell]),
    }
    if name in own:
        source = opened(tmp_path, name, own[name](frames, TURNED))
    else:
        images = [ase.Atoms(ELEMENTS, positions, cell=TURNED, pbc=True) for positions in frames]
        ase.io.write(tmp_path / name, images[-1] if name == "geometry.in" else images)
        source = Opened(tmp_path / name)
    close(stored(source)[1].vectors, TURNED)
    assert_rigid(source)


def test_h5md_keeps_its_cell_and_its_uneven_times(tmp_path):
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_group("h5md").attrs["version"] = [1, 1]
        group = file.create_group("particles/all")
        group.create_group("box").attrs.update(dimension=3, boundary=["periodic"] * 3)
        for name, values in (
            ("position", written.drifting(TURNED)),
            ("box/edges", np.tile(TURNED, (5, 1, 1))),
        ):
            group.create_dataset(f"{name}/value", data=values / 10).attrs["unit"] = "nm"
            group.create_dataset(f"{name}/time", data=[0.0, 1, 2, 7, 20]).attrs["unit"] = "ps"
            group[f"{name}/step"] = np.arange(5)
    source = Opened(made.write_psf(tmp_path / "a.psf", written.ATOMS, BONDS), path)
    assert_rigid(source)
    close(source.summary.times_ps, [0, 1, 2, 7, 20])


def test_a_tilted_box_of_hoomd(tmp_path):
    import gsd.hoomd

    with gsd.hoomd.open(tmp_path / "run.gsd", "w") as file:
        frame = gsd.hoomd.Frame()
        frame.particles.N, frame.particles.position = 21, SHAPE
        frame.configuration.box = [21, 22, 23, 3 / 22, -2 / 23, 4 / 23]
        file.append(frame)
    close(stored(Opened(tmp_path / "run.gsd"))[1].vectors, BOX)


def test_a_truncated_octahedron_of_dl_poly(tmp_path):
    lattice = np.array([[30, 0, 0], [0, 30, 0], [15, 15, 15]])
    assert_rigid(opened(tmp_path, "HISTORY", written.history(written.drifting(lattice), 30 * np.eye(3), 4)))


def test_dl_poly_classic_gives_only_steps():
    close(Opened(datafiles.DLP_HISTORY_classic).summary.times_ps, [0.0005, 1.0005, 2.0005], 1e-6)


def test_an_xdatcar_whose_cell_varies(tmp_path):
    source = opened(tmp_path, "XDATCAR_300K", written.xdatcar(cells=[BOX, 1.1 * BOX, 1.2 * BOX]))
    positions, box = stored(source)
    close(positions, by_ase(tmp_path / "XDATCAR_300K", "vasp-xdatcar")[0])
    close(box.vectors, 1.2 * BOX)


@pytest.mark.parametrize("options", [{"direct": True}, {"direct": False}, {"vasp5": False}], ids=str)
def test_poscar_as_ase_writes_it(tmp_path, options):
    atoms = ase.Atoms(ELEMENTS, FRAMES[0], cell=TURNED, pbc=True, constraint=ase.constraints.FixAtoms([0]))
    ase.io.write(tmp_path / "CONTCAR", atoms, "vasp", **options)
    source = Opened(tmp_path / "CONTCAR")
    close(stored(source)[0], FRAMES[:1])
    assert source.structure.elements.tolist() == ELEMENTS


@pytest.mark.parametrize("name", ["slab.lammpstrj", "slab.extxyz", "flat-cell.extxyz", "HISTORY"])
def test_what_leaves_a_slab_has_no_image_to_come_back_as(tmp_path, name):
    vectors = np.diag([21.0, 22, 23])
    frames = np.repeat(FRAMES[:1], 6, axis=0)
    frames[:, 20, 2] += 5 * np.arange(6)
    text = {
        "slab.lammpstrj": written.dump(frames).replace("pp pp pp", "pp pp fm"),
        "slab.extxyz": written.extxyz(frames, vectors).replace("Time", 'pbc="T T F" Time'),
        "flat-cell.extxyz": written.extxyz(frames, vectors * (1, 1, 0)),
        "HISTORY": written.history(frames, vectors, 6),
    }[name]
    source = opened(tmp_path, name, text, analysis={"fit": "none"})
    assert stored(source)[1].periodic == (True, True, False)
    for frame, positions in enumerate(frames):
        close(source.positions(frame), positions)


@pytest.mark.parametrize("periodic", [(True, True, False), (False, True, False), (True, True, True)], ids=str)
def test_images_along_some_edges_agree_with_ase(tmp_path, periodic):
    fractions = np.random.default_rng(0).uniform(-0.3, 1.3, (60, 3))
    atoms = ase.Atoms("Ar60", fractions @ (BOX / 2), cell=BOX / 2, pbc=periodic)
    ase.io.write(tmp_path / "gas.extxyz", atoms)
    positions, box = stored_frame(Opened(tmp_path / "gas.extxyz").spec, 0)
    expected, pairs = atoms.get_all_distances(mic=True), np.transpose(np.triu_indices(60, 1))
    close(spans(positions, pairs, box), expected[tuple(pairs.T)])
    assert sorted(close_pairs(positions, box, 4).tolist()) == np.argwhere(np.triu(expected < 4, 1)).tolist()


@pytest.mark.parametrize(
    ("units", "angstroms", "step"),
    [
        ("real", 1, 2000),
        ("nano", 10, 0.002),
        ("micro", 1e4, 2e-6),
        ("si", 1e10, 2e-12),
        ("cgs", 1e8, 2e-12),
        ("electron", 0.52917721, 2000),
        ("", 1, 2000),
        ("", 1, 2),
    ],
)
def test_the_units_of_a_dump(tmp_path, units, angstroms, step):
    source = opened(tmp_path, "run.dump", written.dump(units=units, scale=angstroms, step=step))
    positions, box = stored(source)
    close(positions, FRAMES)
    close(box.vectors, BOX)
    close(source.summary.times_ps, [0, 2, 4])
    assert ("was assumed" in source.notices) == (not units)


@pytest.mark.parametrize("units", ["lj", "si"])
def test_reduced_units_and_grains_are_not_converted_and_say_so(tmp_path, units):
    source = opened(tmp_path, "run.dump", written.dump(units=units))
    close(stored(source)[0], FRAMES)
    assert "measured as 1 Å" in source.notices and source.summary.times_ps is None


@pytest.mark.parametrize(
    ("comment", "last", "is_assumed"),
    [
        (" i = {0}, time = {0}00.000, E = -10.1", 0.2, False),
        ("# ORCA AIMD Position Step {0}, t={0}.00 fs, E_Pot=-1 Hartree", 0.002, False),
        ("time: {0} ns", 2000, False),
        ("frame t= {0}.000", 2, True),
        ("Atoms. Timestep: {0}000 Time: {0}", 2, True),
        ("Atoms. Timestep: {0}000 Time: {0}000", 2, True),
    ],
)
def test_times_in_the_comments_of_xyz(tmp_path, comment, last, is_assumed):
    source = opened(tmp_path, "run.xyz", written.xyz(comment=comment.format))
    assert source.summary.times_ps[-1] == pytest.approx(last)
    assert ("was assumed" in source.notices) == is_assumed


def test_i_pi_writes_bohr(tmp_path):
    cell = written.spaced(written.cell_of(BOX / 0.52917721))
    comment = f"# CELL(abcABC): {cell} Step: 0 Bead: 0 positions{{atomic_unit}} cell{{atomic_unit}}"
    positions, box = stored(opened(tmp_path, "run.xyz", written.xyz(FRAMES / 0.52917721, lambda _: comment)))
    close(positions, FRAMES)
    close(box.vectors, BOX)


@pytest.mark.parametrize("comment", ["Atoms. Timestep: 0", ""])
def test_numbers_of_types_are_no_atomic_numbers(tmp_path, comment):
    text = written.xyz(comment=lambda _: comment, labels=[written.TYPES[each] for each in ELEMENTS])
    source = opened(tmp_path, "run.xyz", text)
    assert set(source.structure.elements) == {"X"} and "numbers of types" in source.notices
    assert len(source.select("type 3")) == 14


def test_xyz_atoms_follow_their_ids_and_cannot_change_places_without(tmp_path):
    def frame(positions, order, properties):
        rows = [f"{written.spaced(positions[n])} {ELEMENTS[n]} {n + 1}" for n in order]
        return written.joined(["21", f"properties=pos:R:3:species:S:1:{properties}:I:1", *rows])

    orders = (range(21), range(20, -1, -1))
    texts = {name: "".join(map(frame, FRAMES, orders, [name] * 2)) for name in ("id", "tag")}
    close(stored(opened(tmp_path, "ids.xyz", texts["id"]))[0], FRAMES[:2])
    with pytest.raises(InputError, match="line 26: the frame holds other atoms"):
        stored(opened(tmp_path, "tags.xyz", texts["tag"]))


@pytest.mark.parametrize(
    ("comment", "row"),
    [
        ("", "{type} {xyz}"),
        ("", "{type} {xyz} 0 0 1"),
        ("", "{type} 0.0 {xyz}"),
        ("", "{type} 1 {xyz} 0 0 0"),
        ("", "2 {type} {xyz}"),
        ("", "1 {type} -0.5 {xyz} 0 0 0"),
        ("", "{type} 1 1 {xyz}"),
        ("", "{type} 0.5 {xyz} 0.1 0.2 0.3"),
        ("# charge/kk", "{type} 0 {xyz} 0 0 0"),
        ("# sphere", "{type} 1 1 {xyz}"),
        ("# dipole", "{type} 0 {xyz} 1 0 0"),
        ("# hybrid", "{type} {xyz} 1 0.5"),
        ("# ellipsoid", "{type} 0 2.5 {xyz}"),
        ("# spin", "{type} {xyz} 0 0 1 2.2"),
        ("# full", "{type} {xyz}"),
    ],
)
def test_atom_styles(tmp_path, comment, row):
    source = opened(tmp_path, "a.data", written.data(row, comment, bonds=False))
    close(stored(source)[0], FRAMES[:1])
    assert (source.structure.elements.tolist(), source.structure.bonds.tolist()) == (ELEMENTS, BONDS)


@pytest.mark.parametrize("velocities", [False, True])
@pytest.mark.parametrize("name", ["run.rst7", "run.crd"])
def test_an_amber_restart_has_its_box(tmp_path, name, velocities):
    source = opened(tmp_path, name, written.rst7(written.drifting(BOX)[-1], velocities))
    assert_rigid(source)
    assert ("velocities" in source.notices) == velocities
    assert (
        opened(tmp_path, "bare.rst7", written.rst7(velocities=velocities, box=False)).summary.box_size is None
    )


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("box", [False, True])
@pytest.mark.parametrize("head", [(), ("REMD      1     1   100  300.0",)], ids=["plain", "replica"])
def test_amber_text_trajectories(tmp_path, count, box, head):
    positions, found = stored(opened(tmp_path, "run.mdcrd", written.mdcrd(FRAMES[:count], box, head)))
    close(positions, FRAMES[:count])
    assert (found is not None) == box


def test_an_amber_text_trajectory_of_other_atoms_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 8: expected 3 numbers, as there are 21 atoms"):
        opened(tmp_path, "run.mdcrd", written.mdcrd(np.tile(FRAMES, (1, 2, 1))))


@pytest.mark.parametrize("name", ["a.mol2", "a.sdf", "v3000.sdf"])
def test_a_second_molecule_is_named(tmp_path, name):
    if name == "a.mol2":
        first, other = written.mol2(FRAMES[:2]), written.mol2(FRAMES[:1]).replace("O.3", "S.3")
    else:
        first, other = written.sdf(FRAMES[:2], "3000" in name), Chem.MolToMolBlock(Chem.MolFromSmiles("CCO"))
    source = opened(tmp_path, name, first + other)
    close(stored(source)[0], FRAMES[:2])
    assert source.structure.bonds.tolist() == BONDS
    assert "holds 3 molecules, and only the first 2" in source.notices and "cut" not in source.notices


def test_a_flat_mol_file_says_that_it_is(tmp_path):
    assert "flat drawing" in opened(tmp_path, "a.mol", Chem.MolToMolBlock(Chem.MolFromSmiles("CCO"))).notices


@pytest.mark.parametrize("path", [datafiles.MMTF_gz, datafiles.MMTF_skinny], ids=["two models", "one"])
def test_mmtf_reads_as_in_chemfiles(path):
    source = Opened(path)
    close(stored(source)[0], by_chemfiles(path)[0])
    assert source.longest_bond(source.summary.frame_count - 1) < 2.3


def test_only_the_first_model_of_a_pqr_file_is_taken(tmp_path):
    rows = [
        f"ATOM {n} {name} HXL 1 {written.spaced(at)} 0.1 1.5"
        for n, (name, at) in enumerate(zip(written.NAMES, FRAMES[0], strict=True), 1)
    ]
    source = opened(
        tmp_path, "a.pqr", written.joined(["MODEL 1", *rows, "ENDMDL", "MODEL 2", *rows, "ENDMDL"])
    )
    assert source.structure.atom_count == 21 and "further models" in source.notices


def test_the_hdf5_of_mdtraj(tmp_path):
    atoms = [{"index": n, "name": name, "element": name[0]} for n, name in enumerate(written.NAMES)]
    topology = {"chains": [{"residues": [{"name": "HXL", "resSeq": 7, "atoms": atoms}]}], "bonds": BONDS}
    cell = np.tile(written.cell_of(BOX), (5, 1))
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["topology"] = [json.dumps(topology).encode()]
        for name, values, unit in [
            ("coordinates", written.drifting(BOX) / 10, "nanometers"),
            ("cell_lengths", cell[:, :3] / 10, "nanometers"),
            ("cell_angles", cell[:, 3:], "degrees"),
            ("time", 2.0 * np.arange(5), "picoseconds"),
            ("temperature", np.ones(5), "kelvin"),
        ]:
            file.create_dataset(name, data=values).attrs["units"] = np.bytes_(unit)
    assert_rigid(source := Opened(tmp_path / "run.h5"))
    assert (source.structure.residue_label(0), source.summary.times_ps[-1]) == ("HXL 7", 8)
    assert "also holds temperature" in source.notices


CRYSTAL = """data_rutile
_cell_length_a 4.594(1)\n_cell_length_b 4.594(1)\n_cell_length_c 2.959(1)
_cell_angle_alpha 90\n_cell_angle_beta 90\n_cell_angle_gamma 90
{}
loop_\n_atom_site_label\n_atom_site_type_symbol\n_atom_site_fract_x\n_atom_site_fract_y\n_atom_site_fract_z
Ti1 Ti 0 0 0
O1 O 0.3048(2) 0.3048(2) 0
"""
OPERATIONS = "\n".join(each.triplet() for each in gemmi.SpaceGroup("P 42/m n m").operations())


@pytest.mark.parametrize(
    "symmetry",
    ["_symmetry_space_group_name_H-M 'P 42/m n m'", f"loop_\n_space_group_symop_operation_xyz\n{OPERATIONS}"],
    ids=["by name", "by operations"],
)
def test_a_small_molecules_crystal_fills_its_cell_as_in_ase(tmp_path, symmetry):
    source = opened(tmp_path, "rutile.cif", CRYSTAL.format(symmetry))
    (tmp_path / "theirs.cif").write_text(CRYSTAL.format("_space_group_IT_number 136"))
    (positions,), box = stored(source)
    (theirs,), vectors = by_ase(tmp_path / "theirs.cif")
    close(sorted(positions.round(3).tolist()), sorted(theirs.round(3).tolist()))
    close(box.vectors, vectors)
    assert "makes 6 atoms of its 2" in source.notices


def test_mmcif_as_text_and_binary_reads_as_gemmi_reads_the_pdb_file(tmp_path):
    from ihm.format_bcif import BinaryCifWriter

    (entry := gemmi.read_pdb_string(written.pdb())).setup_entities()
    block = (document := entry.make_mmcif_document())[0]
    with (tmp_path / "run.bcif").open("wb") as stream:
        (writer := BinaryCifWriter(stream)).start_block("run")
        for name in ("_cell", "_atom_site"):
            columns = block.get_mmcif_category(name)
            with writer.loop(name, list(columns)) as loop:
                for row in zip(*columns.values(), strict=True):
                    loop.write(
                        **{
                            key: float(cell) if "Cartn" in key else cell or None
                            for key, cell in zip(columns, row, strict=True)
                        }
                    )
        writer.flush()
    for source in (opened(tmp_path, "run.cif", document.as_string()), Opened(tmp_path / "run.bcif")):
        positions, box = stored(source)
        close(positions, FRAMES)
        close(box.vectors, np.transpose(entry.cell.orth.mat.tolist()))
        assert source.structure.names.tolist() == written.NAMES


@pytest.mark.parametrize(
    "between", ["TER\n", "", "CRYST1   30.000   30.000   30.000  90.00  90.00  90.00 P 1\n"]
)
def test_frames_of_a_pdb_file_with_no_model_records(tmp_path, between):
    source = opened(tmp_path, "run.pdb", "".join(between + made.pdb_text(written.ATOMS, at) for at in FRAMES))
    close(stored(source)[0], FRAMES)
    assert "play as frames" in source.notices


def test_copies_side_by_side_are_no_frames(tmp_path):
    text = "TER\n".join(made.pdb_text(written.ATOMS, FRAMES[0] + 15 * n) for n in range(3))
    source = opened(tmp_path, "three.pdb", text)
    assert (source.structure.atom_count, len(source.structure.bonds)) == (63, 60)
    assert "shown together" in source.notices


def hybrid_36(number):
    return np.base_repr(number - 10_000 + 10 * 36**3, 36)


@pytest.mark.parametrize(
    ("spelt", "numbers"),
    [
        ("{:x}".format, [*range(9990, 10_005), 1, 2, 2709, 2710]),
        ("{:x}".format, [*range(9990, 10_100), 12_000, 40_960, 40_961, 5]),
        ("{:x}".format, list(range(10_016, 10_040))),
        (lambda number: f"{(number - 10_000 + 0xA000) % 0x10000:X}", list(range(9990, 10_040))),
        (lambda number: f"{(number - 10_000 + 0xA000) % 0x10000:X}", list(range(34_540, 34_600))),
        (hybrid_36, list(range(9990, 10_040))),
    ],
    ids=["VMD, only digits", "VMD", "VMD, a part", "OpenMM", "OpenMM, again from 0", "hybrid-36"],
)
def test_residue_numbers_past_9999(tmp_path, spelt, numbers):
    labels = [number if number < 10_000 else spelt(number) for number in numbers]
    atoms = [made.Atom("O", "HOH", label, (3 * n, 0, 0)) for n, label in enumerate(labels)]
    assert Opened(made.write_pdb(tmp_path / "wet.pdb", atoms)).structure.resids.tolist() == numbers


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        (
            "a.pdb",
            made.pdb_text(written.ATOMS, cell=(30, 30, 30, 90, 90, 90), group="P 21 21 21"),
            "a crystal's cell",
        ),
        ("a.xyz", written.xyz(FRAMES[:1]).replace("00\n", "00 0.5\n"), "the column 5"),
        ("a.xyz", written.xyz(comment=lambda _: "2.1 2.2 2.3"), "perhaps a box"),
        ("a.data", written.data("{type} 1 1 {xyz}", "# sphere", False), "the columns diameter, density"),
        ("a.data", written.data() + "\nVelocities\n\n1 0 0 0\n", "the section Velocities"),
        ("a.sdf", written.sdf(FRAMES[:1]).replace("$$$$", "> <score>\n1\n\n$$$$"), "the field score"),
        (
            "a.gro",
            re.sub(r"(HXL.*)", r"\1  0.1000  0.2000  0.3000", written.gro(FRAMES[:1])),
            "velocities",
        ),
    ],
    ids=lambda value: value[:24] if "\n" not in value else "",
)
def test_what_is_not_used_is_named(tmp_path, name, text, said):
    assert any(
        "does not use" in notice and said in notice for notice in opened(tmp_path, name, text).summary.notices
    )


def bead_system(backbone, side):
    atoms = []
    for n in range(6):
        atoms += [made.Atom(name, "LEU", n + 1, (3.6 * n, y, 0)) for name, y in ((backbone, 0), (side, 3))]
    atoms += [
        made.Atom(name, "DPPC", 7, (0, 10, 4 * n)) for n, name in enumerate(("NC3", "PO4", "GL1", "C1A"))
    ]
    return atoms + [made.Atom("W", "W", 10 + n, (5 * n, 20, 0)) for n in range(8)]


@pytest.mark.parametrize("names", [("BB", "SC1"), ("CA", "CB")], ids=str)
@pytest.mark.parametrize(
    "guest",
    [[], written.ATOMS, made.peptide(("ALA",), (30, 30, 30), "B", 50)],
    ids=["none", "ligand", "amino acid"],
)
def test_beads_stay_beads_whatever_is_among_them(tmp_path, names, guest):
    beads = bead_system(*names)
    structure = Opened(made.write_pdb(tmp_path / "a.pdb", beads + guest)).structure
    assert structure.coarse_grained
    assert structure.elements.tolist() == ["X"] * len(beads) + [atom.name[0] for atom in guest]
    assert structure.residue_kinds[:15].tolist() == ["protein"] * 6 + ["lipid"] + ["solvent"] * 8
    assert set(structure.chain_index[:6]) == {0}
    assert (structure.bonds >= len(beads)).all(axis=1).sum() == max(0, len(guest) - 1)


def test_tungsten_in_an_entry_is_no_water(tmp_path):
    ions = [made.Atom("W", "W", 20 + n, (5 * n, 20, 0), element="W", record="HETATM") for n in range(3)]
    structure = Opened(made.write_pdb(tmp_path / "a.pdb", written.ATOMS + ions)).structure
    assert structure.elements.tolist() == [*ELEMENTS, "W", "W", "W"]
