"""The slide with the clusters' representatives side by side."""

from typing import Any, Literal

from master.analysis.catalogue import Catalogue
from master.analysis.quantities.clusters import CLUSTERS, Clustering
from master.shows.model import StoredSlide
from master.shows.tour import cameras
from master.shows.tour.evidence import PLAIN, Evidence
from master.shows.tour.words import in_words
from master.sources import source
from master.sources.fitting import root_mean_square
from master.sources.spec import SourceSpec
from master.sources.structure import Indices
from molwall.scene.analysis import Analysis, Clusters
from molwall.scene.model import Scene

_SHOWN = 3
_FEWEST_FRAMES = 6
_LEAST_SHARE, _LEAST_APART = 0.1, 2.0
"""A second cluster is worth a slide from this share of the frames, and this RMSD in Å from the first."""
_CHART_HEIGHT = 0.3


async def cluster_slides(evidence: Evidence, of: Literal["ligand", "protein"]) -> list[StoredSlide]:
    """For a ligand that is bound throughout, or a shape that varies with no trend."""
    if len(evidence.readable_frames) < _FEWEST_FRAMES:
        return []
    settings = Clusters(of="protein" if of == "protein" and len(evidence.ligand) else "auto")
    quantity = Catalogue(Scene(clusters=settings), {}).configured(CLUSTERS)
    found = (await evidence.measure(quantity)).of(CLUSTERS)
    assert isinstance(found, Clustering)
    count, frames = len(found.shares), found.representatives[:_SHOWN]
    if count < 2 or found.shares[1] < _LEAST_SHARE:
        return []
    structure, ligand = evidence.structure, evidence.ligand
    # A tail that flaps makes no second shape.
    atoms = ligand[structure.is_heavy[ligand]] if of == "ligand" else structure.trace_atoms[evidence.inner]
    apart = await evidence.workers.run(
        _apart, evidence.spec, evidence.analysis, atoms, frames[:2], lane="analysis"
    )
    if apart < _LEAST_APART:
        return []
    aspect = 2.1 / len(frames)
    if found.of == "ligand":
        camera = await evidence.camera(cameras.on_ligand, frames, [], aspect, 4.0)
        layers = evidence.backbone(color=PLAIN)
    else:
        camera = await evidence.camera(cameras.on_conformations, frames, aspect)
        layers = evidence.backbone(color="rainbow")
    panes: dict[str, Any] = {
        f"cluster{number}": {
            "rect": [
                round(part, 4) for part in (number / len(frames), 0, 1 / len(frames), 1 - _CHART_HEIGHT)
            ],
            "title": f"Cluster {number}: {found.shares[number]:.0%}",
            "frame": evidence.summary.locate(frame)[1],
            **({"replica": evidence.summary.locate(frame)[0]} if evidence.summary.runs else {}),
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
        "playback": evidence.paused(frames[0]),
        "clusters": {"of": settings.of},
        "layers": layers,
        "outline": {"enabled": False},
        "clip": {"cutaway": found.of == "ligand", "margin": 2},
        "panes": panes,
    }
    title = (
        f"{evidence.ligand_title} takes {in_words(count)} poses"
        if of == "ligand"
        else f"{evidence.subject} takes {in_words(count)} shapes"
    )
    sentences = [
        f"The largest cluster holds {found.shares[0]:.0%} of the frames.",
        f"Each of the {len(frames)} largest is shown by its most central frame."
        if count > _SHOWN
        else "Each is shown by its most central frame.",
    ]
    notes = [
        f"Cluster {n}: {share:.0%}, {evidence.when(found.representatives[n], of_run=True)}"
        for n, share in enumerate(found.shares)
    ]
    if settings.of == "protein":
        notes.append("molwall metrics gives these figures with --clusters-of protein.")
    return [evidence.slide(title, sentences, scene, "\n".join(notes))]


def _apart(spec: SourceSpec, analysis: Analysis, atoms: Indices, frames: tuple[int, ...]) -> float:
    one, other = (source.positions(spec, analysis, frame)[atoms] for frame in frames)
    return float(root_mean_square(one - other))
