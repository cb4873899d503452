"""GROMACS with molwall attached, against GROMACS with a client that only discards its frames.

It listens on every interface, so this runs in a network namespace of its own, as `python -m`.
"""

import asyncio
import fcntl
import json
import logging
import os
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import numpy as np
import psutil

from master.app.startup import Options, running
from master.bench.figures import Figure
from master.engines import imd
from master.engines.link import EngineLink
from master.engines.messages import ImdAddress, LivePlan
from master.session.session import Session
from master.sources.spec import source_spec
from molwall.scene.model import Scene
from molwall.wall.layouts import single_tile

_WORK = "GROMACS's steps with molwall, against a client that discards them"
_PORT, _EVERY, _ROUNDS = 8888, 20, 3
_PATIENCE = 300.0
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1
_TOPOLOGY = (
    '#include "oplsaa.ff/forcefield.itp"\n#include "oplsaa.ff/spce.itp"\n[ system ]\nwater\n[ molecules ]\n'
)
_SETTINGS = (
    "dt = 0.002\nnsteps = -1\nIMD-group = System\ncoulombtype = reaction-field\nnstlog = 0\nnstenergy = 0\n"
    "tcoupl = v-rescale\ntc-grps = System\ntau-t = 0.1\nref-t = 300\ngen-vel = yes\n"
)


def measure(seconds: float, pixels: tuple[int, int]) -> Figure:
    if not (shutil.which("gmx") and shutil.which("unshare")):
        return Figure(_WORK, None, "", detail="needs gmx, and unshare to keep it off the network")
    apart = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
    module = [sys.executable, "-P", "-m", "master.bench.engine_load", *map(str, (seconds, *pixels))]
    done = subprocess.run([*apart, *module], capture_output=True, text=True)
    if done.returncode:
        return Figure(_WORK, None, "", detail=(done.stderr.strip().splitlines() or ["it failed"])[-1])
    result = json.loads(done.stdout)
    ours, theirs = (np.sum(result[side], axis=0) for side in ("molwall", "discarding"))
    return Figure(
        _WORK,
        float(ours[0] / ours[1] / (theirs[0] / theirs[1])),
        "times",
        at_least=0.9,
        detail=f"{result['atoms']:,} atoms: {ours[0] / ours[1]:.0f} and {theirs[0] / theirs[1]:.0f} a "
        f"second of its processor time; by the clock, "
        f"{ours[0] / ours[2]:.0f} and {theirs[0] / theirs[2]:.0f}",
    )


@asynccontextmanager
async def on_the_wall(plan: LivePlan, pixels: tuple[int, int]) -> AsyncIterator[tuple[Session, EngineLink]]:
    """Once it is in full swing."""
    async with (
        EngineLink(plan, lambda _: None) as link,
        running(link.spec, Scene(), single_tile(pixels), Options(headless=True)) as session,
    ):
        session.steering.attach(link)
        async with asyncio.timeout(_PATIENCE):
            while session.cluster.swaps < 20 or session.status()["progress"] or not link.report.step:
                await asyncio.sleep(0.1)
        yield session, link


def _reading(engine: psutil.Process, step: int | None) -> np.ndarray:
    return np.array([step or 0, sum(engine.cpu_times()[:2]), time.monotonic()])


async def _attached(
    engine: psutil.Process, plan: LivePlan, seconds: float, pixels: tuple[int, int]
) -> list[float]:
    async with on_the_wall(plan, pixels) as (_, link):
        before = _reading(engine, link.report.step)
        await asyncio.sleep(seconds)
        return list(_reading(engine, link.report.step) - before)


def _discarding(engine: psutil.Process, seconds: float) -> list[float]:
    with (
        socket.create_connection(("127.0.0.1", _PORT), _PATIENCE) as channel,
        channel.makefile("rb") as stream,
    ):
        order = imd.read_greeting(stream.read).order
        channel.sendall(imd.header(imd.Packet.GO) + imd.header(imd.Packet.RATE, _EVERY))
        frames = imd.read_frames(stream.read, order, None)
        before = now = _reading(engine, next(frames).step)
        while now[2] - before[2] < seconds:
            now = _reading(engine, next(frames).step)
        channel.sendall(imd.header(imd.Packet.DISCONNECT))
        stream.read()
    return list(now - before)


def _main(seconds: float, pixels: tuple[int, int], folder: Path) -> None:
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "This runs only in a namespace of its own."
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_INTERFACE_FLAGS, struct.pack("16sh22x", b"lo", _UP))
    (folder / "topol.top").write_text(_TOPOLOGY)
    (folder / "grompp.mdp").write_text(_SETTINGS)
    for step in ("solvate -box 3.72412 -p topol.top -o conf.gro", "grompp -maxwarn 2"):
        subprocess.run(["gmx", *step.split()], cwd=folder, check=True, capture_output=True)
    command = f"gmx mdrun -nt 1 -pin off -imdport {_PORT} -imdwait".split()
    engine = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        plan = LivePlan(source_spec([folder / "conf.gro"]), ImdAddress("127.0.0.1", _PORT, "gromacs"), _EVERY)
        ours, theirs = [], []
        for _ in range(_ROUNDS):
            ours.append(asyncio.run(_attached(engine, plan, seconds, pixels)))
            theirs.append(_discarding(engine, seconds))
    finally:
        engine.kill()
        engine.wait()
    atoms = int((folder / "conf.gro").read_text().splitlines()[1])
    print(json.dumps({"molwall": ours, "discarding": theirs, "atoms": atoms}))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MOLWALL_CACHE"] = scratch
        _main(float(sys.argv[1]), (int(sys.argv[2]), int(sys.argv[3])), Path(scratch))
