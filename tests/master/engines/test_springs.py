"""The force of a pull in a frame that is turned and split across the box; and the recording."""

from dataclasses import replace

import MDAnalysis
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from master.assets.atoms import FrameRef
from master.assets.pulls import shown_pulls
from master.engines.messages import Spring
from master.engines.recording import Recorder
from master.engines.springs import Springs
from master.sources.spec import source_spec
from master.sources.spool import Arrival, FrameNotes, Spool
from molwall.errors import InputError
from molwall.scene.analysis import Analysis
from tests.support.engines import BOX, FREE, POSITIONS, write_top_and_atom

EDGES = BOX * np.eye(3)
ON_TOP, UNFITTED = Analysis(fit="resname TOP"), Analysis(fit="none")


@pytest.fixture
def run(tmp_path):
    spool = Spool.create(Arrival(POSITIONS, EDGES))
    yield replace(source_spec([write_top_and_atom(tmp_path / "top.pdb")]), spool=spool.path), spool
    spool.remove()


def spring(atoms, target, analysis=ON_TOP, number=1):
    return Spring(number, np.array(atoms), analysis, tuple(target), strength=50, reach=5, until=0)


def test_a_pull_on_the_fitted_picture_is_turned_back_shared_by_mass_and_clipped(run):
    spec, spool = run
    turn, centre = Rotation.from_rotvec([0.3, -1.1, 0.7]), POSITIONS[:FREE].mean(axis=0)
    shown = np.vstack([POSITIONS[:FREE], np.add(centre, (4, 0, 0))])
    sent = Arrival(turn.apply(shown - centre) % BOX, EDGES)
    springs = Springs(spec, 0.0)
    near, far = spring([0], shown[0] + (0, 2, 0)), spring([0, FREE], np.add(centre, (0, 0, 500)), number=2)
    frame = spool.append(springs.act([near, far], sent))

    share = 12.011 / (12.011 + 39.948)
    middle = share * shown[0] + (1 - share) * shown[FREE]
    whole = 50 * (far.target - middle) / np.linalg.norm(far.target - middle)
    assert springs.forces.atoms.tolist() == [0, FREE]
    expected = turn.apply([share * whole + (0, 20, 0), (1 - share) * whole])
    np.testing.assert_allclose(springs.forces.vectors, expected, atol=0.02)
    first, second = shown_pulls(FrameRef(spec, ON_TOP, frame))
    assert (first.size, second.size) == pytest.approx((20, 50), abs=0.02)
    np.testing.assert_allclose(
        [first.tail, first.tip, second.tail], [shown[0], near.target, middle], atol=0.01
    )
    unfitted = shown_pulls(FrameRef(spec, UNFITTED, frame))[0]
    np.testing.assert_allclose(unfitted.tip - unfitted.tail, turn.apply([0, 2, 0]), atol=0.01)


def test_the_spring_and_its_work_go_with_an_atom_through_a_face_of_the_box(run):
    springs, pull, forces = Springs(run[0], 0.0), spring([FREE], (33, 10, 10), UNFITTED), []
    for x in (29, 31, 32, 34):
        noted = springs.act([pull], Arrival(np.vstack([POSITIONS[:FREE], [x % BOX, 10, 10]]), EDGES)).notes
        forces.append(springs.forces.vectors[0])
    np.testing.assert_allclose(forces, [[40, 0, 0], [20, 0, 0], [10, 0, 0], [-10, 0, 0]], atol=1e-3)
    assert noted.readings == pytest.approx(
        {"pull_force": 10, "pull_work": 40 * 2 + 20 * 1 + 10 * 2}, abs=1e-2
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["xtc", "dcd"])
@pytest.mark.parametrize("box", [None, [[30, 0, 0], [5, 31, 0], [-4, 6, 32]]])
def test_a_recording_is_sound_without_being_closed_and_goes_on_after_half_a_frame(tmp_path, suffix, box):
    path, frames = tmp_path / f"run.{suffix}", np.random.default_rng(1).uniform(0, 30, (5, 40, 3))
    arrivals = [Arrival(each, box, 0.5 * at, FrameNotes(250 * at)) for at, each in enumerate(frames)]
    recorder = Recorder(path)
    for arrival in arrivals[:4]:
        recorder.write(arrival)
    path.write_bytes(path.read_bytes()[:-30])
    recorder = Recorder(path)
    for arrival in arrivals[3:]:
        recorder.write(arrival)
    trajectory = MDAnalysis.Universe(str(path)).trajectory
    read = [(ts.positions.copy(), ts.time, ts.triclinic_dimensions) for ts in trajectory]
    np.testing.assert_allclose([each[0] for each in read], frames, atol=0.006)
    np.testing.assert_allclose([each[1] for each in read], [0, 0.5, 1, 1.5, 2], atol=1e-4)
    assert read[-1][2] is None if box is None else np.allclose(read[-1][2], box, atol=1e-3)


def test_a_recording_stops_before_the_disk_is_full(tmp_path, monkeypatch):
    recorder = Recorder(tmp_path / "run.xtc")
    recorder.write(Arrival(POSITIONS))
    monkeypatch.setattr("master.engines.recording._SPARED_BYTES", 10**18)
    with pytest.raises(InputError, match=r"nearly full.* holds 1 frames"):
        recorder.write(Arrival(POSITIONS))
