"""From a place on the wall to the atom that is drawn there."""

import math
from dataclasses import dataclass
from typing import Any

from master.assets.atoms import AtomSet, slot_atoms
from master.cluster.cluster import Cluster
from master.playback.director import Director
from master.sources.counterparts import counterpart
from master.workers.pool import Workers
from molwall.protocol.frame import Frame
from molwall.wall.canvas import points_per_mm


@dataclass(frozen=True)
class Picked:
    answer: dict[str, Any]
    width: float = 0.0
    """Of the atom on the canvas, in points."""


def _atom_in_slot(atom_set: AtomSet, slot: int) -> int:
    return int(slot_atoms(atom_set)[slot])


async def pick(
    frame: Frame, director: Director, cluster: Cluster, workers: Workers, x: float, y: float
) -> Picked:
    """`frame` is the director's last."""
    mix = sorted(director.mix, key=lambda pair: pair[1])
    contents = {
        pane.name: content
        for shot, _ in mix
        if shot.shown
        for pane, content in zip(shot.shown.composer.panes, shot.shown.contents, strict=True)
    }
    if (hit := await cluster.pick(frame, x, y)) is None:
        return Picked({"atom": None})
    pane = frame.panes[hit.pane]
    view = max(pane.views, key=lambda view: view.weight)
    layer, content = view.layers[hit.layer], contents.get(pane.name)
    if content is None or layer.atom_set not in content.atom_sets or layer.name not in content.sources:
        return Picked({"atom": None})
    source = content.sources[layer.name]
    index = await workers.run(_atom_in_slot, content.atom_sets[layer.atom_set], hit.slot)
    atom = await source.view.atom(workers, index, source.first.frame)
    nearness = math.hypot(*pane.eye_mm) / max(math.dist(pane.eye_mm, hit.point_mm), 1.0)
    radius_mm = float(source.view.summary.structure.radii[index]) * view.mm_per_angstrom * nearness
    answer = {"atom": atom, "pane": pane.name, "source": layer.source, "layer": layer.name}
    spec, main = source.view.dataset.spec, director.shot.spec
    answer["in_main"] = (
        {"index": index, "residue_index": atom["residue_index"]}
        if spec == main
        else await workers.run(counterpart, index, spec, main)
    )
    return Picked(answer, 2 * radius_mm * points_per_mm(cluster.wall))
