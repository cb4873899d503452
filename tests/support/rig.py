"""A cluster with real node processes, and no session or OpenGL."""

import asyncio
import functools
import sys
import time
from collections import defaultdict
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from master.cluster.cluster import Cluster
from master.cluster.launcher import Launcher
from molwall.protocol.assets import pack
from molwall.protocol.frame import Frame
from molwall.wall.file import parse_wall
from tests.support import scripted_node

DEADLINE = 60


def in_a_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


def row_text(columns, more="", pixels=(40, 30)):
    panel = f"{{pixels: {list(pixels)}, size_mm: [{pixels[0] * 10}, {pixels[1] * 10}]}}"
    return f"version: 1\ngrid: {{columns: {columns}, rows: 1}}\npanel: {panel}\n{more}"


def row(columns, more="", pixels=(40, 30)):
    return parse_wall(row_text(columns, more, pixels), "row.yaml").wall


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Swapped(NamedTuple):
    picture: str
    drawn_at: float
    swapped_at: float


def read_swaps(folder):
    """What the nodes themselves noted: {node: {(run, number): Swapped}}."""
    return {
        log.stem: {
            (words[0], int(words[1])): Swapped(words[2], float(words[3]), float(words[4]))
            for words in map(str.split, log.read_text().split("\n")[:-1])
        }
        for log in Path(folder).glob("*.swaps")
    }


def assert_in_lock(swaps):
    """These nodes swapped the same frames, and none before all of them had drawn it."""
    assert all(swaps.values())
    first = max(min(number for _, number in noted) for noted in swaps.values())
    last = min(max(number for _, number in noted) for noted in swaps.values())
    by_frame = defaultdict(list)
    for noted in swaps.values():
        for (_, number), swapped in noted.items():
            by_frame[number].append(swapped)
    assert last - first >= 2
    for number in range(first + 1, last + 1):
        together = by_frame[number]
        assert len(together) == len(swaps), f"frame {number}"
        assert len({swapped.picture for swapped in together}) == 1
        assert max(one.drawn_at for one in together) <= min(one.swapped_at for one in together)


class Rig:
    def __init__(self, folder, wall, **options):
        self.folder, self.notices, self.inputs, self.arrays, self.packed = folder, [], [], {}, {}
        self.cluster = Cluster(
            wall,
            supply=self.packed.get,
            on_change=lambda: None,
            on_input=self.inputs.append,
            notify=self.notices.append,
            **options,
        )
        self.node_command = (sys.executable, scripted_node.__file__, str(folder), "--swap-log", str(folder))
        self.player = None

    def asset(self, key, size=1000):
        self.arrays[key] = np.random.default_rng(len(self.arrays)).integers(0, 256, size, np.uint8)
        self.packed[key] = pack({"bytes": self.arrays[key]})
        self.cluster.built(key)
        return key

    def tell(self, name, script):
        (self.folder / "next").write_text(script)
        (self.folder / "next").replace(self.folder / name)

    def node(self, name):
        return next(node for node in self.cluster.nodes() if node.name == name)

    def states(self):
        return [node.state for node in self.cluster.nodes()]

    def noticed(self, text):
        return [notice for notice in self.notices if text in notice]

    async def until(self, condition):
        """Returns the seconds it took."""
        start = time.monotonic()
        while not condition():
            assert time.monotonic() - start < DEADLINE, (self.notices, self.cluster.nodes())
            await asyncio.sleep(0.01)
        return time.monotonic() - start

    async def swaps(self, count):
        goal = self.cluster.swaps + count
        return await self.until(lambda: self.cluster.swaps >= goal)

    def play(self):
        """Show a loop of frames, each with an asset and a colour of its own, as a session would."""
        keys = [self.asset(f"frame{index}") for index in range(8)]

        async def loop():
            while True:
                step = self.cluster.swaps
                key = keys[step % len(keys)]
                self.cluster.want([key], [keys[(step + 1) % len(keys)]])
                await self.cluster.until(functools.partial(self.cluster.holds, [key]))
                await self.cluster.show(Frame(needs=(key,), background=(step % 256 / 255, 0, 0, 1)))
                await asyncio.sleep(0.02)

        self.player = asyncio.create_task(loop())

    async def right_picture(self, *keys):
        """The tiles that show a new frame with these assets as they should."""
        shown = await self.cluster.show(Frame(needs=keys, background=(0, 1, 0, 1), capture=True))
        right = (0, 255, 0, scripted_node.checksum(self.arrays[key] for key in keys))
        return sorted(name for name, rgba in shown.pixels.items() if (rgba == right).all())


@asynccontextmanager
async def rigged(folder, wall, *, wait=True, launch=True, node_command=None, **options):
    rig = Rig(folder, wall, **options)
    await rig.cluster.start()
    rig.launcher = Launcher(
        rig.cluster,
        wall,
        headless=True,
        local=False,
        notify=rig.notices.append,
        alone_seconds=5,
        node_command=node_command or rig.node_command,
    )
    try:
        if launch:
            await rig.launcher.start()
        if launch and wait:
            await rig.launcher.locked()
        yield rig
    finally:
        if rig.player:
            rig.player.cancel()
        await rig.launcher.close()
