"""GROMACS, LAMMPS and OpenMM move a free atom as the shown force says, and no longer than it is held.

The oracle is Newton's law, applied to the engine's own coordinates. The fit is on a top that spins.
"""

import signal
import socket
import struct
import subprocess
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import molwall
from tests.support import engines
from tests.support.engines import BOX, EVERY, FREE, MASSES, PORT, POSITIONS, TIMESTEP_PS
from tests.support.network import isolated
from tests.support.pulling import accelerations, engine_process, live, recorded, socket_page
from tests.support.running import grid_wall, started, until

STRENGTH = 2.0
ACCELERATION = 100 * STRENGTH / MASSES[FREE]
"""In Å/ps², of a force in kJ/mol/Å on a mass in Da."""
FRAME_PS = EVERY * TIMESTEP_PS
FAR = np.array([6000.0, -8000.0, 0.0])
SCENE = ("analysis.fit=none", "layers.main.select=all", f"pull.strength={STRENGTH}", "pull.reach=0.5")


class Experiment:
    def __init__(self, wall, record):
        self.wall, self.record, self.remote = wall, record, molwall.connect(wall.connection_file)

    def latest(self, count=30, meanwhile=lambda: None):
        """So many frames that the engine has yet to make."""
        start = len(recorded(self.record)) + 10
        until(lambda: meanwhile() or len(recorded(self.record)) >= start + count, "frames")
        return recorded(self.record)[-count:]

    def push(self, frames=None):
        frames = self.latest() if frames is None else frames
        return accelerations(frames[:, FREE], BOX, FRAME_PS)

    def mean_push(self, frames=None):
        """The mean, since single precision makes each frame's noisy."""
        return np.linalg.norm(self.push(frames).mean(axis=0))

    def comes_to_coast(self):
        live(self.wall, pulls=0, state="running")
        until(lambda: self.mean_push() < 0.02 * ACCELERATION, "the end of the force", 20)

    def pull(self):
        self.remote.pull(f"index {FREE}", FAR)

    def pulled_hard(self):
        until(lambda: self.pull() or self.remote.status().live.force == STRENGTH, "the force")
        frames = self.latest(60, self.pull)
        assert np.median(np.linalg.norm(self.push(frames), axis=1)) == pytest.approx(ACCELERATION, rel=0.05)
        return frames


@contextmanager
def experiment(folder, name, version=2):
    topology, record = engines.write_top_and_atom(folder / "shown.pdb"), folder / "run.dcd"
    flags = ["--wall", grid_wall(folder, 1, 1, (48, 48)), "--headless", "--every", EVERY, "--record", record]
    flags += [word for setting in SCENE for word in ("--set", setting)]
    with isolated(), ExitStack() as stack:
        if name == "openmm":
            newton = ("--friction", 0, "--temperature", 5, "--timestep", 1000 * TIMESTEP_PS)
            wall = stack.enter_context(
                started("simulate", engines.openmm_system(folder), topology, *newton, *flags)
            )
        else:
            command = (
                engines.gromacs(folder) if name == "gromacs" else engines.lammps(folder, name[7:], version)
            )
            address = f"imd://127.0.0.1:{PORT}"
            wall = stack.enter_context(started("present", topology, address, "--engine", name, *flags))
            wall.until(lambda status: any("not there yet" in text for text in status["notices"]))
            stack.enter_context(engines.engine(command, folder))
        live(wall, state="running")
        yield Experiment(wall, record)


def touch_and_lose_the_page(trial):
    """The finger goes to the right and up, and so must the force. Then the page falls silent."""
    wall, remote = trial.wall, trial.remote
    remote.engine(running=False)
    live(wall, state="paused")
    wall.settled()
    (place,) = remote.positions(f"index {FREE}").tolist()
    remote.patch(
        camera={"target": place, "rotation": [0, 0, 0, 1], "span": 3000},
        layers={"main": {"select": f"index {FREE}"}, "ligand": None},
    )
    wall.settled()
    with socket_page(wall) as page:
        page.fingers[0] = ([0.5, 0.5], [0.9, 0.2])
        live(wall, pulls=1)
        remote.engine(running=True)
        shown = live(wall, force=STRENGTH)["force"]
        push = np.median(trial.push(), axis=0)
        assert (
            np.linalg.norm(push - 100 * shown / MASSES[FREE] * np.array([0.8, 0.6, 0])) < 0.05 * ACCELERATION
        )
        page.is_silent = True
        trial.comes_to_coast()


def pull_under_the_fit(trial):
    trial.remote.patch(analysis={"fit": "resname TOP"})

    def turns(frames):
        tops = frames[:, :FREE] - frames[:, :1]
        tops -= BOX * np.rint(tops / BOX)
        reference = POSITIONS[:FREE] - POSITIONS[:FREE].mean(axis=0)
        return Rotation.concatenate(
            [Rotation.align_vectors(top - top.mean(axis=0), reference)[0] for top in tops]
        )

    def pulled_while_turned():
        frames = trial.pulled_hard()
        expected = turns(frames[1:-1]).apply(FAR / np.linalg.norm(FAR))
        return np.median(expected @ FAR) < 0.8 * np.linalg.norm(FAR) and (frames, expected)

    frames, expected = until(pulled_while_turned, "a turn of the top")
    along = (trial.push(frames) * expected).sum(axis=1)
    assert np.median(along) == pytest.approx(ACCELERATION, rel=0.05)
    trial.remote.let_go()
    trial.comes_to_coast()


@pytest.mark.parametrize("name", ["lammps-real", "openmm"])
def test_a_free_atom_obeys_the_shown_force(tmp_path, name):
    with experiment(tmp_path, name) as trial:
        touch_and_lose_the_page(trial)
        pull_under_the_fit(trial)


def test_gromacs_too_and_it_keeps_no_force_after_a_dead_worker_or_control_c(tmp_path):
    with experiment(tmp_path, "gromacs") as trial:
        touch_and_lose_the_page(trial)
        pull_under_the_fit(trial)
        trial.pulled_hard()
        engine_process(trial.wall).kill()
        trial.wall.until(lambda status: any("has died" in text for text in status["notices"]))
        trial.comes_to_coast()
        trial.pulled_hard()
        trial.wall.process.send_signal(signal.SIGINT)
        assert trial.wall.process.wait(60) == 0
        assert trial.mean_push(frames_for_a_client_that_only_looks(30)) < 0.02 * ACCELERATION


def frames_for_a_client_that_only_looks(count):
    with socket.create_connection(("127.0.0.1", PORT), 60) as channel, channel.makefile("rb") as stream:
        stream.read(8)
        channel.sendall(struct.pack(">4i", 3, 0, 8, EVERY))
        frames = []
        while len(frames) < count + 10:
            kind, length = struct.unpack(">ii", stream.read(8))
            body = stream.read(40 if kind == 1 else 12 * length)
            frames += [np.frombuffer(body, np.float32).reshape(-1, 3)] if kind == 2 else []
    return np.array(frames[-count:], float)


def has_version_3():
    lines = subprocess.run([engines.program("lmp"), "-h"], capture_output=True, text=True).stdout.splitlines()
    return any(str(year) in line for line in lines[:3] for year in range(2025, 2100))


@pytest.mark.parametrize("name", ["lammps-real", "lammps-metal"])
def test_version_3(tmp_path, name):
    with isolated():
        if not has_version_3():
            pytest.skip("needs a LAMMPS of 2025 or later, named in MOLWALL_TEST_LMP")
    with experiment(tmp_path, name, version=3) as trial:
        touch_and_lose_the_page(trial)
        pull_under_the_fit(trial)
        trial.remote.engine(running=False)
        live(trial.wall, state="paused")
        status = trial.wall.settled()
        assert status["time_ps"] == pytest.approx(status["live"]["step"] * TIMESTEP_PS)
