"""Slides on the ligand: where it goes, and what holds it."""

import numpy as np

from master.analysis.catalogue import Catalogue
from master.analysis.quantities.energy import RESIDUE_ENERGY
from master.analysis.quantities.interactions import INTERACTIONS
from master.analysis.values import Occupancy
from master.shows.model import StoredSlide
from master.shows.tour import cameras
from master.shows.tour.evidence import PLAIN, Evidence, beside
from master.shows.tour.words import energy, listed
from molwall.errors import InputError
from molwall.scene.model import Scene

LASTING = 0.3
"""The share of frames from which an interaction is named."""
_NAMED = 3
_LABELLED = 6
_FRAMES_A_RUN = 10
"""The chart shows one run of a set, and is left out where that has fewer sampled frames."""
_BESIDE_CHART = 1.0


async def path_slide(evidence: Evidence, about_the_rest: str) -> StoredSlide:
    rmsd = evidence.ligand_rmsd
    frames = evidence.some_frames(int(np.nanargmax(rmsd)))
    scene = {
        "camera": await evidence.camera(cameras.on_ligand, frames, [], _BESIDE_CHART, 9.0),
        "playback": {"rate": evidence.rate(), "replica": evidence.summary.longest_run},
        "layers": evidence.backbone(color=PLAIN),
        "outline": {"enabled": False},
        "clip": {"cutaway": True, "margin": 2},
        "trail": {"enabled": True, "color": "time", "replica": "all"},
        "panes": beside("rmsd"),
    }
    sentence = f"The RMSD of {evidence.ligand_name} from {evidence.reference_name} {evidence.course(rmsd)}"
    notes = "The line is the path of the ligand's centre. Its RMSD is taken with no fit of its own."
    return evidence.slide(
        f"{evidence.ligand_title} moves, and still touches its site",
        [sentence, about_the_rest],
        scene,
        "\n".join([notes, *evidence.provenance]),
    )


async def pose_slides(evidence: Evidence, most_frames: int) -> list[StoredSlide]:
    """Of the frames in which it is bound, the one that has most of the lasting interactions at once."""
    quantity = Catalogue(Scene(), {}).configured(INTERACTIONS).with_settings(frames=most_frames)
    measured = await evidence.measure(quantity, window := evidence.bound_window)
    found, notices = measured.of(INTERACTIONS), list(measured.notices)
    assert isinstance(found, Occupancy)
    notices += ["molwall metrics gives these figures with --window bound."] if window == "bound" else []
    shares, count = found.array, len(found.frames)
    lasting = np.flatnonzero(shares >= LASTING) if count else np.zeros(0, int)
    if not len(lasting):
        return []
    column = int(np.argmax(shares[lasting] @ found.present[lasting]))
    frame, held = int(found.frames[column]), lasting[found.present[lasting, column]]
    # Every residue that a dashed line leads to must be there to see.
    partners = list(
        dict.fromkeys(found.pairs[row].residue for row in np.flatnonzero(found.present[:, column]))
    )
    holders = list(dict.fromkeys(found.pairs[row].residue for row in held))

    def told(residue: int) -> str:
        rows = [row for row in lasting if found.pairs[row].residue == residue]
        kinds = [found.pairs[row].kind.label for row in rows]
        ways = [
            kind[0].lower() + kind[1:] + (f"\u00a0{shares[row]:.0%}" if count > 1 else "")
            for kind, row in zip(kinds, rows, strict=True)
        ]
        return f"{evidence.residue_name(residue)}: {', '.join(ways)}."

    is_sample = count == most_frames < len(evidence.readable_frames)
    sampled = f"{'sampled ' * is_sample}{'bound ' * (window == 'bound')}frames"
    opening = f"The most lasting interactions, as shares of {count:,} {sampled}."
    sentences = [
        opening if count > 1 else f"{len(partners)} residues interact with it.",
        *map(told, holders[:_NAMED]),
    ]
    scene = {
        "camera": await evidence.camera(cameras.on_ligand, [frame], partners, _BESIDE_CHART, 1.0),
        "playback": evidence.paused(frame),
        "analysis": {"window": window},
        "layers": {
            **evidence.backbone(color=PLAIN, opacity=0.2),
            "ligand": {"style": "ball_and_stick"},
            "partners": evidence.side_chains(partners),
        },
        "outline": {"enabled": False},
        "interactions": {"enabled": True, "frames": most_frames},
        "clip": {"cutaway": True},
        "labels": {"partners": evidence.label(holders[:_LABELLED])},
        "panes": beside("interactions")
        if count >= max(2, _FRAMES_A_RUN * (evidence.summary.run_count - 1))
        else {},
    }
    notes = "\n".join([*map(told, dict.fromkeys(found.pairs[row].residue for row in lasting)), *notices])
    title = "What holds the ligand" + " while it is bound" * (window == "bound")
    return [evidence.slide(title, sentences, scene, notes), *await _energy_slides(evidence, frame)]


async def _energy_slides(evidence: Evidence, frame: int) -> list[StoredSlide]:
    """The means over the bound frames, on the pose of one of them."""
    if RESIDUE_ENERGY.lack(evidence.summary, evidence.analysis):
        return []
    window = evidence.bound_window
    try:
        measured = await evidence.measure(RESIDUE_ENERGY, window)
    except InputError:  # A force field that cannot be read costs this slide alone.
        return []
    means = measured.of(RESIDUE_ENERGY).array
    holders = [each for each in np.argsort(means)[:_LABELLED].tolist() if means[each] < 0]
    if not holders:
        return []
    named = [f"{evidence.residue_name(each)} ({energy(means[each])})" for each in holders[:_NAMED]]
    over = f" over the {'bound ' * (window == 'bound')}frames" if evidence.moves else ""
    sentences = [
        f"Mean interaction energy{over}, in kJ/mol: {listed(named)}."
        if over
        else f"In kJ/mol: {listed(named)}.",
        "It is unscreened, and no free energy.",
    ]
    scene = {
        "camera": await evidence.camera(cameras.on_ligand, [frame], holders, _BESIDE_CHART, 1.0),
        "playback": evidence.paused(frame),
        "analysis": {"window": window},
        "quantities": {"energy": {"kind": RESIDUE_ENERGY.name, "mean": True, "label": RESIDUE_ENERGY.label}},
        "metric": {
            "name": "energy",
            "bounds": [float(means[holders[0]]), -float(means[holders[0]])],
            "palette": "RdBu",
            "steps": 7,
        },
        "layers": {
            **evidence.backbone(color=PLAIN, opacity=0.2),
            "ligand": {"style": "ball_and_stick"},
            "partners": evidence.side_chains(holders)
            | {"color": "metric", "radius_scale": 1.4, "hydrogens": "none"},
        },
        "outline": {"enabled": False},
        "clip": {"cutaway": True},
        "labels": {"partners": evidence.label(holders)},
        "panes": beside("energy"),
    }
    option = f"--quantity {RESIDUE_ENERGY.name}" + " --window bound" * (window == "bound")
    notes = [f"molwall metrics gives these figures with {option}.", *measured.notices]
    title = f"{evidence.residue_name(holders[0])} attracts it most"
    return [evidence.slide(title, sentences, scene, "\n".join(notes))]
