"""An engine's process without a wall: a topology that has no coordinates, and a process that hangs."""

import asyncio
import os
import signal
from pathlib import Path

import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests import datafiles

from master.engines import link as linking
from master.engines.link import EngineLink
from master.engines.messages import EngineOrders, ImdAddress, LivePlan
from master.sources.spec import source_spec
from master.sources.spool import SpoolReader
from tests.support.engines import ScriptedEngine
from tests.support.rig import in_a_loop

APPLY = 6


@pytest.mark.filterwarnings("ignore")
@in_a_loop
async def test_the_first_frame_is_awaited_and_a_hung_process_is_replaced_by_one_that_lets_go(monkeypatch):
    positions = MDAnalysis.Universe(datafiles.PRM, datafiles.TRJ).atoms.positions
    monkeypatch.setattr(linking, "_HUNG_SECONDS", 2.0)
    with ScriptedEngine() as script:
        address = ImdAddress("127.0.0.1", int(script.address.rpartition(":")[2]), "gromacs")
        plan, said, reports = LivePlan(source_spec([Path(datafiles.PRM)]), address), [], asyncio.Queue()
        starting = asyncio.create_task(asyncio.to_thread(lambda: script.accept() or script.frame(positions)))
        async with EngineLink(plan, said.append) as link:
            await starting
            assert "no coordinates" in said[0]
            np.testing.assert_array_equal(SpoolReader(link.spec.spool).read(0).positions, positions)
            link.listen(reports.put_nowait)
            link.order(EngineOrders())
            while not (await reports.get()).extent:
                pass
            os.kill(link.pid, signal.SIGSTOP)
            await asyncio.to_thread(script.accept)
            assert await asyncio.to_thread(script.hear, APPLY) == 0
            script.frame(positions + 1)
            while not ((extent := (await reports.get()).extent) and extent.end == 2):
                pass
            script.hang_up()
    assert not Path(link.spec.spool).exists()
