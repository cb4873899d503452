"""The frames that Python has streamed, as a file like any other that it has sent. It waits for the disk."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from master.sources import sent
from master.sources.spec import SourceSpec, source_spec
from master.sources.spool import Spool
from molwall.client.npz import Bundle, Streamed
from molwall.scene.model import Playback


def is_streamed(spec: SourceSpec) -> bool:
    return spec.spool is not None and sent.is_sent(Path(spec.topology))


def renumbered(playback: Playback, frames: range) -> dict[str, Any]:
    """The keys that change when only these frames are kept, and count from 0."""

    def place(frame: int) -> int:
        return min(max(frame - frames.start, 0), len(frames) - 1)

    ends = {} if playback.range == "all" else {"range": list(map(place, playback.range))}
    return {"frame": place(playback.frame), **ends}


def as_finished(spec: SourceSpec) -> tuple[SourceSpec, range]:
    """A source of the frames that the spool holds now, and the numbers that they have there."""
    assert spec.spool
    spool = Spool(spec.spool)
    first, end, times, _ = spool.extent
    frames = range(first, end)
    positions = (np.asarray(spool.read(frame).positions) for frame in frames)
    boxes = [spool.without_positions(frame).box for frame in frames]
    arrays = {"positions": Streamed((len(frames), spool.atom_count, 3), positions)} | (
        {"boxes": np.array([np.zeros((3, 3)) if box is None else box for box in boxes])}
        if any(box is not None for box in boxes)
        else {}
    )
    bundle = Bundle.of("frames", arrays | ({} if times is None else {"times_ps": times}))
    sent.make_room(bundle.most_bytes)
    with sent.Incoming(Path(spec.topology).stem) as incoming:
        bundle.write(incoming.write)
        files = source_spec([Path(spec.topology), incoming.keep()])
    return replace(spec, trajectories=files.trajectories, stamp=files.stamp, spool=None), frames
