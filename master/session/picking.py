"""From a place on the wall to the atom that is drawn there."""

import math
from dataclasses import dataclass
from typing import Any

from master.assets.atoms import Roster, roster_atoms
from master.cluster.cluster import Cluster
from master.session.director import Director
from master.session.findings import Findings
from master.workers.pool import Workers
from molwall.protocol.frame import Frame
from molwall.wall.canvas import points_per_mm


@dataclass(frozen=True)
class Picked:
    answer: dict[str, Any]
    width: float = 0.0
    """Of the atom on the canvas, in points."""


def _atom_in_slot(roster: Roster, slot: int) -> int:
    return int(roster_atoms(roster)[slot])


async def pick(
    frame: Frame, director: Director, cluster: Cluster, workers: Workers, x: float, y: float
) -> Picked:
    """`frame` is the director's last."""
    mix = sorted(director.mix, key=lambda pair: pair[1])
    contents = {
        pane.name: content
        for shot, _ in mix
        if shot.shown
        for pane, content in zip(shot.shown.stage.panes, shot.shown.contents, strict=True)
    }
    if (hit := await cluster.pick(frame, x, y)) is None:
        return Picked({"atom": None})
    pane = frame.panes[hit.pane]
    view = max(pane.views, key=lambda view: view.weight)
    layer, content = view.layers[hit.layer], contents.get(pane.name)
    if content is None or layer.roster not in content.rosters or layer.name not in content.subjects:
        return Picked({"atom": None})
    subject = content.subjects[layer.name]
    index = await workers.run(_atom_in_slot, content.rosters[layer.roster], hit.slot)
    atom = await Findings(subject.study, director.shot.scene).atom_in_frame(
        workers, index, subject.first.frame
    )
    nearness = math.hypot(*pane.eye_mm) / max(math.dist(pane.eye_mm, hit.point_mm), 1.0)
    radius_mm = float(subject.study.summary.structure.radii[index]) * view.mm_per_angstrom * nearness
    answer = {"atom": atom, "pane": pane.name, "source": layer.source, "layer": layer.name}
    return Picked(answer, 2 * radius_mm * points_per_mm(cluster.wall))
