"""Slides on a molecule to which little happens: that it is stable or is not, and where it is flexible."""

from typing import Any

import numpy as np

from master.analysis.ensemble import SPREAD_SUFFIX, mean_and_deviation
from master.analysis.rows import evenly_spread
from master.shows.model import StoredSlide
from master.shows.tour import cameras
from master.shows.tour.events import is_stable
from master.shows.tour.evidence import ACCENT, PLAIN, Evidence, beside
from master.shows.tour.regions import Region, flexible_regions
from master.shows.tour.words import length

_STILL = 0.05
"""Å. Less than this is no motion to speak of."""
_STANDING_OUT, _LEAST_FLEXIBLE = 1.5, 0.75
"""A flexible region's peak is at least this many times the median, and this many Å."""
_FEWEST_TO_DISAGREE, _LEAST_DISAGREEMENT = 3, 0.3
_MOST_MODELS = 20


def about_the_shape(evidence: Evidence) -> str:
    """One sentence, for a slide that tells of something else."""
    if not np.isfinite(evidence.rmsd).any():
        return ""
    verdict = f"{evidence.subject} keeps its shape: " if is_stable(evidence) else ""
    return f"{verdict}{evidence.rmsd_name} averages {length(np.nanmean(evidence.rmsd))}."


async def overview_slide(evidence: Evidence) -> StoredSlide:
    """The headline, where there is no event to lead with."""
    notes, rmsd = "\n".join(evidence.provenance), evidence.rmsd
    if not (evidence.moves and evidence.inner.any() and np.isfinite(rmsd).any()):
        camera = await evidence.camera(cameras.whole, evidence.some_frames())
        scene: dict[str, Any] = {"camera": camera, "playback": {"rate": evidence.rate()}}
        return evidence.slide("Overview", [evidence.contents], scene, notes)
    title = f"{evidence.subject} {'is stable' if is_stable(evidence) else 'varies in shape'}"
    sentences = [f"{evidence.rmsd_name} from {evidence.reference_name} {evidence.course(rmsd)}"]
    if evidence.exits and evidence.exits.bound[evidence.readable_frames].all():
        title += ", and the ligand stays bound"
        sentences.append(
            f"That of {evidence.ligand_name} averages {length(np.nanmean(evidence.ligand_rmsd))}."
        )
    scene = {
        "camera": await evidence.camera(cameras.beside_chart, evidence.some_frames()),
        "playback": {"rate": evidence.rate(), "replica": evidence.summary.longest_run},
        "layers": evidence.backbone(),
        "outline": {"enabled": False},
        "panes": beside("rmsd"),
    }
    if evidence.is_ensemble:
        title = f"The {len(evidence.readable_frames)} models {'agree' if is_stable(evidence) else 'differ'}"
        first, *others = evenly_spread(evidence.readable_frames, _MOST_MODELS).tolist()
        thin = {"select": "polymer", "style": "tube", "color": "rainbow", "radius_scale": 0.25}
        scene["layers"] |= {"main": thin} | {f"model{frame}": {**thin, "frame": frame} for frame in others}
        scene |= {"playback": evidence.paused(first), "overlay": {"counter": False}, "panes": {}}
        scene["camera"] = await evidence.camera(cameras.whole, evidence.some_frames())
    return evidence.slide(title, sentences, scene, notes)


async def flexibility_slides(evidence: Evidence) -> list[StoredSlide]:
    """Of the backbone's most flexible region; where none stands out, of a chain end that does."""
    rmsf, polymer = evidence.rmsf, evidence.structure.is_polymer
    if not evidence.inner.any():
        return []
    median = np.nanmedian(rmsf[polymer])
    candidates = [*flexible_regions(rmsf, evidence.inner, 1), *evidence.ends[:1]]
    regions = [each for each in candidates if rmsf[each.peak] > max(_STANDING_OUT * median, _LEAST_FLEXIBLE)]
    if not regions:
        return []
    region, label = regions[0], evidence.backbone_rmsf.label.replace("Residue", "The residues’")
    name = evidence.stretch_name(region.residues)
    title = f"The {region.end} is the most flexible part" if region.end else f"Most flexible: {name}"
    runs = f", as a mean of {evidence.summary.run_count:,} runs" if evidence.summary.run_count > 1 else ""
    sentences = [
        f"{label} reaches {length(rmsf[region.peak])} at {evidence.residue_name(region.peak)}{runs}.",
        f"The median is {length(median)}.",
    ]
    end = evidence.ends[0]
    if not region.end and rmsf[end.peak] > rmsf[region.peak]:
        sentences.append(f"Chain ends are ranked apart: the {end.end} reaches {length(rmsf[end.peak])}.")
    return [await _region_slide(evidence, region, evidence.backbone_rmsf.name, title, sentences)]


async def disagreement_slides(evidence: Evidence) -> list[StoredSlide]:
    quantity = evidence.backbone_rmsf
    runs = evidence.deviations.of(quantity).runs
    if runs is None or len(runs) < _FEWEST_TO_DISAGREE:
        return []
    deviation = mean_and_deviation(runs)[1]
    regions = flexible_regions(deviation, evidence.inner & np.isfinite(deviation), 1)
    if not regions or deviation[peak := regions[0].peak] < _LEAST_DISAGREEMENT:
        return []
    least, most = (length(pick(runs[:, peak])) for pick in (np.nanmin, np.nanmax))
    sentence = (
        f"{quantity.label} at {evidence.residue_name(peak)} ranges from {least} to {most} among the runs."
    )
    title = f"The runs disagree most on {evidence.stretch_name(regions[0].residues)}"
    return [await _region_slide(evidence, regions[0], quantity.name + SPREAD_SUFFIX, title, [sentence])]


async def _region_slide(
    evidence: Evidence, region: Region, metric: str, title: str, sentences: list[str]
) -> StoredSlide:
    chosen, rmsf = evidence.selection(region.residues), evidence.rmsf
    sticks = {"select": chosen, "style": "sticks", "color": ACCENT, "hydrogens": "none"}
    layers = evidence.backbone(color="metric") | {"region": sticks}
    if evidence.exits and evidence.exits.routes:
        layers["ligand"]["frame"] = "reference"
    scene: dict[str, Any] = {
        "camera": await evidence.camera(cameras.on_residues, evidence.some_frames(), region.residues),
        "playback": {"rate": evidence.rate(), "replica": evidence.summary.longest_run},
        "layers": layers,
        "metric": {"name": metric},
        "outline": {"enabled": False},
        "labels": {"peak": evidence.label([region.peak], size=26)},
        "overlay": {"counter": not evidence.is_ensemble},
        "panes": beside(evidence.backbone_rmsf.name),
    }
    scene["panes"]["chart"]["highlight"] = chosen
    ends = [
        f"{end.end}, {evidence.stretch_name(end.residues)}: {length(rmsf[end.peak])}"
        for end in evidence.ends[:6]
    ]
    return evidence.slide(title, sentences, scene, "\n".join(["Greatest RMSF of the chain ends:", *ends]))


async def motion_slides(evidence: Evidence) -> list[StoredSlide]:
    rmsd = evidence.rmsd
    if not (rmsd > _STILL).any():
        return []
    frame = int(np.nanargmax(rmsd))
    sentences = [f"{evidence.rmsd_name} is {length(rmsd[frame])} {evidence.when(frame, of_run=True)}."]
    labels = {}
    shifts = np.where(evidence.inner, evidence.shifts(frame), np.nan)
    if np.isfinite(shifts).any():
        residue = int(np.nanargmax(shifts))
        label = evidence.residue_name(residue)
        change = "changed its shape most" if evidence.analysis.fit == "residue" else "moved furthest"
        sentences.append(f"Chain ends aside, {label} has {change}: its RMSD is {length(shifts[residue])}.")
        labels["furthest"] = evidence.label([residue], size=30)
    shortest = round(min(0.8 * float(rmsd[frame]), 50), 2)
    scene: dict[str, Any] = {
        "camera": await evidence.camera(cameras.on_motion, frame),
        "playback": evidence.paused(frame),
        "layers": evidence.backbone(color=PLAIN),
        "outline": {"enabled": False},
        "arrows": {"enabled": True, "shortest": shortest},
        "labels": labels,
        "panes": beside("rmsd"),
    }
    notes = f"Arrows run from {evidence.reference_name}. Those under {length(shortest)} are left out."
    return [evidence.slide(f"Furthest from {evidence.reference_name}", sentences, scene, notes)]
