"""`molwall metrics --replicas`, against MDAnalysis run by run."""

import csv
import json

import MDAnalysis
import numpy as np
import pytest
from distributed import LocalCluster
from MDAnalysis.analysis import align, rms
from MDAnalysis.lib.distances import distance_array

from tests.support import molecules as made
from tests.support.replicas import ATOMS, RUNS, run_frames, write_set
from tests.support.running import molwall

pytestmark = pytest.mark.filterwarnings("ignore")


def table(path):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    return {title: [row[title] for row in rows] for title in rows[0]}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_set(tmp_path_factory.mktemp("set"))


@pytest.fixture(scope="module")
def fitted(files):
    runs = [MDAnalysis.Universe(files[0], file, in_memory=True) for file in files[1:]]
    for run in runs:
        align.AlignTraj(run, MDAnalysis.Universe(*files[:2]), select="name CA", in_memory=True).run()
    return runs


@pytest.fixture(scope="module")
def output(files, tmp_path_factory):
    """Of the folder, into which three runs that cannot be used have strayed."""
    folder, output = files[0].parent, tmp_path_factory.mktemp("out")
    frames = run_frames(9, None, 0)
    (folder / "run1b.trr").write_bytes(b"no trajectory" * 99)
    made.write_frames(folder / "run2b.trr", frames[:, :-1])
    made.write_frames(folder / "run3b.trr", frames[:, np.random.default_rng(0).permutation(len(ATOMS))])
    result = molwall("metrics", folder, "--replicas", "-o", output)
    assert result.returncode == 0, result.stderr
    (output / "said.txt").write_text(result.stderr + result.stdout)
    return output


def test_a_damaged_or_mismatched_run_is_named_and_left_out(output):
    said, replicas = (output / "said.txt").read_text(), table(output / "replicas.csv")
    assert all(f"The run run{number}b.trr is left out." in said for number in (1, 2, 3))
    assert list(replicas) == ["replica", "file", "frames", "mean_rmsd", "exit_frame", "route"]
    assert replicas["file"] == [f"run{run}.trr" for run in range(len(RUNS))]
    assert numbers(replicas["frames"]).tolist() == [count for count, _ in RUNS]


def test_each_run_has_its_own_rmsf_and_the_set_their_mean_and_spread(output, fitted):
    each = np.array([rms.RMSF(run.select_atoms("name CA")).run().results.rmsf for run in fitted])
    residues, by_run = table(output / "residues.csv"), table(output / "residues_by_replica.csv")
    np.testing.assert_allclose(numbers(residues["rmsf_ca"])[:-1], each.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(numbers(residues["rmsf_ca_sd"])[:-1], each.std(axis=0, ddof=1), atol=1e-4)
    np.testing.assert_allclose(numbers(by_run["rmsf_ca"]).reshape(len(RUNS), -1)[:, :-1], each, atol=1e-4)


def test_a_band_covers_the_runs_that_reach_so_far(output, fitted):
    frames, bands = table(output / "frames.csv"), table(output / "bands.csv")
    assert numbers(frames["frame"]).tolist() == [frame for count, _ in RUNS for frame in range(count)]
    np.testing.assert_allclose(numbers(frames["time_ps"]), 10 * numbers(frames["frame"]))
    start, courses = fitted[0].trajectory.coordinate_array[0], np.full((len(RUNS), 40), np.nan)
    for course, run in zip(courses, fitted, strict=True):
        offsets = (run.trajectory.coordinate_array - start)[:, run.select_atoms("name CA").indices]
        course[: len(offsets)] = np.sqrt((offsets**2).sum(axis=2).mean(axis=1))
    np.testing.assert_allclose(numbers(frames["rmsd"]), courses[np.isfinite(courses)], atol=1e-4)
    np.testing.assert_allclose(numbers(bands["rmsd"]), np.nanmean(courses, axis=0), atol=1e-4)
    np.testing.assert_allclose(numbers(bands["rmsd_sd"]), np.nanstd(courses, axis=0, ddof=1), atol=1e-4)
    assert numbers(bands["replicas"]).tolist() == np.isfinite(courses).sum(axis=0).tolist()
    means = numbers(table(output / "replicas.csv")["mean_rmsd"])
    np.testing.assert_allclose(means, np.nanmean(courses, axis=1), atol=1e-4)


def test_exits_along_two_directions_are_two_routes_and_a_run_that_stays_has_none(output, fitted):
    replicas, ring = table(output / "replicas.csv"), fitted[0].select_atoms("resname LIG")
    fitted[0].trajectory[0]
    site = fitted[0].select_atoms("byres around 4.5 resname LIG").indices
    expected = []
    for run in fitted:
        gaps = [distance_array(at[ring.indices], at[site]).min() for at in run.trajectory.coordinate_array]
        expected.append(next((str(frame) for frame, gap in enumerate(gaps) if gap > 4.5), ""))
    assert replicas["exit_frame"] == expected
    assert replicas["route"] == ["0", "1", "", "0", "1", "0"]
    # The way up leads between the upper strands, and the one sideways between those on its side.
    past = table(output / "exits.csv")["past"]
    assert {name[-2] for name in past[0].split(", ")} <= {"C", "D"}
    assert {name[-2] for name in past[1].split(", ")} <= {"A", "C"}
    shares = numbers(table(output / "bands.csv")["share_bound"])
    assert (shares[:12].min(), shares[14:].tolist()) == (100, pytest.approx([100 / 6] * 26))


def test_dask_gives_the_same_numbers(files, output, tmp_path):
    with LocalCluster(
        n_workers=2, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as dask:
        options = ["--replicas", "-o", tmp_path / "out", "--scheduler", dask.scheduler_address]
        result = molwall("metrics", *files, *options, env={"MOLWALL_CACHE": str(tmp_path / "cache")})
        assert all(worker.state.executed_count for worker in dask.workers.values())
    assert result.returncode == 0, result.stderr
    for name in ("replicas.csv", "residues_by_replica.csv", "exits.csv"):
        assert table(tmp_path / "out" / name) == table(output / name)


def test_runs_given_end_to_end_get_a_hint_and_parts_of_one_run_get_none(tmp_path):
    drift = made.places(ATOMS) + np.random.default_rng(1).normal(0, 0.05, (3, 20, len(ATOMS), 3)).cumsum(1)
    top = made.write_pdb(tmp_path / "top.pdb", ATOMS)
    runs = [made.write_frames(tmp_path / f"run{run}.xtc", frames) for run, frames in enumerate(drift)]
    parts = [made.write_frames(tmp_path / f"part{at}.xtc", drift[0, at : at + 10]) for at in (0, 10)]
    assert "--replicas" in made.Opened(top, *runs).notices
    assert "--replicas" not in made.Opened(top, *parts).notices
    facts = json.loads(molwall("info", top, tmp_path / "run*.xtc", "--replicas", "--json").stdout)
    assert (facts["replicas"], facts["frames"]) == (3, 60)


def test_two_sets_are_compared_residue_by_residue(files, fitted, tmp_path):
    """In the second, one residue shakes; the others differ only by chance."""
    (tmp_path / "mutant").mkdir()
    made.write_pdb(tmp_path / "mutant" / "top.pdb", ATOMS[-6:] + ATOMS[:-6])
    for run in range(4):
        frames = run_frames(30, None, 50 + run, 0.1 * (1 + run / 6))
        frames[:, 20:25] += np.random.default_rng(run).normal(0, 0.5, (30, 1, 3))
        made.write_frames(tmp_path / "mutant" / f"{run}.trr", np.roll(frames, 6, axis=1))
    quick = ["--replicas", "--no-interactions"]
    for output, inputs in (("both", [*files, "--compare", "mutant"]), ("alone", ["mutant"])):
        assert (result := molwall("metrics", *inputs, *quick, "-o", output, cwd=tmp_path)).returncode == 0, (
            result.stderr
        )
    ours, theirs = (table(tmp_path / name / "residues.csv") for name in ("both", "alone"))
    found = table(tmp_path / "both" / "difference.csv")
    # Its ligand comes first, so its rows are one off.
    expected = numbers(theirs["rmsf_ca"])[1:] - numbers(ours["rmsf_ca"])[:-1]
    noise = np.hypot(numbers(theirs["rmsf_ca_sd"])[1:], numbers(ours["rmsf_ca_sd"])[:-1])
    np.testing.assert_allclose(numbers(found["rmsf_ca"])[:-1], expected, atol=1e-5)
    np.testing.assert_allclose(numbers(found["rmsf_ca_sd"])[:-1], noise, atol=1e-5)
    assert np.nanargmax(numbers(found["rmsf_ca"])) == 4
    marks = found["rmsf_ca_within_spread"]
    assert (marks[4], marks[-1]) == ("no", "")
    assert marks[:-1] == ["yes" if is_small else "no" for is_small in abs(expected) <= noise]
    assert marks.count("yes") > 20


def test_a_table_names_the_run_of_each_row(files, tmp_path):
    (tmp_path / "t.csv").write_text("replica,time_ps,pull\n1,20,7\n1,30,8\n3,0,9\n3,10,4\n")
    (tmp_path / "vague.csv").write_text("frame,pull\n2,7\n")
    quick = [*files, "--replicas", "--no-interactions", "-o", "out", "--metric"]
    assert molwall("metrics", *quick, "pull=t.csv", cwd=tmp_path).returncode == 0
    frames = table(tmp_path / "out" / "frames.csv")
    given = [row for row in zip(frames["replica"], frames["frame"], frames["pull"], strict=True) if row[2]]
    assert given == [("1", "2", "7.0"), ("1", "3", "8.0"), ("3", "0", "9.0"), ("3", "1", "4.0")]
    assert "Add a column 'replica'" in molwall("metrics", *quick, "pull=vague.csv", cwd=tmp_path).stderr
