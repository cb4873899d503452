"""Files as they really come: old, packed, cut short, mismatched and in parts."""

import bz2
import gzip
import os
import sys

import gemmi
import numpy as np
import pytest
from MDAnalysis.lib.formats.libmdaxdr import TRRFile

from master.sources.files.content import Content
from master.sources.spec import source_spec
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.molecules import CUBE, Opened, write_frames

ATOMS = made.peptide() + made.ring((12, 9, 9))
FRAMES = made.jiggled(ATOMS, 6)
UNFITTED = {"fit": "none"}
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def topology(tmp_path):
    return made.write_pdb(tmp_path / "system.pdb", ATOMS)


def models(frames):
    return "".join(
        f"MODEL {n:8}\n{made.pdb_text(ATOMS[: len(at)], at)}ENDMDL\n" for n, at in enumerate(frames, 1)
    )


def gro(frames):
    text = ""
    for number, positions in enumerate(frames):
        text += f"made t= {number * 5:.3f}\n{len(ATOMS):5}\n"
        for serial, (atom, (x, y, z)) in enumerate(zip(ATOMS, positions / 10, strict=True), 1):
            text += f"{atom.resid:5}{atom.resname:5}{atom.name:>5}{serial:5}{x:9.4f}{y:9.4f}{z:9.4f}\n"
        text += "   4.00000   4.00000   4.00000\n"
    return text


def dump(frames, columns="x y z"):
    """In a tilted box, with the rows of each frame in another order."""
    text, vectors = "", np.array([[40, 0, 0], [5, 40, 0], [-3, 2, 40]])
    for step, positions in enumerate(frames):
        text += f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(positions)}\n"
        text += "ITEM: BOX BOUNDS xy xz yz pp pp pp\n-4 44 5\n-1 41 -3\n-1 39 2\n"
        text += f"ITEM: ATOMS id element {columns}\n"
        values = (positions + 1) @ np.linalg.inv(vectors) if "xs" in columns else positions
        for row in np.random.default_rng(step).permutation(len(positions)):
            text += (
                f"{row + 1} {ATOMS[row].name[0]} " + " ".join(f"{value:.7f}" for value in values[row]) + "\n"
            )
    return text


def written(folder, name):
    if text := {"pdb": models, "gro": gro, "lammpstrj": dump}.get(name.rpartition(".")[2]):
        (folder / name).write_text(text(FRAMES))
        return folder / name
    return write_frames(folder / name, FRAMES, CUBE)


def assert_plays(source, frames):
    assert source.summary.frame_count == len(frames)
    for number, positions in enumerate(frames):
        np.testing.assert_allclose(source.positions(number), positions, atol=0.011)


FORMATS = ["run.xtc", "run.trr", "run.dcd", "run.ncdf", "run.xyz", "run.pdb", "run.gro", "run.lammpstrj"]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_plays_and_nothing_is_written_beside_it(tmp_path, topology, name):
    trajectory = written(tmp_path, name)
    tmp_path.chmod(0o555)
    source = Opened(topology, trajectory, analysis=UNFITTED)
    assert_plays(source, FRAMES)
    source.measure()
    assert "ends inside" not in source.notices
    assert set(tmp_path.iterdir()) == {topology, trajectory}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("lost", [60, 150])
def test_a_trajectory_cut_inside_its_last_frame_plays_the_complete_ones(tmp_path, topology, name, lost):
    trajectory = written(tmp_path, name)
    os.truncate(trajectory, trajectory.stat().st_size - lost)
    source = Opened(topology, trajectory, analysis=UNFITTED)
    assert_plays(source, FRAMES[:-1])
    assert "ends inside" in source.notices


@pytest.mark.parametrize("name", ["run.xtc", "run.dcd", "run.pdb"])
def test_a_file_that_is_still_being_written_is_taken_as_it_was_when_opened(tmp_path, topology, name):
    from master.sources.source import summarize

    data = (trajectory := written(tmp_path, name)).read_bytes()
    trajectory.write_bytes(data[:-100])
    early = source_spec([topology, trajectory])
    trajectory.write_bytes(data)
    assert summarize(early).frame_count == 5
    assert Opened(topology, trajectory).summary.frame_count == 6


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("RUN.PDB", bytes),
        ("run.Pdb.GZ", gzip.compress),
        ("run.pdb.bz2", bz2.compress),
        ("unpacked by a browser.pdb.gz", bytes),
        ("très à l'aise.pdb", lambda data: data.replace(b"\n", b"\r\n")),
        ("marked.pdb", lambda data: b"\xef\xbb\xbf" + data),
        ("latin.pdb", lambda data: b"REMARK 2.0 \xc5\n" + data),
        ("crlf.GRO", lambda data: data.replace(b"\n", b"\r\n")),
        ("très à l'aise.XTC", bytes),
        ("run.xtc.gz", gzip.compress),
        ("très.DCD", bytes),
        ("run.dcd.gz", gzip.compress),
    ],
)
def test_names_packing_and_line_ends_change_nothing(tmp_path, topology, name, change):
    suffix = name.lower().split(".")[1]
    (path := tmp_path / name).write_bytes(change(written(tmp_path, f"clean.{suffix}").read_bytes()))
    source = Opened(*([path] if suffix in ("pdb", "gro") else [topology, path]), analysis=UNFITTED)
    assert_plays(source, FRAMES)
    assert source.structure.bonds.tolist() == Opened(topology).structure.bonds.tolist()


def test_a_file_with_line_numbers_in_its_last_columns(tmp_path, topology):
    lines = [
        f"{line[:72]:72}1ABC{number:4}" for number, line in enumerate(topology.read_text().splitlines(), 8)
    ]
    (path := tmp_path / "old.ent").write_text("\n".join(lines))
    old, clean = Opened(path).structure, Opened(topology).structure
    assert (old.elements.tolist(), old.segids.tolist()) == (clean.elements.tolist(), clean.segids.tolist())


@pytest.mark.parametrize("odd", [1, 5])
def test_models_of_unequal_size_are_found_at_load(tmp_path, odd):
    (path := tmp_path / "models.pdb").write_text(
        models([at[: 31 - (n == odd)] for n, at in enumerate(FRAMES)])
    )
    source = Opened(path)
    assert_plays(source, FRAMES[:1])
    assert f"30 in model {odd + 1}" in source.notices


@pytest.mark.parametrize("columns", ["x y z", "xs ys zs", "xu yu zu"])
def test_lammps_rows_keep_their_identity(tmp_path, columns):
    (path := tmp_path / "dump.melt").write_text(dump(FRAMES, columns))
    source = Opened(path, analysis=UNFITTED)
    assert_plays(source, FRAMES)
    assert source.structure.elements.tolist() == [atom.name[0] for atom in ATOMS]
    assert source.structure.residue_kinds.tolist() == ["protein"] * 5 + ["other"]
    assert source.structure.trace_atoms[:5].tolist() == [1, 6, 11, 16, 21]


def test_trr_frames_without_positions_are_skipped(tmp_path, topology):
    with TRRFile(str(path := tmp_path / "run.trr"), "w") as file:
        for step, positions in enumerate(FRAMES / 10):
            file.write(
                None if step % 2 == 0 else positions, positions, None, np.eye(3) * 4, step, step, 0, 31
            )
    source = Opened(topology, path, analysis=UNFITTED)
    assert_plays(source, FRAMES[1::2])
    assert source.summary.times_ps.tolist() == [1, 3, 5]
    assert "3 frames without positions" in source.notices


@pytest.mark.parametrize("count", [1, 2, 9, 10])
def test_an_xtc_of_very_few_atoms(tmp_path, count):
    source = made.simulated(tmp_path, ATOMS[:count], FRAMES[:, :count], name="run.xtc", analysis=UNFITTED)
    assert_plays(source, FRAMES[:, :count])
    assert np.isfinite(Opened(source.spec.topology, *source.spec.trajectories).measure().rmsd).all()


def test_junk_between_frames_is_stepped_over(tmp_path, topology):
    parts = [write_frames(tmp_path / "part.xtc", half).read_bytes() for half in (FRAMES[:3], FRAMES[3:])]
    (path := tmp_path / "run.xtc").write_bytes(parts[0] + b"junk" * 25 + parts[1])
    source = Opened(topology, path, analysis=UNFITTED)
    assert_plays(source, FRAMES)
    assert "damaged before frame 3" in source.notices


@pytest.mark.parametrize("bad", [0, 3])
def test_a_frame_with_nan_is_named_and_the_rest_are_measured(tmp_path, topology, bad):
    frames = FRAMES.copy()
    frames[bad, 4, 1] = np.nan
    source = Opened(topology, write_frames(tmp_path / "run.trr", frames))
    with pytest.raises(InputError, match=f"Frame {bad} of run.trr .*NaN"):
        source.positions(bad)
    measured = source.measure(chunk_frames=1)
    clean = Opened(topology, write_frames(tmp_path / "clean.trr", np.delete(FRAMES, bad, 0))).measure()
    np.testing.assert_allclose(measured.atom_rmsf, clean.atom_rmsf, atol=1e-5)
    np.testing.assert_allclose(
        measured.residue_rmsd, np.insert(clean.residue_rmsd, bad, np.nan, 0), atol=1e-5
    )
    assert measured.bad_frames.tolist() == [bad]
    assert f"Frame {bad} of run.trr" in measured.notices[0]


def test_unequal_atom_counts_name_both_files_both_counts_and_the_cause(tmp_path):
    topology = made.write_pdb(tmp_path / "wet.pdb", ATOMS + made.water((30, 30, 30)))
    with pytest.raises(InputError, match=r"wet.pdb has 34 atoms, but .*run.xtc has 31.*without solvent"):
        Opened(topology, written(tmp_path, "run.xtc"))


def test_the_wrong_order_works_and_is_mentioned(tmp_path, topology):
    source = Opened(written(tmp_path, "run.xtc"), topology, analysis=UNFITTED)
    assert_plays(source, FRAMES)
    assert "system.pdb is taken as the topology" in source.notices


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.pdb", None, "does not exist"),
        ("empty.pdb", b"", "is empty"),
        ("page.pdb", b"<html>404</html>", "no ATOM"),
        ("page.cif", b"<html>404</html>", "cannot be read as CIF"),
        ("page.gro", b"<html>404</html>", "line 2"),
        ("page.tpr", b"<html>404</html>", "cannot be read as TPR"),
        ("page.psf", b"<html>404</html>", "cannot be read as PSF"),
        ("broken.pdb.gz", b"\x1f\x8b\x08" + b"x" * 50, "broken.pdb.gz"),
        ("notes.docx", b"words", "no format that is known"),
        ("alone.xtc", b"\0\0", "Name its topology first"),
    ],
)
def test_unreadable_topologies_get_one_message(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message) as raised:
        Opened(tmp_path / name)
    assert name in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("name", ["junk.xtc", "junk.trr", "junk.dcd", "junk.nc", "junk.lammpstrj"])
def test_unreadable_trajectories_are_named(tmp_path, topology, name):
    (tmp_path / name).write_bytes(bytes(range(256)) * 4)
    with pytest.raises(InputError, match=name):
        Opened(topology, tmp_path / name)


def test_parts_play_end_to_end_and_time_keeps_rising(tmp_path, topology):
    parts = [write_frames(tmp_path / name, at) for name, at in (("a.xtc", FRAMES[:4]), ("b.dcd", FRAMES[4:]))]
    source = Opened(topology, *parts, analysis=UNFITTED)
    assert_plays(source, FRAMES)
    np.testing.assert_allclose(source.summary.times_ps, np.arange(6) * 10, atol=1e-3)
    assert "restarts" in source.notices
    thinned = Opened(topology, *parts, start=1, stop=5, step=3, dt_ps=2.0, analysis=UNFITTED)
    assert_plays(thinned, FRAMES[1:5:3])
    assert thinned.summary.times_ps.tolist() == [2, 8]
    with pytest.raises(InputError, match="--start 6 is past the end"):
        Opened(topology, *parts, start=6)


@pytest.mark.parametrize(("name", "dt"), [("run.xtc", 0), ("run.xtc", 6e6), ("run.dcd", 1), ("run.xyz", 10)])
def test_a_missing_or_absurd_time_step_suggests_dt(tmp_path, topology, name, dt):
    source = Opened(topology, write_frames(tmp_path / name, FRAMES, dt=dt))
    assert source.summary.times_ps is None
    assert "--dt" in source.notices


def test_indexing_reads_once_a_frame_and_an_indexed_file_not_at_all(tmp_path, monkeypatch):
    topology = made.write_pdb(tmp_path / "few.pdb", ATOMS[:3])
    one = write_frames(tmp_path / "one.xtc", FRAMES[:1, :3]).read_bytes()
    (path := tmp_path / "long.xtc").write_bytes(one * 100_000)
    reads, read = [], Content.read
    monkeypatch.setattr(Content, "read", lambda *arguments: reads.append(0) or read(*arguments))
    assert Opened(topology, path).summary.frame_count == 100_000
    assert len(reads) < 100_100
    reads.clear()
    os.utime(path)
    assert Opened(topology, path).positions(99_999).shape == (3, 3)
    assert len(reads) < 20


BIOMT = """REMARK 350 BIOMOLECULE: 1
REMARK 350 APPLY THE FOLLOWING TO CHAINS: A
REMARK 350   BIOMT1   1  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT2   1  0.000000  1.000000  0.000000        0.00000
REMARK 350   BIOMT3   1  0.000000  0.000000  1.000000        0.00000
REMARK 350   BIOMT1   2  0.000000 -1.000000  0.000000        0.00000
REMARK 350   BIOMT2   2  1.000000  0.000000  0.000000        0.00000
REMARK 350   BIOMT3   2  0.000000  0.000000  1.000000       20.00000
"""


@pytest.mark.parametrize("suffix", ["pdb", "cif"])
def test_assemblies(tmp_path, suffix):
    atoms = [atom._replace(element=atom.name[0]) for atom in ATOMS]
    (path := tmp_path / "entry.pdb").write_text(BIOMT + made.pdb_text(atoms))
    if suffix == "cif":
        (entry := gemmi.read_structure(str(path))).setup_entities()
        entry.make_mmcif_document().write_file(str(path := tmp_path / "entry.cif"))
    chain = FRAMES[0, :25]
    assert_plays(Opened(path), FRAMES[:1])
    built = Opened(path, assembly="1")
    assert_plays(built, [np.concatenate([chain, chain[:, [1, 0, 2]] * (-1, 1, 1) + (0, 0, 20)])])
    assert built.structure.chain_index.tolist() == [0] * 5 + [1] * 5
    assert len(built.select("segid A-2")) == 25
    with pytest.raises(InputError, match=r"no assembly '7'.*1"):
        Opened(path, assembly="7")


@pytest.mark.parametrize("odd", [3, 5])
def test_a_dump_whose_atoms_come_and_go_is_found_at_load(tmp_path, odd):
    (path := tmp_path / "dump.melt").write_text(dump([at[: 31 - (n == odd)] for n, at in enumerate(FRAMES)]))
    source = Opened(path, analysis=UNFITTED)
    assert_plays(source, FRAMES[:odd])
    assert f"31 atoms to 30 in frame {odd}" in source.notices


@pytest.mark.parametrize(
    ("names", "elements"), [("N CA HA CD NE HG", "N C H C N H"), ("Ca O CD H", "Ca O Cd H")]
)
def test_an_xyz_file_may_hold_atom_names_in_place_of_elements(tmp_path, names, elements):
    rows = [f"{name} {3 * n} 0 0\n" for n, name in enumerate(names.split())]
    (path := tmp_path / "a.xyz").write_text(f"{len(rows)}\n\n" + "".join(rows))
    assert Opened(path).structure.elements.tolist() == elements.split()


def xyz(frames, between=""):
    """With atomic numbers for elements, and a bare number for a comment."""
    rows = [f"{gemmi.Element(atom.name[0]).atomic_number} {{}} {{}} {{}}\n" for atom in ATOMS]
    return between.join(
        f"{len(at)}\n{n}\n" + "".join(rows[: len(at)]).format(*at.ravel()) for n, at in enumerate(frames)
    )


def test_an_xyz_file_with_atomic_numbers_and_blank_lines(tmp_path):
    (path := tmp_path / "a.xyz").write_text(xyz(FRAMES, "\n"))
    assert_plays(source := Opened(path, analysis=UNFITTED), FRAMES)
    assert source.structure.elements.tolist() == [atom.name[0] for atom in ATOMS]


@pytest.mark.parametrize("suffix", ["xyz", "gro"])
def test_frames_of_unequal_size_are_found_at_load(tmp_path, suffix):
    lines = gro(FRAMES).splitlines(keepends=True)
    lines[35:37] = ["   30\n"]
    text = "".join(lines) if suffix == "gro" else xyz([FRAMES[0], FRAMES[1, :30], FRAMES[2]])
    (path := tmp_path / f"a.{suffix}").write_text(text)
    assert_plays(source := Opened(path), FRAMES[:1])
    assert "30 in model 2" in source.notices


def test_docked_poses_are_frames(tmp_path):
    rows = [line[:66] + "    +0.125 NA" if len(line) > 66 else line for line in models(FRAMES).splitlines()]
    rows.insert(4, "ENDROOT")
    (path := tmp_path / "poses.pdbqt").write_text("\n".join(rows))
    assert_plays(source := Opened(path, analysis=UNFITTED), FRAMES)
    assert source.structure.elements.tolist() == [atom.name[0] for atom in ATOMS]
    assert len(source.select("type NA and prop charge > 0.1")) == len(ATOMS)


def test_times_in_titles(tmp_path):
    (path := tmp_path / "a.gro").write_text(gro(FRAMES[:2]).replace("t= 5.000", "dt=2 t= 1.5e+03"))
    assert Opened(path).summary.times_ps.tolist() == [0, 1500]
    (path := tmp_path / "a.pdb").write_text("TITLE     at t= end of run\n" + models(FRAMES))
    assert Opened(path).summary.times_ps is None


def test_a_flat_dump_and_one_whose_atoms_are_exchanged(tmp_path):
    text = dump(FRAMES[:1], "x y q") + dump(FRAMES[1:2], "x y q").replace("\n5 O", "\n99 O")
    (path := tmp_path / "dump.flat").write_text(text)
    source = Opened(path)
    np.testing.assert_allclose(source.positions(0), FRAMES[0] * (1, 1, 0), atol=1e-4)
    with pytest.raises(InputError, match=r"Frame 1 .* other atoms"):
        source.positions(1)


@pytest.mark.parametrize("segment", ["HEAV", "1A", ""])
def test_insertion_codes_in_a_psf(tmp_path, topology, segment):
    labels = {1: "99", 2: "100", 3: "100A", 4: "100B"}
    rows = "".join(
        f"{serial:8} {segment:4} {labels.get(atom.resid, str(atom.resid + 100)):4} {atom.resname:4} "
        f"{atom.name:4} {atom.name[0]:4} {0:14.6f}{12:14.6f}{0:8}\n"
        for serial, atom in enumerate(ATOMS, 1)
    )
    (tmp_path / "fab.psf").write_text(f"PSF\n\n{1:8} !NTITLE\n REMARKS\n\n{len(ATOMS):8} !NATOM\n{rows}\n")
    structure = Opened(tmp_path / "fab.psf", topology).structure
    numbers = [f"{number}{code}" for number, code in zip(structure.resids, structure.icodes, strict=True)]
    assert numbers[:5] == ["99", "100", "100A", "100B", "105"]


def test_a_format_that_needs_a_package_gives_the_command(tmp_path, topology, monkeypatch):
    monkeypatch.setitem(sys.modules, "gsd", None)
    (tmp_path / "run.gsd").write_bytes(b"frames")
    with pytest.raises(InputError, match=r"run\.gsd.* -m pip install gsd$"):
        Opened(topology, tmp_path / "run.gsd")
