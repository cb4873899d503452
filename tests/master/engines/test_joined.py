"""The IMD client against a scripted engine: both versions and byte orders, units, and what goes wrong."""

import struct
import time
from contextlib import contextmanager

import numpy as np
import pytest

from master.engines import joined
from master.engines.engine import NO_FORCES, AtomForces, Pace
from master.engines.joined import JoinedEngine
from master.engines.messages import EngineOrders, ImdAddress, LivePlan
from master.sources.spec import source_spec
from master.sources.spool import Arrival
from tests.support.engines import BOX, POSITIONS, ScriptedEngine, write_top_and_atom
from tests.support.running import until

APPLY, PAUSE, RATE, RESUME, DISCONNECT = 6, 7, 8, 11, 0


@contextmanager
def client(folder, script, name=None):
    address = ImdAddress("127.0.0.1", int(script.address.rpartition(":")[2]), name)
    plan, notices = LivePlan(source_spec([write_top_and_atom(folder / "top.pdb")]), address, every=20), []
    engine = JoinedEngine(plan, address, Arrival(POSITIONS, BOX * np.eye(3)), notices.append)
    try:
        yield engine, notices
    finally:
        script.hang_up()
        engine.close()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for name in ("_RETRY_SECONDS", "_RETRY_AFTER_JUNK"):
        monkeypatch.setattr(joined, name, 0.01)


@pytest.mark.parametrize(
    ("name", "version", "order", "force", "energy", "ps"),
    [
        ("gromacs", 2, "<", 4.184, 1, None),
        ("namd", 2, ">", 4.184, 4.184, None),
        ("namd", 3, ">", 4.184, 4.184, 7),
        ("lammps-real", 2, "<", 4.184 * 19 / 20, 4.184, None),
        ("lammps-real", 3, "<", 4.184, 4.184, 0.007),
        ("lammps-metal", 2, ">", 96.4853 * 19 / 20, 96.4853, None),
    ],
)
def test_frames_and_forces_are_in_the_engines_own_terms(tmp_path, name, version, order, force, energy, ps):
    with ScriptedEngine(version, order) as script, client(tmp_path, script, name) as (engine, _):
        script.accept()
        assert (script.hear(RATE), script.hear(APPLY)) == (20, 0)
        box = np.array([[20, 0, 0], [3, 21, 0], [1, 2, 22]]) if version == 3 else None
        script.frame(POSITIONS + 1, step=40, box=box, time=7)
        (frame,) = until(engine.advance)
        np.testing.assert_allclose(frame.positions, POSITIONS + 1, rtol=1e-6)
        np.testing.assert_allclose(frame.box, BOX * np.eye(3) if box is None else box)
        told = {"temperature": 1, "total_energy": 2 * energy, "potential_energy": 3 * energy}
        assert (frame.notes.step, frame.notes.readings) == (40, pytest.approx(told))
        assert frame.time_ps == pytest.approx(ps)
        if name == "namd":
            assert (script.hear(APPLY), script.hear(APPLY)) == (5, 0)

        engine.apply(AtomForces(np.array([1, 4]), np.array([[1.0, 2, 3], [4, 5, 6]])))
        assert script.hear(APPLY) == 2
        assert script.forces[4] * force == pytest.approx([4, 5, 6], rel=1e-5)
        engine.apply(AtomForces(np.array([4]), np.ones((1, 3))))
        assert script.hear(APPLY) == 2 and not script.forces[1].any()
        engine.apply(NO_FORCES)
        assert (script.hear(APPLY), script.hear(APPLY)) == (1, 0)

        for running, packet in ((False, PAUSE), (True, PAUSE if version == 2 else RESUME)):
            engine.obey(EngineOrders(running=running))
            engine.obey(EngineOrders(running=running))
            assert script.heard.get(timeout=30)[0] == packet


def test_an_engine_that_is_not_named_gets_no_force_and_no_energy_is_guessed(tmp_path):
    with ScriptedEngine() as script, client(tmp_path, script) as (engine, notices):
        script.accept()
        script.hear(APPLY)
        script.frame(POSITIONS, step=1)
        assert until(engine.advance)[0].notes.readings == {"temperature": 1}
        engine.apply(AtomForces(np.array([1]), np.ones((1, 3))))
        engine.obey(EngineOrders(running=False))
        assert script.heard.get(timeout=30)[0] == PAUSE
        assert "--engine" in notices[-1]


@pytest.mark.parametrize(
    ("greet", "data", "words"),
    [
        (False, b"HTTP/1.1 400 Bad Request\r\n", "does not speak IMD"),
        (False, struct.pack(">i", 4) + struct.pack("<i", 9), "version 9"),
        (True, struct.pack(">ii", 2, 4) + bytes(48), "sends 4 atoms, but top.pdb has 5"),
        (True, struct.pack(">ii", 2, 2**31 - 1), "cannot be"),
        (True, struct.pack(">ii", 2, -1), "cannot be"),
        (True, struct.pack(">ii", 1, 2**30), "not IMD"),
        (True, b"\xde\xad\xbe\xef" * 4, "not IMD"),
    ],
)
def test_junk_is_named_and_the_engine_is_joined_again(tmp_path, greet, data, words):
    with ScriptedEngine() as script, client(tmp_path, script, "gromacs") as (engine, notices):
        script.accept(greet)
        script.send(data)
        until(lambda: any(words in text for text in notices), words)
        script.accept()
        script.frame(POSITIONS)
        assert len(until(engine.advance)) == 1 and engine.state == "running"


def test_silence_lets_go_and_frames_after_it_are_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(joined, "_SILENT_SECONDS", 0.1)
    with ScriptedEngine() as script, client(tmp_path, script, "gromacs") as (engine, notices):
        script.accept()
        script.frame(POSITIONS)
        until(engine.advance)
        releases = engine.releases
        until(lambda: engine.advance() or "silent" in notices[-1])
        assert (engine.state, engine.releases) == ("waiting", releases + 1)
        script.frame(POSITIONS)
        assert until(engine.advance) and engine.state == "running"


def test_the_engine_is_never_held_up_and_the_backlog_is_bounded(tmp_path, monkeypatch):
    """Far more is sent than sockets hold, while nobody takes a frame."""
    monkeypatch.setattr(joined, "_BACKLOG_BYTES", 100_000)
    with ScriptedEngine(3) as script, client(tmp_path, script) as (engine, _):
        script.accept()
        script.frame(POSITIONS)
        script.send((struct.pack(">ii", 14, 5) + bytes(60)) * 100_000)
        for _ in range(200):
            script.frame(POSITIONS)
        script.packet(DISCONNECT, 0)
        until(lambda: engine.state == "ended")
        assert 50 < len(engine.advance()) < 100


@pytest.mark.parametrize("steps_a_second", [12, 490, 50_000])
def test_the_pace_settles_at_a_smooth_rate(monkeypatch, steps_a_second):
    pace, now = Pace(None, 1, 100_000), 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    while now < 10:
        now += pace.every / steps_a_second
        pace.counted()
    assert min(steps_a_second, 14) <= steps_a_second / pace.every <= 55
