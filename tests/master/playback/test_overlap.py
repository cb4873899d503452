"""The next FRAME is composed while the nodes draw, and no gesture waits for that."""

import asyncio
from itertools import pairwise

import pytest

from master.app.startup import Options, running
from master.cluster.commands import LOCAL_NODE
from master.playback import loop
from master.sources.spec import source_spec
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile
from tests.support.rig import in_a_loop
from tests.support.running import DEMO

SPINNING = {"playback": {"playing": False}, "camera": {"spin": [0, 30], "span": 100}}
DRAWING_SECONDS = 0.05


async def sent_frames(monkeypatch, count, while_drawing):
    """Each FRAME, with the loop's latest when its drawing ended and what `while_drawing` gave."""
    monkeypatch.setattr(loop, "_LONGEST_LEAD", 1000)
    options = Options(headless=True, node_command=(*LOCAL_NODE, "--draw-nothing"))
    async with running(source_spec(DEMO[:1]), parse(SPINNING), single_tile((64, 36)), options) as session:
        while session.frame_loop.busy:
            await session.frame_loop.next_turn()
        show, frames = session.cluster.show, []

        async def slowly(frame):
            shown = await show(frame)
            await asyncio.sleep(DRAWING_SECONDS)
            frames.append((frame, session.frame_loop.frame, await while_drawing(session, len(frames))))
            return shown

        monkeypatch.setattr(session.cluster, "show", slowly)
        while len(frames) < count:
            await session.frame_loop.next_turn()
        return frames[2:count]


def view(frame):
    return frame.panes[0].views[0]


@in_a_loop
async def test_the_next_frame_is_ready_when_the_drawing_ends(monkeypatch):
    frames = await sent_frames(monkeypatch, 10, lambda *_: asyncio.sleep(0))
    for (sent, ready, _), (following, _, _) in pairwise(frames):
        assert view(following) == view(ready) != view(sent)


@in_a_loop
async def test_a_gesture_during_the_drawing_is_in_the_very_next_frame(monkeypatch):
    async def zoom(session, number):
        await session.patch({"camera": {"span": 50 + number}})
        return 50 + number

    frames = await sent_frames(monkeypatch, 10, zoom)
    heights = [
        view(frame).mm_per_angstrom * span
        for (frame, _, _), (_, _, span) in zip(frames[1:], frames, strict=False)
    ]
    assert heights == pytest.approx([single_tile((64, 36)).canvas_mm[1]] * len(heights))
    assert all(view(ready) != view(sent) for sent, ready, _ in frames)
