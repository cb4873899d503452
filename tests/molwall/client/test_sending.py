"""Data from memory, against the same data in files."""

import http.client
import io
import shutil
from urllib.parse import urlsplit

import ase.build
import MDAnalysis
import MDAnalysis.transformations
import MDAnalysisTests.datafiles as data
import mdtraj
import numpy as np
import psutil
import pytest

import molwall
from master.sources import sent
from tests.support.controlled import CHEAP, changed_share, settings
from tests.support.rig import is_gone
from tests.support.running import DEMO, grid_wall, present, rgb, until

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:MDAnalysis")


@pytest.fixture
def remote(wall):
    return molwall.connect(wall.connection_file)


@pytest.fixture
def kinase():
    return MDAnalysis.Universe(data.PSF, data.DCD)


def seen(wall, remote):
    remote.patch(playback={"playing": False, "frame": 40}, antialias=1, ao={"enabled": False})
    numbers = [remote.quantity(name).values for name in ("rmsd", "residue_rmsf", "rg")]
    remote.wait()
    return wall.screenshot(), numbers


def post(wall, route, body, token=None, length=None):
    """With a `length` beyond the body's, it hangs up early."""
    connection = http.client.HTTPConnection(urlsplit(wall.url).netloc, timeout=60)
    headers = {"Authorization": f"Bearer {token or wall.token}", "Content-Length": str(length or len(body))}
    connection.request("POST", route, body, headers)
    if length:
        return connection
    answer = connection.getresponse()
    return answer.status, answer.read().decode()


def npz(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def test_a_universe_gives_the_pixels_and_numbers_of_its_files(wall, remote):
    picture, numbers = seen(wall, remote)
    shares = []
    remote.send(MDAnalysis.Universe(*DEMO), progress=shares.append)
    assert remote.study().name.endswith(".npz")
    assert shares == sorted(shares)
    assert shares[-1] == 1
    again, sent_numbers = seen(wall, remote)
    assert np.array_equal(again, picture)
    for ours, theirs in zip(sent_numbers, numbers, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_charmms_skewed_cell_lies_as_in_its_file(wall, remote):
    (folder := wall.folder / "charmm").mkdir()
    files = [shutil.copy(path, folder) for path in (data.PSF_TRICLINIC, data.DCD_TRICLINIC)]
    remote.open(*files)
    wanted = remote.quantity("rmsd").values
    remote.send(MDAnalysis.Universe(*files))
    shutil.rmtree(folder)
    np.testing.assert_allclose(remote.quantity("rmsd").values, wanted, atol=1e-3)


def test_a_group_comes_with_its_transformations_and_takes_the_universes_groups(remote, kinase):
    def doubled(step):
        step.positions *= 2
        return step

    kinase.trajectory.add_transformations(doubled)
    kinase.trajectory[7]
    part = kinase.select_atoms("resid 50-120")
    remote.send(part, step=10)
    assert kinase.trajectory.frame == 7
    assert (remote.study().atoms, remote.study().frames) == (len(part), 10)

    ends = [kinase.select_atoms(f"resid {resid} and name CA") for resid in (50, 120)]
    remote.measure("ends", *ends)
    wanted = [np.linalg.norm(ends[0].positions - ends[1].positions) for _ in kinase.trajectory[::10]]
    np.testing.assert_allclose(
        remote.chart("measurements")["measurements"]["ends"]["values"], wanted, atol=0.02
    )

    scattered = part[::2]
    remote.highlight(scattered)
    assert len(remote.scene().highlight) < 40
    assert remote.count(f"({remote.scene().highlight}) and name CA") == len(scattered.select_atoms("name CA"))
    with pytest.warns(UserWarning, match="not on the wall"):
        assert remote.count(kinase.select_atoms("name CA")) == 71
    with pytest.raises(molwall.Refused, match="from a system of"):
        remote.count(MDAnalysis.Universe(DEMO[0]).atoms[:5])


def test_mdtraj_ase_and_arrays(remote):
    run = mdtraj.load(data.DCD, top=data.PSF, stride=20)
    remote.send(run)
    pair = run.topology.select("name CA")[[0, -1]]
    remote.measure("ends", pair[:1], pair[1:])
    lengths = remote.chart("measurements")["measurements"]["ends"]["values"]
    np.testing.assert_allclose(lengths, 10 * mdtraj.compute_distances(run, [pair])[:, 0], atol=0.02)

    copper = ase.build.bulk("Cu", cubic=True).repeat(3)
    remote.send(copper)
    assert remote.count("element Cu") == 108
    assert remote.count("around 2.7 index 50") == (copper.get_distances(50, range(108)) < 2.7).sum() - 1

    remote.send([[0, 0, 0], [0.76, 0.59, 0], [-0.76, 0.59, 0]], "water", elements=[8, 1, 1])
    assert remote.count("element H", source="water") == 2
    assert remote.scene().layers["water"].source == "water"
    with pytest.raises(molwall.Refused, match="one for each of the 3 atoms"):
        remote.send(np.zeros((3, 3)), elements=["O", "H"])
    with pytest.raises(molwall.Refused, match="'Qq' is no element"):
        remote.send(np.eye(3), elements="Qq")
    assert remote.study().atoms == 108
    with pytest.raises(molwall.Refused, match="cannot show this dict"):
        molwall.show({})


def test_a_metric_is_added_and_replaced_while_the_wall_runs(wall, remote, kinase):
    remote.send(kinase, step=20)
    pictures = []
    for values in (np.arange(214.0), np.arange(214.0)[::-1]):
        remote.metric("score", values, per="residue", unit="kJ/mol")
        score = remote.quantity("score")
        assert (score.per, score.unit, remote.scene().metric.name) == ("residue", "kJ/mol", "score")
        np.testing.assert_array_equal(score.values, values)
        remote.wait()
        pictures.append(wall.screenshot())
    assert changed_share(*pictures) > 0.01

    alphas = kinase.select_atoms("name CA and resid 10-19")
    table = np.random.default_rng(0).random((5, 10)).astype(np.float32)
    remote.metric("score", table, per="atom", select=alphas)
    score = remote.quantity("score")
    np.testing.assert_allclose(score.values[:, alphas.indices], table, atol=1e-3)
    assert np.isfinite(score.values).sum() == table.size
    with pytest.raises(molwall.Refused, match=r"213 values.*214 residues"):
        remote.metric("score", np.zeros(213))
    assert remote.quantity("score").per == "atom"


def test_an_upload_that_is_refused_or_breaks_off_changes_nothing(wall, remote):
    def files():
        return set(sent.folder().rglob("*.*"))

    before, good = files(), npz(positions=np.eye(3), elements=["C"] * 3)
    for token in (remote.audience_link().partition("token=")[2], wall.get("/api/cell")["token"]):
        assert post(wall, "/api/sent/source", good, token)[0] == 403
    status, text = post(wall, "/api/sent/source", npz(positions=np.array([{}], object)))
    assert (status, "pickles are never read" in text) == (400, True)
    assert post(wall, "/api/sent/source", good[:-30])[0] == 400
    with pytest.raises(molwall.Refused, match="the wall takes 20 GB"):
        remote.send(np.broadcast_to(np.zeros(3), (100_000, 100_000, 3)), elements="Ar")

    halfway = post(wall, "/api/sent/source", bytes(6_000_000), length=12_000_000)
    wall.until(
        lambda status: any("Receiving" in each["task"] and each["share"] for each in status["progress"])
    )
    swaps = wall.status()["swaps"]
    remote.turn(y=10)
    wall.until(lambda status: status["swaps"] > swaps, "a swap during the upload")
    halfway.close()

    frames = [np.zeros((50_000, 3))] * 3 + [np.zeros((5, 3))]
    with pytest.raises(molwall.Refused, match="Frame 3"):
        remote.send(frames, elements="Ar")
    until(lambda: files() == before, "the parts to go")
    assert remote.study().name == "traj.xtc"


def test_what_was_sent_survives_a_resume_and_opens_from_a_show_elsewhere(tmp_path, kinase, monkeypatch):
    talk, moved = tmp_path / "talk", tmp_path / "next year"
    talk.mkdir()
    wall_file = grid_wall(tmp_path, 1, 1)
    command = (DEMO[0], "--wall", wall_file, "--data", talk, *settings(*CHEAP))
    here = {"XDG_STATE_HOME": str(tmp_path / "state"), "TMPDIR": str(tmp_path)}
    with present(*command, env=here) as first:
        remote = molwall.connect(first.connection_file)
        feed = remote.stream(kinase)  # It is still open at the crash.
        for _ in kinase.trajectory[::20]:
            feed.push()
        remote.send(kinase.select_atoms("resid 1-30"), "part", start=90)
        remote.metric("score", np.arange(214.0))
        remote.patch(highlight=kinase.atoms[::3], antialias=1, playback={"playing": False, "frame": 2})
        remote.shape("cloud", kind="sphere", points=kinase.atoms.positions[:600] + 5, radius=0.5)
        remote.show.add(title="Sent", transition=0)
        remote.wait()
        scene, places, orphans = remote.scene(), remote.positions(kinase.atoms[::3]), first.descendants()
        until(lambda: sum("Sent" in path.read_text() for path in tmp_path.glob("state/**/*.json")) == 2)
        for process in (first.process, *orphans):
            process.kill()
    with present(*command, "--resume", env=here) as second:
        remote = molwall.connect(second.connection_file)
        second.settled()
        assert remote.scene() == scene
        np.testing.assert_array_equal(remote.positions(scene.highlight), places)
        np.testing.assert_array_equal(remote.quantity("score").values, np.arange(214))
        remote.show.go(0)
        remote.wait()
        picture = rgb(remote.screenshot().data)
        remote.show.save(talk / "show.yaml")
    shutil.move(talk, moved)
    shutil.rmtree(tmp_path / "state")
    monkeypatch.setenv("XDG_STATE_HOME", here["XDG_STATE_HOME"])
    before = set(psutil.Process().children(recursive=True))
    with molwall.show(moved / "show.yaml", wall=wall_file, headless=True) as third:
        assert third.wait().frames == 5
        assert changed_share(picture, rgb(third.screenshot().data)) == 0
        family = set(psutil.Process().children(recursive=True)) - before
    until(lambda: all(map(is_gone, family)), "the wall's processes to end with its block")
