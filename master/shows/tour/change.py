"""Slides on a steady change of shape: that it happens, which parts move, and before beside after."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.catalogue import BUILT_IN
from master.analysis.quantities.geometry import measurement
from master.shows.model import StoredSlide
from master.shows.tour import cameras
from master.shows.tour.events import ShapeChange
from master.shows.tour.evidence import ACCENT, PLAIN, Evidence, beside
from master.shows.tour.regions import Region, moving_parts
from master.shows.tour.words import in_words, length, listed, share_of_runs

_OPENING = 0.04
"""The radius of gyration of what opens or closes changes by this share."""
_COLORS = (ACCENT, "#56b4e9", "#2ec4a0")
_CHART_HEIGHT = 0.32
_ARROWS = 14
"""The most for each part."""


async def change_slides(evidence: Evidence, change: ShapeChange) -> list[StoredSlide]:
    shifts = evidence.shifts(change.last)
    parts = moving_parts(shifts, evidence.inner, len(_COLORS))
    slides = [await _headline(evidence, change, parts)]
    if parts:
        slides.append(await _parts_slide(evidence, change, parts, shifts))
    return [*slides, await _before_and_after(evidence, change, parts)]


def _layers(evidence: Evidence, parts: list[Region]) -> dict[str, Any]:
    """Each part keeps its colour through the talk."""
    chosen = [evidence.selection(part.residues) for part in parts]
    layers = evidence.backbone(color=PLAIN)
    layers["main"]["select"] += "".join(f" and not ({each})" for each in chosen)
    for number, (select, color) in enumerate(zip(chosen, _COLORS, strict=False)):
        layers[f"part{number}"] = {"select": f"polymer and ({select})", "style": "cartoon", "color": color}
    return layers


async def _headline(evidence: Evidence, change: ShapeChange, parts: list[Region]) -> StoredSlide:
    summary, radii = evidence.summary, (await evidence.measure(BUILT_IN["rg"])).of(BUILT_IN["rg"]).array
    before, after = radii[change.first], radii[change.last]
    is_opening = abs(after / before - 1) >= _OPENING
    verb = ("opens" if after > before else "closes") if is_opening else "changes its shape"
    title, where = f"{evidence.subject} {verb} steadily", ""
    if (runs := summary.run_count) > 1:
        title += f", in {share_of_runs(len(change.runs), runs)}"
        where = f" in run {summary.locate(change.last)[0]}"
    rmsd, end = length(evidence.rmsd[change.last]), evidence.moment(change.last)
    sentences = [f"{evidence.rmsd_name} from {evidence.reference_name} rises to {rmsd} by {end}{where}."]
    if is_opening:
        sentences.append(f"The radius of gyration goes from {length(before)} to {length(after)}.")
    playback = {"replica": summary.locate(change.last)[0], "mode": "bounce"}
    scene = {
        "camera": await evidence.camera(cameras.on_motion, change.last),
        "playback": playback | {"rate": evidence.rate(2 * (change.last - change.first))},
        "layers": _layers(evidence, parts),
        "outline": {"enabled": False},
        "panes": beside("rmsd"),
    }
    return evidence.slide(title, sentences, scene, "\n".join(evidence.provenance))


async def _parts_slide(
    evidence: Evidence, change: ShapeChange, parts: list[Region], shifts: NDArray[np.floating]
) -> StoredSlide:
    reach = [f"{evidence.stretch_name(part.residues)} by up to {length(shifts[part.peak])}" for part in parts]
    median = length(np.nanmedian(shifts[evidence.structure.is_polymer]))
    moving = evidence.selection([residue for part in parts for residue in part.residues])
    traces = evidence.label(
        [each for part in parts for each in part.residues[:: 1 + len(part.residues) // _ARROWS]]
    )["select"]
    scene = {
        "camera": await evidence.camera(cameras.on_motion, change.last),
        "playback": evidence.paused(change.last),
        "layers": _layers(evidence, parts),
        "outline": {"enabled": False},
        "arrows": {"enabled": True, "select": traces, "color": "#e8ecf2"},
        "labels": {
            f"part{number}": evidence.label([part.peak], size=28, color=color)
            for number, (part, color) in enumerate(zip(parts, _COLORS, strict=False))
        },
        "panes": beside("heatmap"),
    }
    scene["panes"]["chart"]["highlight"] = moving
    title = "One part moves" if len(parts) == 1 else f"{in_words(len(parts)).capitalize()} parts move"
    notes = f"Arrows run from {evidence.reference_name}. The figures are residue RMSD at the run’s end."
    return evidence.slide(title, [f"{listed(reach)}.", f"The median residue moves {median}."], scene, notes)


async def _before_and_after(evidence: Evidence, change: ShapeChange, parts: list[Region]) -> StoredSlide:
    ends, sentences, notes = (change.first, change.last), [], ""
    height = 1 - _CHART_HEIGHT * (len(parts) > 1)
    scene: dict[str, Any] = {
        "camera": await evidence.camera(cameras.on_motion, change.last, 1.3 if len(parts) > 1 else 0.9),
        "playback": evidence.paused(change.last),
        "layers": _layers(evidence, parts),
        "outline": {"enabled": False},
        "overlay": {"counter": False},
        "panes": {
            name: {
                "rect": [left, 0, 0.5, height],
                "title": evidence.moment(frame).capitalize(),
                "frame": evidence.summary.locate(frame)[1],
            }
            for name, left, frame in zip(("before", "after"), (0, 0.5), ends, strict=True)
        },
    }
    if len(parts) > 1:
        between = tuple(evidence.label(part.residues)["select"] for part in parts[:2])
        gap = measurement("gap", between)
        before, after = (await evidence.measure(gap)).of(gap).array[list(ends)]
        names = " and of ".join(evidence.stretch_name(part.residues) for part in parts[:2])
        sentences = [f"The centres of {names} go from {length(before)} to {length(after)} apart."]
        scene["measurements"] = {"gap": {"between": between, "color": "#e8ecf2"}}
        scene["panes"]["chart"] = {
            "rect": [0, height, 1, _CHART_HEIGHT],
            "content": "chart",
            "chart": "measurements",
        }
        notes = f"molwall metrics gives it with --measure 'gap={';'.join(between)}'."
    return evidence.slide("Before and after", sentences, scene, notes)
