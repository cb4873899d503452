"""The camera of each kind of slide. These run in a worker, and choose from the atoms themselves."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.assets.framing import membrane_normal, overview, spread_directions
from master.compose.camera import Quaternion, as_vector, matrix_of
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
    return _below_caption(points, overview(spec, analysis).rotation, margin=2)


def beside_chart(spec: SourceSpec, analysis: Analysis, frames: Sequence[int]) -> Camera:
    """The solute from the first picture's side. A membrane runs on beyond the pane."""
    points = np.concatenate(_places(spec, analysis, frames, _atoms(spec, analysis, "solute")))
    points = np.concatenate([points, _lipids_round(spec, analysis, points)])
    return framing(points, overview(spec, analysis).rotation, BESIDE_CHART)


def _below_caption(points: Points, rotation: Quaternion, margin: float) -> Camera:
    camera = framing(points, rotation, NARROWEST_WALL * (1 + _CAPTION_SHARE), margin=margin)
    span = round(float(camera.span) * (1 + _CAPTION_SHARE / 2), 1)
    up = matrix_of(rotation)[1]
    return replace(
        camera, target=as_vector(np.round(camera.target + up * span * _CAPTION_SHARE / 3, 2)), span=span
    )


def on_exits(spec: SourceSpec, analysis: Analysis, paths: Sequence[Points], aspect: float) -> Camera:
    """The whole molecule, with the ligand's paths in the wall's plane."""
    body, ways, rotation = _facing_paths(spec, analysis, paths)
    reach = overview(spec, analysis).ligand_radius or 0.0
    ends = [path[end] + reach * spread_directions(12) for path in paths for end in (0, -1)]
    return framing(np.concatenate([body, ways, *ends]), rotation, aspect)


def on_routes(
    spec: SourceSpec, analysis: Analysis, paths: Sequence[Points], residues: Sequence[int]
) -> Camera:
    """From the same side, close to the paths and the residues that they pass."""
    _, ways, rotation = _facing_paths(spec, analysis, paths)
    structure = source.summarize(spec).structure
    atoms = np.union1d(
        np.flatnonzero(np.isin(structure.residue_index, residues)), _atoms(spec, analysis, "ligand")
    )
    return _below_caption(
        np.concatenate([ways, source.reference_positions(spec, analysis)[atoms]]), rotation, 4
    )


def _facing_paths(
    spec: SourceSpec, analysis: Analysis, paths: Sequence[Points]
) -> tuple[Points, Points, Quaternion]:
    reference, up = source.reference_positions(spec, analysis), _up(spec, analysis)
    body, ways = reference[_atoms(spec, analysis, "solute")], np.concatenate(paths)
    traces = source.summarize(spec).structure.trace_atoms
    headings = np.array([path[-1] - path[0] for path in paths])
    side = best_side(
        ways, reference[traces[traces >= 0]] if (traces >= 0).any() else body, headings, offsets(ways), up=up
    )
    return body, ways, facing(side, ways, up)


def on_residues(
    spec: SourceSpec, analysis: Analysis, frames: Sequence[int], residues: Sequence[int]
) -> Camera:
    from scipy.spatial import cKDTree

    structure = source.summarize(spec).structure
    body = _atoms(spec, analysis, "solute")
    inside = np.isin(structure.residue_index[body], residues)
    places = _places(spec, analysis, frames, body)
    subject, up = np.concatenate([points[inside] for points in places]), _up(spec, analysis)
    side = best_side(subject, places[0][~inside], offsets(subject), offsets(places[0]), backdrop=0.6, up=up)
    # The rest of the molecule lies along the wall, where there is room for it.
    rotation = facing(side, places[0], up)
    around = places[0][np.isfinite(cKDTree(subject).query(places[0], distance_upper_bound=_SURROUNDINGS)[0])]
    near = framing(np.concatenate([subject, around]), rotation, BESIDE_CHART)
    far = framing(
        np.concatenate([subject, places[0], _lipids_round(spec, analysis, places[0])]), rotation, BESIDE_CHART
    )
    return far if up is not None or float(far.span) < _WORTH_CROPPING * float(near.span) else near


def on_motion(spec: SourceSpec, analysis: Analysis, frame: int, aspect: float = BESIDE_CHART) -> Camera:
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
    side = best_side(after[moving], after[~moving], shifts, offsets(both), up=(up := _up(spec, analysis)))
    return framing(both, facing(side, both, up), aspect)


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
    up = _up(spec, analysis)
    side = best_side(
        poses, _places(spec, analysis, frames[:1], drawn)[0], offsets(subject), offsets(poses), up=up
    )
    return framing(subject, facing(side, subject, up), aspect, margin=margin)


def on_conformations(spec: SourceSpec, analysis: Analysis, frames: Sequence[int], aspect: float) -> Camera:
    """From where the frames differ most visibly."""
    places = _places(spec, analysis, frames, _atoms(spec, analysis, "solute"))
    shifts = np.concatenate([points - places[0] for points in places])
    everything, up = np.concatenate(places), _up(spec, analysis)
    sides = np.eye(3) if up is None else np.linalg.svd(up[None])[2][1:]
    side = np.linalg.eigh(sides @ shifts.T @ shifts @ sides.T)[1][:, 0] @ sides
    return framing(everything, facing(side, everything, up), aspect)


def _lipids_round(spec: SourceSpec, analysis: Analysis, points: Points) -> Points:
    """Enough of a membrane to keep both of its faces in sight."""
    from scipy.spatial import cKDTree

    lipids = source.reference_positions(spec, analysis)[source.summarize(spec).structure.of_kind("lipid")]
    return lipids[np.isfinite(cKDTree(points).query(lipids, distance_upper_bound=_SURROUNDINGS)[0])]


def _up(spec: SourceSpec, analysis: Analysis) -> Points | None:
    """A membrane stays level."""
    return membrane_normal(
        source.summarize(spec).structure, source.reference_positions(spec, analysis).astype(float)
    )


def _atoms(spec: SourceSpec, analysis: Analysis, text: str) -> Indices:
    """The heavy atoms of a selection; where it holds none, of everything."""
    heavy = source.summarize(spec).structure.is_heavy
    atoms = source.select(spec, analysis, text)
    return atoms[heavy[atoms]] if heavy[atoms].any() else np.arange(len(heavy))


def _places(spec: SourceSpec, analysis: Analysis, frames: Sequence[int], atoms: Indices) -> list[Points]:
    return [source.positions(spec, analysis, int(frame))[atoms] for frame in frames]
