"""Slides on the ligand: where it goes, and what holds it."""

import numpy as np

from master.analysis.interactions import KINDS, Occupancy
from master.shows.model import Slide
from master.shows.tour.evidence import ACCENT, PLAIN, Evidence, beside, course

LASTING = 0.3
"""The share of frames from which an interaction is named."""
_NAMED = 3
_LABELLED = 6
_BESIDE_CHART = 1.0


async def path_slide(evidence: Evidence) -> Slide:
    rmsd = evidence.measured.ligand_rmsd
    assert rmsd is not None
    frames = evidence.some_frames(int(np.nanargmax(rmsd)))
    scene = {
        "camera": await evidence.camera("on_ligand", frames, [], _BESIDE_CHART, 9.0),
        "playback": {"rate": evidence.rate()},
        "layers": evidence.backbone(color=PLAIN),
        "outline": {"enabled": False},
        "clip": {"cutaway": True, "margin": 2},
        "trail": {"enabled": True, "color": ACCENT},
        "panes": beside("rmsd"),
    }
    sentence = f"The RMSD of {evidence.ligand_name} from {evidence.reference_name} {course(rmsd)}"
    notes = "The line is the path of the ligand's centre. Its RMSD is taken with no fit of its own."
    return evidence.slide("The ligand’s path", [sentence], scene, notes)


async def pose_slides(evidence: Evidence, found: Occupancy, most_frames: int) -> list[Slide]:
    """The frame that has most of the lasting interactions at once."""
    shares, count = found.shares, len(found.frames)
    lasting = np.flatnonzero(shares >= LASTING) if count else np.zeros(0, int)
    if not len(lasting):
        return []
    column = int(np.argmax(shares[lasting] @ found.present[lasting]))
    frame, held = int(found.frames[column]), lasting[found.present[lasting, column]]
    # Every residue that a dashed line leads to must be there to see.
    partners = list(dict.fromkeys(found.rows[row][0] for row in np.flatnonzero(found.present[:, column])))
    holders = list(dict.fromkeys(found.rows[row][0] for row in held))

    def told(residue: int) -> str:
        rows = [row for row in lasting if found.rows[row][0] == residue]
        kinds = [KINDS[found.rows[row][1]] for row in rows]
        ways = [
            kind[0].lower() + kind[1:] + (f"\u00a0{shares[row]:.0%}" if count > 1 else "")
            for kind, row in zip(kinds, rows, strict=True)
        ]
        return f"{evidence.structure.residue_label(residue)}: {', '.join(ways)}."

    sampled = "frames" if count == len(evidence.readable_frames) else "sampled frames"
    opening = f"The most lasting interactions, as shares of {count:,} {sampled}."
    sentences = [
        opening if count > 1 else f"{len(partners)} residues interact with it.",
        *map(told, holders[:_NAMED]),
    ]
    sticks = {
        "style": "sticks",
        "color": "element",
        "carbon": "#c5ccd6",
        "radius_scale": 0.7,
        "clipped": False,
    }
    scene = {
        "camera": await evidence.camera("on_ligand", [frame], partners, _BESIDE_CHART, 1.0),
        "playback": {"frame": frame, "playing": False},
        "layers": {
            **evidence.backbone(color=PLAIN, opacity=0.2),
            "ligand": {"style": "ball_and_stick"},
            "partners": {"select": evidence.selection(partners), **sticks},
        },
        "outline": {"enabled": False},
        "interactions": {"enabled": True, "frames": most_frames},
        "clip": {"cutaway": True},
        "labels": {"partners": evidence.label(holders[:_LABELLED])},
        "panes": beside("interactions") if count > 1 else {},
    }
    notes = "\n".join([*map(told, dict.fromkeys(found.rows[row][0] for row in lasting)), *found.notices])
    return [evidence.slide(f"Binding pose of {evidence.ligand_name}", sentences, scene, notes)]
