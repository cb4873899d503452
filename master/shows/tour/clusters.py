"""The slide with the clusters' representatives side by side."""

from typing import Any

from master.analysis.clusters import Clustering
from master.shows.model import Slide
from master.shows.tour.evidence import PLAIN, Evidence

_SHOWN = 3
_CHART_HEIGHT = 0.3


async def cluster_slides(evidence: Evidence, found: Clustering) -> list[Slide]:
    count = len(found.shares)
    if count < 2:
        return []
    frames = found.representatives[:_SHOWN]
    aspect = 2.1 / len(frames)
    if found.of == "ligand":
        camera = await evidence.camera("on_ligand", frames, [], aspect, 4.0)
        layers = evidence.backbone(color=PLAIN)
    else:
        camera = await evidence.camera("on_conformations", frames, aspect)
        layers = evidence.backbone(color="rainbow")
    panes: dict[str, Any] = {
        f"cluster{number}": {
            "rect": [
                round(part, 4) for part in (number / len(frames), 0, 1 / len(frames), 1 - _CHART_HEIGHT)
            ],
            "title": f"Cluster {number}: {found.shares[number]:.0%}",
            "frame": frame,
        }
        for number, frame in enumerate(frames)
    }
    panes["chart"] = {
        "rect": [0, 1 - _CHART_HEIGHT, 1, _CHART_HEIGHT],
        "content": "chart",
        "chart": "clusters",
    }
    scene = {
        "camera": camera,
        "playback": {"frame": frames[0], "playing": False},
        "layers": layers,
        "outline": {"enabled": False},
        "clip": {"cutaway": found.of == "ligand", "margin": 2},
        "panes": panes,
    }
    subject = "The ligand’s poses" if found.of == "ligand" else "The conformations"
    sentences = [
        f"{subject} fall into {count} clusters.",
        f"The largest holds {found.shares[0]:.0%} of the frames.",
        f"Each of the {len(frames)} largest is shown by its most central frame."
        if count > _SHOWN
        else "Each is shown by its most central frame.",
    ]
    notes = [
        f"Cluster {n}: {share:.0%}, frame {found.representatives[n]}" for n, share in enumerate(found.shares)
    ]
    return [evidence.slide("Clusters", sentences, scene, "\n".join(notes))]
