"""A driver that fails is named, and the node comes back."""

import subprocess
import sys
import time
from pathlib import Path

from master.cluster.launcher import Launcher
from molwall.protocol.frame import Frame
from tests.support.rig import in_a_loop, rigged, row
from tests.support.xvfb import xvfb

UNLUCKY = (sys.executable, str(Path(__file__).parents[1] / "support" / "unlucky_node.py"))


async def shown(rig, red):
    """What the tile shows of a frame of that red; None if nothing."""
    result = await rig.cluster.show(Frame(background=(red / 255, 0, 0, 1), capture=True))
    return result.pixels["r0c0"][0, 0, 0] if result.pixels else None


@in_a_loop
async def test_errors_and_a_lost_context_are_named_and_mended(tmp_path):
    async with rigged(tmp_path, row(1), node_command=(*UNLUCKY, str(tmp_path))) as rig:
        assert await shown(rig, 10) == 10
        pid = rig.node("r0c0").pid
        rig.tell("r0c0", "error")
        assert await shown(rig, 20) == 20
        assert rig.noticed("r0c0: OpenGL reported GL_INVALID_VALUE. It emptied")

        rig.tell("r0c0", "errors")
        assert await shown(rig, 30) is None
        assert rig.noticed("could not draw: OpenGL reported GL_INVALID_VALUE")
        rig.tell("r0c0", "")
        assert await shown(rig, 40) == 40
        assert rig.node("r0c0").pid == pid

        rig.tell("r0c0", "lost")
        assert await shown(rig, 50) is None
        assert rig.noticed("the OpenGL context was lost")
        rig.play()
        await rig.until(lambda: rig.states() == ["locked"] and rig.node("r0c0").pid != pid)


@in_a_loop
async def test_a_node_that_nothing_launched_starts_itself_again(tmp_path):
    async with rigged(tmp_path, row(1), launch=False) as rig:
        (tmp_path / "key").write_bytes(rig.cluster.keys.for_nodes().to_line())
        options = "--master", rig.cluster.endpoint, "--name", "r0c0", "--key-file", tmp_path / "key"
        with subprocess.Popen([*UNLUCKY, tmp_path, *options, "--headless"]) as process:
            try:
                rig.play()
                await rig.until(lambda: rig.states() == ["locked"])
                rig.tell("r0c0", "lost")
                await rig.until(lambda: rig.noticed("the OpenGL context was lost"))
                await rig.until(lambda: rig.states() == ["locked"])
            finally:
                process.kill()


@in_a_loop
async def test_the_wait_for_the_refresh_paces_the_wall_but_is_no_drawing_time(tmp_path, monkeypatch):
    with xvfb(100, 100) as display:
        monkeypatch.setenv("DISPLAY", display.name)
        async with rigged(tmp_path, row(1), launch=False) as rig:
            options = {"notify": print, "alone_seconds": 5, "node_command": (*UNLUCKY, str(tmp_path))}
            rig.launcher = Launcher(rig.cluster, rig.cluster.wall, headless=False, local=True, **options)
            await rig.launcher.start()
            await rig.launcher.locked()
            rig.tell("r0c0", "refresh 0.06")
            start = time.monotonic()
            seconds = [(await rig.cluster.show(Frame())).seconds for _ in range(12)]
            assert time.monotonic() - start > 0.25
            assert min(seconds[2:]) < 0.03
