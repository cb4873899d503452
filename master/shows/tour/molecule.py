"""Slides on the molecule itself: an overview, where it is flexible, and how it moves."""

from pathlib import Path
from typing import Any

import numpy as np

from master.shows.model import Slide
from master.shows.tour.evidence import ACCENT, PLAIN, Evidence, beside, course, length
from master.shows.tour.regions import Region, flexible_regions

_REGIONS = 2
_STEADY = 0.8
"""An RMSD that rises with time by this correlation tells of one motion, which is worth playing."""
_STILL = 0.05
"""Å. Less than this is no motion to speak of."""
_SURROUNDINGS = {"lipid": "lipids", "solvent": "solvent", "ion": "ions"}


async def overview_slide(evidence: Evidence) -> Slide:
    structure, frames = evidence.structure, evidence.summary.frame_count
    residues = int(structure.is_polymer.sum())
    parts = [f"{residues:,} residues"] if residues else []
    if len(evidence.ligand):
        parts.append(
            "the ligand" if evidence.ligand_name == "the ligand" else f"the ligand {evidence.ligand_name}"
        )
    size = f"{structure.atom_count:,} {'beads' if structure.coarse_grained else 'atoms'}" + (
        f" in {frames:,} frames" if frames > 1 else ""
    )
    around = [name for kind, name in _SURROUNDINGS.items() if structure.of_kind(kind).any()]
    whole = _listed(parts) + (f", with {_listed(around)}" if around else "") if parts else _listed(around)
    sentences = [f"{size}: {whole}." if whole else f"{size}."]
    if evidence.moves and np.isfinite(evidence.measured.rmsd).any():
        sentences.append(
            f"{evidence.rmsd_name} from {evidence.reference_name} {course(evidence.measured.rmsd)}"
        )
    files = ", ".join(Path(file.path).name for file in evidence.spec.files)
    notes = "\n".join([f"From {files}.", *evidence.summary.notices, *evidence.measured.notices])
    camera = await evidence.camera("whole", evidence.some_frames())
    return evidence.slide(
        "Overview", sentences, {"camera": camera, "playback": {"rate": evidence.rate()}}, notes
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


async def flexibility_slides(evidence: Evidence) -> list[Slide]:
    rmsf = evidence.measured.residue_rmsf
    regions = [
        region for region in flexible_regions(rmsf, evidence.inner, _REGIONS) if rmsf[region.peak] > _STILL
    ]
    if not regions:
        return []
    median = f"The median over the polymer is {length(np.nanmedian(rmsf[evidence.structure.is_polymer]))}."
    slides = []
    for rank, region in zip(("Most flexible region", "Second most flexible region"), regions, strict=False):
        # A title that must fit one tile breaks beside "to", never inside a residue's name.
        names = evidence.stretch_name(region.residues).split(" to ")
        title = f"{rank}: " + " to ".join(name.replace(" ", "\u00a0") for name in names)
        sentences = [_peak(evidence, region), median, "Chain ends are ranked apart."]
        slides.append(await _region_slide(evidence, region, title, sentences))
    end = evidence.ends[0]
    if rmsf[end.peak] > rmsf[regions[0].peak]:
        sentences = [f"The {end.end}, {evidence.stretch_name(end.residues)}.", _peak(evidence, end), median]
        slides.append(await _region_slide(evidence, end, "Most flexible chain end", sentences))
    return slides


def _peak(evidence: Evidence, region: Region) -> str:
    value, label = evidence.measured.residue_rmsf[region.peak], evidence.structure.residue_label(region.peak)
    return f"Residue RMSF reaches {length(value)} at {label}."


async def _region_slide(evidence: Evidence, region: Region, title: str, sentences: list[str]) -> Slide:
    chosen, rmsf = evidence.selection(region.residues), evidence.measured.residue_rmsf
    sticks = {"select": chosen, "style": "sticks", "color": ACCENT, "hydrogens": "none"}
    scene: dict[str, Any] = {
        "camera": await evidence.camera("on_residues", evidence.some_frames(), region.residues),
        "playback": {"rate": evidence.rate()},
        "layers": {**evidence.backbone(color="metric"), "region": sticks},
        "outline": {"enabled": False},
        "labels": {"peak": evidence.label([region.peak], size=30)},
        "panes": beside("rmsf"),
    }
    scene["panes"]["chart"]["highlight"] = chosen
    ends = [
        f"{end.end}, {evidence.stretch_name(end.residues)}: {length(rmsf[end.peak])}"
        for end in evidence.ends[:6]
    ]
    return evidence.slide(
        title, sentences, scene, "\n".join(["Greatest residue RMSF of the chain ends:", *ends])
    )


async def motion_slides(evidence: Evidence) -> list[Slide]:
    rmsd = evidence.measured.rmsd
    if not (rmsd > _STILL).any():
        return []
    frame = int(np.nanargmax(rmsd))
    sentences = [
        f"In frame {frame}, {evidence.rmsd_name} from {evidence.reference_name} is {length(rmsd[frame])}."
    ]
    labels = {}
    shifts = np.where(evidence.inner, evidence.measured.residue_rmsd[frame], np.nan)
    if np.isfinite(shifts).any():
        residue = int(np.nanargmax(shifts))
        label = evidence.structure.residue_label(residue)
        change = "changed its shape most" if evidence.analysis.fit == "residue" else "moved furthest"
        sentences.append(f"Chain ends aside, {label} has {change}: its RMSD is {length(shifts[residue])}.")
        labels["furthest"] = evidence.label([residue], size=30)
    frames = evidence.readable_frames[evidence.readable_frames <= frame]
    is_steady = len(frames) > 3 and np.corrcoef(frames, rmsd[frames])[0, 1] > _STEADY
    shortest = round(min(0.8 * float(rmsd[frame]), 50), 2)
    to_and_fro = {"range": [0, frame], "mode": "bounce", "rate": -evidence.rate(2 * frame)}
    scene: dict[str, Any] = {
        "camera": await evidence.camera("on_motion", frame),
        "playback": {"frame": frame, **(to_and_fro if is_steady else {"playing": False})},
        "layers": evidence.backbone(color=PLAIN),
        "outline": {"enabled": False},
        "arrows": {"enabled": True, "shortest": shortest},
        "labels": labels,
        "panes": beside("rmsd"),
    }
    notes = f"Arrows run from {evidence.reference_name}. Those under {length(shortest)} are left out."
    return [evidence.slide("Largest motion", sentences, scene, notes)]
