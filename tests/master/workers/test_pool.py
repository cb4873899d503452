"""Real worker processes: crashes, stalls, runaway calls, and the master's death."""

import asyncio
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from master.sources.source import positions, select
from master.sources.spec import demo_files, source_spec
from master.workers.pool import WorkerCrashed, Workers
from molwall.errors import InputError
from molwall.scene.analysis import Analysis
from tests.support import molecules as made
from tests.support import worker_calls
from tests.support.running import until

ATOMS = made.peptide(["ALA"] * 30)


@pytest.fixture(scope="module")
def workers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parents[3]))
        yield (pool := Workers())
        pids = [pid for lane in ("frames", "analysis", "slow") for pid in pool.pids(lane)]
        asyncio.run(pool.close())
    assert not any(map(psutil.pid_exists, pids))


def test_a_stalled_call_is_named_holds_up_no_other_lane_and_keeps_the_order(workers, tmp_path):
    os.mkfifo(pipe := tmp_path / "disk")

    async def scenario():
        stuck = asyncio.create_task(workers.run(worker_calls.wait_for_writer, pipe, lane="slow"))
        dropped = asyncio.create_task(workers.run(os.mkdir, tmp_path / "never", lane="slow"))
        queued = [workers.run(os.mkdir, tmp_path / name, lane="slow") for name in ("a", "a/b", "a/b/c")]
        queue = asyncio.gather(*queued)
        while workers.stalled(0.05, "slow") != "reading frame 7 of run.xtc":
            await asyncio.sleep(0.02)
        assert await workers.run(abs, -3) == 3
        assert workers.stalled(0) is None
        dropped.cancel()
        pipe.write_text("data")
        assert await stuck == "data"
        await queue

    asyncio.run(scenario())
    assert (tmp_path / "a/b/c").exists()
    assert not (tmp_path / "never").exists()


def test_errors_pass_through_and_a_crash_costs_one_call(workers):
    async def scenario():
        with pytest.raises(InputError, match="does not exist"):
            await workers.run(source_spec, [Path("absent.pdb")])
        os.kill(workers.pids()[0], signal.SIGINT)
        with pytest.raises(WorkerCrashed, match=r"while reading frame 7 of run\.xtc") as raised:
            await workers.run(worker_calls.crash)
        assert raised.value.frame == 7
        with pytest.raises(InputError, match="Too slow"):
            await workers.run(worker_calls.spin_in_compiled_code)
        assert await workers.run(abs, -3) == 3

    asyncio.run(scenario())


def test_a_call_sent_to_a_worker_that_dies_before_taking_it_goes_to_another(workers):
    async def scenario():
        pid = await workers.run(os.getpid)
        os.kill(pid, signal.SIGSTOP)
        call = asyncio.create_task(workers.run(os.getpid))
        while not workers.stalled(0.05):
            await asyncio.sleep(0.02)
        os.kill(pid, signal.SIGKILL)
        assert await call != pid

    asyncio.run(scenario())


def test_a_runaway_selection_is_stopped(workers):
    spec, costly = source_spec(demo_files()), " or ".join(["(same x as all)"] * 80)

    async def scenario():
        await workers.run(worker_calls.shorten_selection_limit, 0.2, lane="slow")
        with pytest.raises(InputError, match=r"takes over 0\.2 s"):
            await workers.run(select, spec, Analysis(), costly, lane="slow")

    asyncio.run(scenario())


def test_a_frame_that_crashes_the_decoder_is_named_and_left_out(workers, tmp_path):
    frames = made.jiggled(ATOMS, 6, seed=5)
    source = made.simulated(tmp_path, ATOMS, frames)

    class Crashing:
        width = workers.width

        async def run(self, *call, lane):
            return await workers.run(worker_calls.with_decoder_that_crashes_on, 4, *call, lane=lane)

    measured = source.measure(runner=Crashing())
    assert "crashed while reading frame 4 of run.trr" in measured.notices[0]
    clean = made.simulated(tmp_path, ATOMS, np.delete(frames, 4, 0), name="clean.trr").measure()
    np.testing.assert_allclose(measured.atom_rmsf, clean.atom_rmsf, atol=1e-6)


@pytest.mark.parametrize("start", [56, 84, 92])
def test_damage_inside_an_xtc_frame_never_reaches_the_master(workers, tmp_path, start):
    frames = made.jiggled(ATOMS, 3)
    topology = made.write_pdb(tmp_path / "a.pdb", ATOMS)
    parts = [bytearray(made.write_frames(tmp_path / "one.xtc", [frame]).read_bytes()) for frame in frames]
    end = start + 4 if start < 92 else len(parts[1])
    parts[1][start:end] = b"\xff" * (end - start)
    (path := tmp_path / "run.xtc").write_bytes(b"".join(parts))
    spec = source_spec([topology, path])
    with pytest.raises((InputError, WorkerCrashed), match=r"[Ff]rame 1 of run\.xtc"):
        asyncio.run(workers.run(positions, spec, Analysis(), 1))
    shown = asyncio.run(workers.run(positions, spec, Analysis(fit="none"), 2))
    np.testing.assert_allclose(shown, frames[2], atol=0.01)


def test_a_busy_worker_dies_with_a_killed_master_and_ignores_a_master_py(tmp_path):
    (tmp_path / "master.py").write_text("raise SystemExit('the wrong master')")
    script = (
        "import asyncio; from master.workers.pool import Workers\n"
        "async def main():\n"
        "    workers = Workers(); await workers.run(abs, 1); print(*workers.pids(), flush=True)\n"
        "    await workers.run(sum, range(10**13))\n"
        "asyncio.run(main())"
    )
    with subprocess.Popen(
        [sys.executable, "-P", "-c", script], cwd=tmp_path, stdout=subprocess.PIPE
    ) as master:
        try:
            worker = psutil.Process(int(master.stdout.readline()))
            idle = worker.cpu_times().user
            until(lambda: worker.cpu_times().user > idle + 0.05)
        finally:
            master.kill()
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
