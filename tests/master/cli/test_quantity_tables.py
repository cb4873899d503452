"""`molwall metrics` with the standard set: what is written, and that workers and Dask change none of it."""

import csv

import mrcfile
import numpy as np
import pytest
from distributed import LocalCluster
from MDAnalysisTests.datafiles import PRM, TRJ

from tests.support import molecules as made
from tests.support.running import molwall

NAMES = ["hbonds", "contacts", "native_contacts", "residue_sasa", "secondary_structure", "pc1", "density"]
NAMES += ["residue_energy", "ligand_energy", "screened={kind: residue_coulomb, dielectric: 4, mean: true}"]
FLAGS = ["--ligand", "resid 5", "--no-interactions", "--window", "2:8"]


def written(folder, *flags):
    asked = [word for name in NAMES for word in ("--quantity", name)]
    done = molwall(
        "metrics", PRM, TRJ, "-o", folder / "out", *FLAGS, *asked, *flags, env={"MOLWALL_CACHE": str(folder)}
    )
    assert done.returncode == 0, done.stderr
    return folder / "out"


def column(path, name):
    with path.open(encoding="utf-8-sig") as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return written(tmp_path_factory.mktemp("one"), "--workers", 1)


def test_each_shape_goes_to_its_file_and_means_cover_the_window(out):
    opened = made.Opened(PRM, TRJ, analysis={"ligand": "resid 5"})
    np.testing.assert_array_equal(column(out / "frames.csv", "hbonds"), opened.values("hbonds").array)
    counts = column(out / "frames.csv", "contacts")
    assert column(out / "contacts.csv", "occupancy").sum() == pytest.approx(counts[2:9].mean(), rel=1e-4)
    energies = np.load(out / "residue_energy.npy")
    np.testing.assert_allclose(
        np.nansum(energies, axis=1), column(out / "frames.csv", "ligand_energy"), atol=1e-2
    )
    np.testing.assert_allclose(
        column(out / "residues.csv", "residue_energy"), energies[2:9].mean(axis=0), atol=1e-3
    )
    coulomb = opened.values("residue_coulomb", window=(2, 8)).array
    np.testing.assert_allclose(column(out / "residues.csv", "screened"), coulomb / 4, atol=1e-3)
    with mrcfile.open(out / "density.mrc") as density:
        places = np.argwhere(density.data.T) + density.header.origin.tolist()
        centre = np.average(places, axis=0, weights=density.data.T[density.data.T > 0])
    ligand = opened.select("ligand and not name H*")
    np.testing.assert_allclose(
        centre, np.mean([opened.positions(at)[ligand] for at in range(2, 9)], (0, 1)), atol=0.15
    )


def test_dask_gives_the_same_numbers(out, tmp_path):
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster:
        other = written(tmp_path, "--scheduler", cluster.scheduler_address, "--workers", 2)
    for name in ("hbonds.csv", "contacts.csv", "secondary_structure.npy", "residue_sasa.npy"):
        assert (out / name).read_bytes() == (other / name).read_bytes()
    for name in ("native_contacts", "pc1", "ligand_energy"):
        np.testing.assert_allclose(
            column(out / "frames.csv", name), column(other / "frames.csv", name), atol=1e-4
        )
    np.testing.assert_array_equal(mrcfile.read(out / "density.mrc"), mrcfile.read(other / "density.mrc"))
