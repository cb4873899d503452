"""The camera of each kind of slide. These run in a worker, and choose from the atoms themselves."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from master.assets.framing import overview
from master.session.camera import as_vector, matrix_of
from master.shows.tour.sight import Points, best_side, facing, framing, offsets
from master.sources import source
from master.sources.spec import SourceSpec
from molwall.scene.analysis import Analysis
from molwall.scene.model import Camera

NARROWEST_WALL = 4 / 3
"""Subjects are framed for this shape, so that they fit any wider one."""
BESIDE_CHART = 1.0
_SURROUNDINGS = 13.0
"""Å of the molecule round a region that are framed with it."""
_WORTH_CROPPING = 1.5
"""A close-up must magnify this much, or the whole molecule is shown."""
_CAPTION_SHARE = 0.16
"""Of the wall's height, over a picture that fills it."""

Indices = NDArray[np.integer]


def whole(spec: SourceSpec, analysis: Analysis, frames: Sequence[int]) -> Camera:
    """The first picture's side, below the caption."""
    points = np.concatenate(_places(spec, analysis, frames, _atoms(spec, analysis, "solute or lipid")))
    camera = framing(
        points, overview(spec, analysis).rotation, NARROWEST_WALL * (1 + _CAPTION_SHARE), margin=2
    )
    span = round(float(camera.span) * (1 + _CAPTION_SHARE / 2), 1)
    up = matrix_of(camera.rotation)[1]  # type: ignore[arg-type]
    return replace(
        camera, target=as_vector(np.round(camera.target + up * span * _CAPTION_SHARE / 3, 2)), span=span
    )


def on_residues(
    spec: SourceSpec, analysis: Analysis, frames: Sequence[int], residues: Sequence[int]
) -> Camera:
    structure = source.summarize(spec).structure
    body = _atoms(spec, analysis, "solute")
    inside = np.isin(structure.residue_index[body], residues)
    places = _places(spec, analysis, frames, body)
    subject = np.concatenate([points[inside] for points in places])
    side = best_side(subject, places[0][~inside], offsets(subject), offsets(places[0]), backdrop=0.6)
    # The rest of the molecule lies along the wall, where there is room for it.
    rotation = facing(side, places[0])
    around = places[0][np.isfinite(cKDTree(subject).query(places[0], distance_upper_bound=_SURROUNDINGS)[0])]
    near = framing(np.concatenate([subject, around]), rotation, BESIDE_CHART)
    far = framing(np.concatenate([subject, places[0]]), rotation, BESIDE_CHART)
    return far if float(far.span) < _WORTH_CROPPING * float(near.span) else near


def on_motion(spec: SourceSpec, analysis: Analysis, frame: int) -> Camera:
    """From where the displacements lie most in the wall's plane, and the largest of them are in front."""
    atoms = _atoms(spec, analysis, "solute and not ligand")
    before, after = (
        source.reference_positions(spec, analysis)[atoms],
        source.positions(spec, analysis, frame)[atoms],
    )
    shifts = after - before
    lengths = np.linalg.norm(shifts, axis=1)
    moving = lengths >= np.percentile(lengths, 85)
    both = np.concatenate([before, after])
    # A flapping tail must not choose the side alone.
    shifts *= np.minimum(1, lengths[moving].min() / np.maximum(lengths, 1e-6))[:, None]
    side = best_side(after[moving], after[~moving], shifts, offsets(both))
    return framing(both, facing(side, both), BESIDE_CHART)


def on_ligand(
    spec: SourceSpec,
    analysis: Analysis,
    frames: Sequence[int],
    residues: Sequence[int],
    aspect: float,
    margin: float,
) -> Camera:
    """Holds the ligand in all of these frames, and some residues with it."""
    structure = source.summarize(spec).structure
    ligand = _atoms(spec, analysis, "ligand")
    partners = np.flatnonzero(np.isin(structure.residue_index, residues) & structure.is_heavy)
    subject = np.concatenate(_places(spec, analysis, frames, np.union1d(ligand, partners)))
    poses = np.concatenate(_places(spec, analysis, frames, ligand))
    others = np.setdiff1d(_atoms(spec, analysis, "solute"), ligand)
    # Of the residues that are not named, a cartoon draws little but the backbone.
    drawn = np.union1d(np.intersect1d(others, structure.trace_atoms), partners)
    side = best_side(poses, _places(spec, analysis, frames[:1], drawn)[0], offsets(subject))
    return framing(subject, facing(side, subject), aspect, margin=margin)


def on_conformations(spec: SourceSpec, analysis: Analysis, frames: Sequence[int], aspect: float) -> Camera:
    """From where the frames differ most visibly."""
    places = _places(spec, analysis, frames, _atoms(spec, analysis, "solute"))
    shifts = np.concatenate([points - places[0] for points in places])
    side = np.linalg.eigh(shifts.T @ shifts)[1][:, 0].astype(float)
    everything = np.concatenate(places)
    return framing(everything, facing(side, everything), aspect)


def _atoms(spec: SourceSpec, analysis: Analysis, text: str) -> Indices:
    """The heavy atoms of a selection; where it holds none, of everything."""
    heavy = source.summarize(spec).structure.is_heavy
    atoms = source.select(spec, analysis, text)
    return atoms[heavy[atoms]] if heavy[atoms].any() else np.arange(len(heavy))


def _places(spec: SourceSpec, analysis: Analysis, frames: Sequence[int], atoms: Indices) -> list[Points]:
    return [source.positions(spec, analysis, int(frame))[atoms] for frame in frames]
