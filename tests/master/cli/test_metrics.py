"""`molwall info` and `molwall metrics`, as a user runs them."""

import asyncio
import csv
import json
import socket

import gemmi
import numpy as np
import pytest
from distributed import LocalCluster
from PIL import Image

from master.workers import scheduler
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.running import molwall

ATOMS = made.peptide(["ALA"] * 8) + made.water((30, 30, 30)) + made.ring((12, 7, 9), "=A1")
FRAMES = made.wrapped(made.jiggled(ATOMS, 24) - 8, made.CUBE)
TABLES = ("atoms.csv", "residues.csv", "frames.csv", "clusters.csv", "interactions.csv")


def table(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metrics")
    made.write_pdb(folder / "a.pdb", ATOMS, FRAMES[0], made.CUBE)
    made.write_frames(folder / "a.xtc", FRAMES, made.CUBE)
    (folder / "mine.csv").write_text("Residue;Score\n2;0,5\n77;1\n")
    return folder


def run_metrics(folder, name, *options):
    """With a cache of its own, so that it really measures."""
    extras = ["--dt", "2", "--metric", "mine=mine.csv", "--measure", "gap=index 0;index 1"]
    environment = {"MOLWALL_CACHE": str(folder / f"cache-{name}")}
    result = molwall("metrics", "a.pdb", "a.xtc", "-o", name, *extras, *options, cwd=folder, env=environment)
    assert result.returncode == 0, result.stderr
    return result


@pytest.fixture(scope="module")
def alone(folder):
    return run_metrics(folder, "alone", "--workers", "1")


def test_the_files_of_metrics(folder, alone):
    output, measured = folder / "alone", made.Opened(folder / "a.pdb", folder / "a.xtc").measure()
    atoms, residues, frames, clusters, interactions = (table(output / name) for name in TABLES)
    assert ",".join(atoms[0]) == "index,residue_index,segid,chain,resid,icode,resname,name,element,rmsf"
    assert ",".join(residues[0]) == "index,segid,chain,resid,icode,resname,rmsf,rmsf_ca,mine"
    assert ",".join(frames[0]) == "frame,time_ps,rmsd,ligand_rmsd,cluster,gap"
    solute = [*range(40), *range(43, 49)]
    assert [int(row["index"]) for row in atoms] == solute
    np.testing.assert_allclose([float(row["rmsf"]) for row in atoms], measured.atom_rmsf[solute], atol=1e-6)
    np.testing.assert_allclose([float(row["ligand_rmsd"]) for row in frames], measured.ligand_rmsd, atol=1e-6)
    np.testing.assert_array_equal(
        np.load(output / "residue_rmsd.npy"), np.delete(measured.residue_rmsd, 8, 1)
    )
    assert (residues[1]["mine"], residues[-1]["resname"], residues[-1]["rmsf_ca"]) == ("0.5", "'=A1", "")
    assert (frames[3]["time_ps"], float(frames[0]["gap"])) == ("6.0", pytest.approx(1.47, abs=0.02))
    assert sum(int(row["frames"]) for row in clusters) == 24
    assert {row["kind"] for row in interactions} == {"contact"}
    written = [each.atom.b_iso for each in gemmi.read_structure(str(output / "rmsf.pdb"))[0].all()]
    np.testing.assert_allclose(written, measured.atom_rmsf[solute], atol=0.006)
    assert np.asarray(Image.open(output / "summary.png").convert("L")).std() > 10
    assert "match no residue" in alone.stderr
    assert all(line.startswith("Notice: ") for line in alone.stderr.splitlines())


def assert_same_output(folder, name):
    for file in (*TABLES, "residue_rmsd.npy"):
        assert (folder / name / file).read_bytes() == (folder / "alone" / file).read_bytes(), file


def test_the_number_of_workers_changes_nothing(folder, alone):
    run_metrics(folder, "three", "--workers", "3")
    assert_same_output(folder, "three")


def test_a_dask_cluster_gives_the_same_files(folder, alone):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        run_metrics(folder, "dask", "--scheduler", cluster.scheduler_address)
        assert all(worker.state.executed_count for worker in cluster.workers.values())
    assert_same_output(folder, "dask")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            asyncio.run(scheduler.connected(f"tcp://127.0.0.1:{taken.getsockname()[1]}").__aenter__())


def test_info(folder):
    result = molwall("info", "a.xtc", "a.pdb", "--json", "--step", "2", cwd=folder)
    facts = json.loads(result.stdout)
    assert {key: facts[key] for key in ("atoms", "residues", "frames", "bonds", "elements", "ligand")} == {
        "atoms": 49,
        "residues": 10,
        "frames": 12,
        "bonds": 47,
        "ligand": "resid 900",
        "elements": {"C": 30, "N": 8, "O": 9, "H": 2},
    }
    assert any("made whole" in notice for notice in facts["notices"])
    assert not result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.pbd"], "Did you mean 'a.pdb'?"),
        (["a.pdb", "a.xtc", "--fit", "nme CA"], "--fit: The selection 'nme CA' is not valid"),
        (["a.pdb", "--rmsf-about", "median"], "--rmsf-about"),
        (["a.pdb", "--step", "0"], "--step"),
        *((["a.pdb", "--metric", text], "--metric") for text in ("file.csv", "a b=file.csv", "mine=")),
        (["a.pdb", "--metric", "atom_rmsf=mine.csv"], "built-in metric"),
        (["a.pdb", "--quantity", "ligand_rmds"], "Did you mean 'ligand_rmsd'?"),
        (["a.pdb", "--quantity", "x={kind: rmsd, between: [all]}"], "--quantity x.between: is no setting"),
        (["a.pdb", "--quantity", "x={kind: angle, between: [all, all]}"], "takes 3 selections"),
        (["a.pdb", "a.xtc", "--window", "30:40"], "--window: there is no frame 30"),
        (["a.pdb", "-o", "a.xtc"], "Cannot write into a.xtc"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(folder, arguments, message):
    result = molwall("metrics", "-o", "refused", *arguments, cwd=folder)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert message in result.stderr
    assert not (folder / "refused").exists()
