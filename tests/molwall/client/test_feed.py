"""Frames from a loop, and from OpenMM."""

import warnings
from dataclasses import replace

import MDAnalysis
import MDAnalysisTests.datafiles as data
import numpy as np
import openmm
import pytest
from openmm import app, unit

import molwall
from master.shows.file import load_show
from master.shows.model import Inputs, StoredShow, StoredSlide
from master.shows.saving import save_show
from master.sources import sent
from master.sources.spec import source_spec
from master.sources.spool import Arrival, Spool
from molwall.client.inputs.any_kind import molecules_of
from molwall.scene.model import Playback, Scene
from tests.support.controlled import changed_share

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:MDAnalysis")


@pytest.fixture
def remote(wall):
    return molwall.connect(wall.connection_file)


def test_pushed_frames_give_the_numbers_and_pixels_of_their_file(wall, remote):
    kinase = MDAnalysis.Universe(data.PSF, data.DCD)
    radii = []
    with remote.stream(kinase) as feed:
        assert remote.study().atoms == len(kinase.atoms)
        remote.patch(background="navy", antialias=1)
        remote.metric("score", np.arange(214.0))
        for number, _ in enumerate(kinase.trajectory[5:65:10]):
            assert feed.push(kinase.atoms.positions if number % 2 else None, time_ps=2.0 * number) == number
            radii.append(kinase.select_atoms("not name H*").radius_of_gyration())
            assert wall.status()["frames"] == number + 1
        assert wall.status()["live"]["state"] == "running"
        wall.until(lambda status: status["frame"] == 5, "the newest frame")
        with pytest.raises(molwall.Refused, match="NaN"):
            feed.push(np.full((3341, 3), np.nan))
        with pytest.raises(molwall.Refused, match="shape"):
            feed.push(np.zeros((5, 3)))
    with pytest.raises(molwall.Refused, match="closed"):
        feed.push()
    assert (wall.status()["frames"], wall.status()["live"]) == (6, None)
    assert (remote.scene().background, remote.scene().metric.name) == ("navy", "score")
    np.testing.assert_allclose(remote.quantity("rg").values, radii, rtol=5e-3)
    assert remote.chart("times")["time_ps"] == [0, 2, 4, 6, 8, 10]

    def shown():
        remote.patch(metric={"name": "atom_rmsd"}, playback={"playing": False, "frame": 4, "axis": "frame"})
        remote.wait()
        return wall.screenshot()

    streamed = shown()
    remote.send(kinase, start=5, stop=65, step=10)
    assert changed_share(streamed, shown()) == 0


def test_the_reporter_feeds_openmms_frames_and_outlives_its_stream(wall, remote):
    model = app.Modeller(app.Topology(), [])
    field = app.ForceField("tip3p.xml")
    model.addSolvent(field, boxSize=openmm.Vec3(1.5, 1.5, 1.5))
    system = field.createSystem(model.topology, app.CutoffPeriodic, 0.7 * unit.nanometer)
    platform = openmm.Platform.getPlatformByName("Reference")
    simulation = app.Simulation(model.topology, system, openmm.VerletIntegrator(0.001), platform)
    simulation.context.setPositions(model.positions)
    with molwall.OpenMMReporter(remote, every=5) as reporter:
        simulation.reporters.append(reporter)
        simulation.step(20)
    remote.measure("pair", "index 0", "index 1")
    assert remote.chart("times")["time_ps"] == pytest.approx([0.005, 0.01, 0.015, 0.02])
    assert remote.chart("measurements")["measurements"]["pair"]["values"] == pytest.approx(
        [0.957] * 4, abs=0.01
    )
    np.testing.assert_allclose(remote.quantity("box_volume").values, 15**3, rtol=1e-5)

    simulation.reporters[:] = [molwall.OpenMMReporter(remote, every=5)]
    simulation.step(5)
    with remote.stream(elements=["Ar"] * 2, box=[9, 9, 9, 90, 90, 60]) as other:
        other.push([(0, 0, 0), (4, 0, 0)])
    np.testing.assert_allclose(remote.quantity("box_volume").values, 9**3 * 0.75**0.5, rtol=1e-5)
    with warnings.catch_warnings(record=True, action="always") as caught:
        simulation.step(15)
    assert ["goes on without the wall" in str(each.message) for each in caught] == [True]


def test_a_show_keeps_the_latest_frames_of_a_long_stream(tmp_path, monkeypatch):
    monkeypatch.setenv("MOLWALL_SPOOL_MB", "0.001")
    with sent.Incoming("argon") as incoming:
        molecules_of(np.eye(3), elements="Ar").bundle().write(incoming.write)
        spec = source_spec([incoming.keep()])
    spool = Spool.create(Arrival(np.zeros((3, 3))))
    for frame in range(1, 40):
        spool.append(Arrival(np.full((3, 3), frame)))
    slide = StoredSlide(scene=Scene(playback=Playback(frame=37)))
    save_show(
        StoredShow(inputs=Inputs(replace(spec, spool=spool.path)), slides=(slide,)), tmp_path / "talk.yaml"
    )
    spool.remove()
    show = load_show(tmp_path / "talk.yaml")
    (file,) = show.spec.trajectories
    numbers = np.load(file)["positions"][:, 0, 0]
    assert file.startswith(str(tmp_path / "talk.data"))
    assert 8 < len(numbers) < 40
    assert (numbers[show.slides[0].scene.playback.frame], numbers[-1]) == (37, 39)
