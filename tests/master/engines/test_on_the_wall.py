"""A window that shows a scripted engine's streamed group, through all that can happen to it. In order."""

import signal
import struct
from pathlib import Path
from types import SimpleNamespace

import MDAnalysis
import numpy as np
import psutil
import pytest

import molwall
from master.cli.live import JoinOptions
from master.cli.options import InputOptions
from molwall.errors import InputError
from tests.support.engines import ScriptedEngine
from tests.support.peptides import ALPHA, backbone, write_pdb
from tests.support.pulling import engine_process, live, socket_page
from tests.support.running import Refused, started, until
from tests.support.xvfb import xvfb

WHOLE = backbone([ALPHA] * 12)
STREAMED = WHOLE[2:].reshape(-1, 3)
WIDTH, HEIGHT = 240, 150
APPLY, DISCONNECT = 6, 0
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    flags = ["--engine", "gromacs", "--group", "resid 3-12", "--record", folder / "run.xtc"]
    flags += [
        "--data",
        folder,
        "--size",
        f"{WIDTH}x{HEIGHT}",
        "--set",
        "antialias=1",
        "--set",
        "ao.enabled=false",
    ]
    with (
        xvfb() as display,
        ScriptedEngine(3) as script,
        started(
            "view",
            write_pdb(folder / "helix.pdb", WHOLE),
            script.address,
            *flags,
            env=display.environment | {"MOLWALL_SPOOL_MB": "0.5", "MOLWALL_SILENCE_S": "600"},
        ) as wall,
    ):
        remote = molwall.connect(wall.connection_file)
        yield SimpleNamespace(
            wall=wall, script=script, display=display, folder=folder, remote=remote, sent=[]
        )


def shaken(residue, size, sign):
    return STREAMED + np.outer(np.arange(len(STREAMED)) // 4 == residue, [sign * size, 0, 0])


def send(rig, *frames):
    """In bursts that the wall keeps whole."""
    for start in range(0, len(frames), 4):
        for positions in frames[start : start + 4]:
            rig.sent.append(positions)
            step = 10 * len(rig.sent)
            rig.script.frame(positions, step, [300 + len(rig.sent), *range(8)], time=step / 500)
        live(rig.wall, step=step)


def keep_sending(rig, condition):
    return until(lambda: send(rig, STREAMED) or condition())


def notice(wall, words):
    wall.until(lambda status: any(words in text for text in status["notices"]), words)


def test_it_shows_the_structure_while_it_waits_and_then_each_frame(rig):
    notice(rig.wall, "not there yet")
    assert live(rig.wall, state="waiting", step=None, pulls=0)
    with pytest.raises(Refused, match="not running"):
        rig.wall.command("pull", select="all", to=[0, 0, 0])
    np.testing.assert_allclose(rig.remote.positions(), STREAMED, atol=1e-3)
    rig.script.accept()
    send(rig, STREAMED + 50, shaken(9, 3, 1))
    assert rig.remote.status().frames == 3
    np.testing.assert_allclose(rig.remote.positions("all", 1), STREAMED, atol=1e-3)
    np.testing.assert_allclose(rig.remote.quantity("temperature").values, [np.nan, 301, 302])
    assert rig.remote.quantity("residue_rmsd").values[-1].argmax() == 9


def test_rmsf_follows_the_latest_frames_and_old_frames_give_way(rig):
    rig.remote.patch(analysis={"fit": "none"})
    send(
        rig,
        *(shaken(1, 4, (-1) ** at) for at in range(100)),
        *(shaken(6, 1, (-1) ** at) for at in range(100)),
    )
    np.testing.assert_allclose(rig.remote.quantity("residue_rmsf").values, np.eye(10)[6], atol=1e-3)
    first = rig.remote.status().live.first
    assert first > 2
    np.testing.assert_allclose(rig.remote.positions("all", first), rig.sent[first - 1], atol=1e-3)
    with pytest.raises(molwall.Refused, match="only those are kept"):
        rig.remote.positions("all", 1)
    mapped = psutil.Process(rig.wall.process.pid).memory_maps()
    assert not [each.path for each in mapped if "/MDAnalysis/" in each.path]


def test_the_presenter_scrubs_back_while_it_runs_and_returns_to_now(rig):
    rig.remote.pause()
    rig.remote.seek(190)
    send(rig, STREAMED)
    assert (rig.wall.status()["frame"], live(rig.wall)["now"]) == (190, False)
    rig.remote.now()
    send(rig, STREAMED)
    assert rig.wall.status()["frame"] == len(rig.sent)


@pytest.mark.parametrize("style", ["cartoon", "surface"])
def test_styles_and_charts_in_panes_follow_the_frames(rig, style):
    panes = {"left": {}, "right": {"content": "chart", "chart": ["pull_work", "temperature"]}}
    rig.remote.patch(layers={"main": {"style": style}}, panes=panes)
    before = rig.wall.screenshot()
    send(rig, np.add(STREAMED, (0, 3, 0)))
    rig.wall.settled()
    assert (rig.wall.screenshot() != before)[: HEIGHT // 2, : WIDTH // 2].any()
    # The script sends nothing while the picture settles, which on a slow machine counts as silence.
    notices = [text for text in rig.wall.status()["notices"] if "fallen silent" not in text]
    assert not [text for text in notices if "failed" in text or "picture stays" in text]
    send(rig, STREAMED)
    rig.remote.patch(layers={"main": {"style": "spheres"}}, panes=None)


def arrow_pixels(wall):
    red, green, blue = wall.screenshot().transpose(2, 0, 1)
    return np.argwhere((green > 90) & (red < 30) & (blue < 30))


def test_the_mouse_pulls_and_the_wall_draws_the_arrow_until_the_button_is_up(rig):
    wall, script, display = rig.wall, rig.script, rig.display
    atom = int(STREAMED[:, 2].argmax())
    camera = {"target": STREAMED[atom].tolist(), "rotation": [0, 0, 0, 1], "span": 60}
    pull = {"grab": "atom", "reach": 100, "color": "#00ff00"}
    rig.remote.patch(camera=camera, pull=pull, outline={"enabled": False}, overlay={"enabled": False})
    wall.settled()
    window = display.window("molwall")
    display.xdotool("windowmove", window, 0, 0, "windowfocus", "--sync", window, "key", "p")
    notice(wall, "pulls it")
    send(rig, STREAMED)
    display.xdotool(
        "mousemove", WIDTH // 2, HEIGHT // 2, "mousedown", 1, "mousemove", WIDTH // 2 + 100, HEIGHT // 2
    )
    # 100 pixels are 40 Å, and the spring has 1 kJ/mol/Å².
    keep_sending(
        rig, lambda: script.forces and script.forces[atom] * 4.184 == pytest.approx([40, 0, 0], abs=1)
    )
    assert arrow_pixels(wall)[:, 1].max() > WIDTH // 2 + 90
    display.xdotool("mouseup", 1)
    until(lambda: not script.forces, "the release")
    live(wall, pulls=0)
    assert not len(arrow_pixels(wall))


def test_several_pages_pull_at_once_and_each_lets_go_as_it_closes(rig):
    here = ([0.5, 0.5], [0.5, 0.1])
    send(rig, STREAMED)
    with socket_page(rig.wall) as first:
        with socket_page(rig.wall) as second:
            first.fingers[0] = second.fingers[0] = second.fingers[1] = here
            keep_sending(rig, lambda: live(rig.wall)["force"] == pytest.approx(3 * 24, abs=1))
            assert sum(rig.script.forces.values()) * 4.184 == pytest.approx([0, 72, 0], abs=2)
        keep_sending(rig, lambda: live(rig.wall)["pulls"] == 1)
    until(lambda: not rig.script.forces, "the release")


def test_the_audience_cannot_pull_and_no_route_joins_an_engine(rig):
    token = rig.remote.audience_link().rpartition("=")[2]
    with socket_page(rig.wall, token) as page:
        page.fingers[0] = ([0.5, 0.5], [0.5, 0.1])
        assert "view-only" in until(lambda: page.errors)[0]
    with pytest.raises(molwall.MolwallError, match="view-only"):
        molwall.client.http.Http(rig.wall.url, token).json("POST", "/api/command", {"do": "let_go"})
    assert live(rig.wall)["pulls"] == 0
    with pytest.raises(Refused):
        rig.wall.post("/api/open", {"files": [str(rig.folder / "helix.pdb"), rig.script.address]})
    with pytest.raises(Refused, match="not heat or restart"):
        rig.wall.command("engine", temperature=400)


def test_a_show_is_saved_and_opened_again_while_the_engine_goes_on(rig):
    show, path = rig.remote.show, rig.folder / "talk.yaml"
    show.add(title="Pull")
    show.save(path)
    assert "imd" not in path.read_text() and "version: 2" in path.read_text()
    rig.remote.open(rig.folder / "run.pdb")
    assert rig.remote.status().live is None
    show.open(path)
    rig.remote.now()
    send(rig, STREAMED, STREAMED)
    assert rig.wall.status()["frame"] == len(rig.sent)


def pull(rig):
    send(rig, STREAMED)
    keep_sending(rig, lambda: rig.remote.pull("resid 12", [0, 0, 99]) or rig.script.forces)


def test_a_pull_lapses_even_while_the_master_is_frozen(rig):
    pull(rig)
    rig.wall.process.send_signal(signal.SIGSTOP)
    try:
        until(lambda: not rig.script.forces, "the release")
    finally:
        rig.wall.process.send_signal(signal.SIGCONT)


def test_nan_and_junk_get_a_notice_and_the_picture_stays(rig):
    pull(rig)
    frames = rig.wall.status()["frames"]
    rig.script.frame(STREAMED * np.nan)
    notice(rig.wall, "NaN")
    until(lambda: not rig.script.forces, "the release")
    rig.script.send(struct.pack(">ii", 2, 2**31 - 1))
    notice(rig.wall, "cannot be")
    assert rig.wall.status()["frames"] == frames
    assert rig.wall.pick(0.5, 0.5)["atom"]


def test_an_end_leaves_frames_that_play_and_a_restart_is_joined_without_the_old_pull(rig):
    rig.script.accept()
    pull(rig)
    rig.script.hang_up()
    live(rig.wall, state="ended", pulls=0)
    rig.remote.pause()
    rig.remote.play()
    rig.wall.until(lambda status: status["frame"] < status["frames"] - 5, "a loop")
    rig.script.accept()
    assert rig.script.hear(APPLY) == 0
    send(rig, STREAMED, STREAMED)
    assert not rig.script.forces


def test_a_killed_master_leaves_no_force_and_a_sound_recording(rig):
    rig.remote.now()
    pull(rig)
    process = engine_process(rig.wall)
    rig.wall.process.kill()
    until(lambda: not rig.script.forces, "the release")
    for _ in range(3):
        rig.script.frame(STREAMED)
    rig.script.hear(DISCONNECT)
    until(lambda: not process.is_running() or process.status() == "zombie", "its end")
    universe = MDAnalysis.Universe(rig.folder / "run.pdb", rig.folder / "run.xtc")
    assert universe.residues.resids.tolist() == list(range(3, 13))
    read = [frame.positions.copy() for frame in universe.trajectory]
    np.testing.assert_allclose(read[: len(rig.sent)], rig.sent, atol=0.006)


@pytest.mark.parametrize(
    ("inputs", "flags", "words"),
    [
        (["imd://127.0.0.1:1"], {}, "no topology"),
        (["helix.pdb", "imd://127.0.0.1"], {}, "imd://HOST:PORT"),
        (["helix.pdb"], {"engine": "namd"}, "is for an engine"),
        (["helix.pdb", "imd://127.0.0.1:1"], {"record": Path("old.xtc")}, "exists"),
        (["talk.yaml"], {}, "is missing"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, monkeypatch, inputs, flags, words):
    monkeypatch.chdir(tmp_path)
    write_pdb(Path("helix.pdb"), WHOLE)
    Path("old.xtc").write_text("precious")
    Path("talk.yaml").write_text("version: 1\ntopology: helix.pdb\ntrajectories: ['imd://127.0.0.1:1']\n")
    with pytest.raises(InputError, match=words):
        JoinOptions(**flags).load(InputOptions([Path(each) for each in inputs]))
