"""The first frame of a long run, on the wall while the rest of its file is indexed."""

from contextlib import suppress
from dataclasses import replace

import msgspec

from master.compose.canvas import Captions
from master.compose.context import SceneContext
from master.playback.shot import Shot
from master.session.looks import restyled_like
from master.sources import cache
from master.sources.formats import is_compressed
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.model import Scene

_LONG_BYTES = 256_000_000
_LONG_TOPOLOGIES = 1000
"""The topology is opened twice, which must cost little beside the index."""
_HEAD_BYTES, _HEAD_TOPOLOGIES = 1_000_000, 4
"""So much of the file holds a whole frame."""


def head_of(spec: SourceSpec) -> SourceSpec | None:
    """Its first frame as a source of its own, if indexing is going to take a while. It reads the disk."""
    if not spec.trajectories or spec.grows or spec.runs or spec.start or is_compressed(spec.trajectories[0]):
        return None
    topology, first, *_ = spec.stamp
    least = max(_LONG_BYTES, _LONG_TOPOLOGIES * topology.size)
    if sum(stamp.size for stamp in spec.stamp[1:]) < least:
        return None
    if (cache.folder() / cache.system_key(spec)).exists():
        return None
    head = first._replace(size=min(first.size, max(_HEAD_BYTES, _HEAD_TOPOLOGIES * topology.size)))
    return replace(spec, trajectories=spec.trajectories[:1], stamp=(topology, head), stop=1)


async def glimpse_of(context: SceneContext, head: SourceSpec, scene: Scene) -> Shot | None:
    """In the scene's look, but with no number: any would be of this one frame. None if it cannot be read."""
    bare = restyled_like(Scene(), scene)
    bare = msgspec.structs.replace(
        bare,
        outline=msgspec.structs.replace(bare.outline, enabled=False),
        overlay=msgspec.structs.replace(bare.overlay, legend=False, counter=False),
    )
    caption = f"Indexing {head.file(1).name}…"
    await context.library.load_fonts(caption)
    for each in (msgspec.structs.replace(bare, layers=scene.layers, camera=scene.camera), bare):
        with suppress(InputError):  # A fault of the file or the scene is named when all of it opens.
            await context.library.admit(head, each)
            return Shot(context, head, each, Captions(caption=caption))
    return None
