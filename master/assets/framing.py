"""What the first picture needs to know: how to turn the molecule, how large it is, whether to blend."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.assets import sides
from master.assets.atoms import FrameRef, Indices, Selection, selected_atoms, shown_positions, structure_of
from master.assets.box import shown_box
from master.sources import source
from master.sources.periodic import lengths
from master.sources.spec import SourceSpec
from master.sources.structure import Structure, united
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Points = NDArray[np.float32]

BURIED_BELOW = 0.6
"""A ligand is buried if, from its best side, less than this share of its atoms can be seen."""
CRUSHED_BY = 0.25
"""Blending is refused if it shortens one bond in a hundred by more than this share."""
_YAWS = (0, -20, 20, -40, 40)
_ROLLS = range(0, 360, 15)
_SIGHT_LINE_RADIUS = 1.7
_MOST_COVERING_ATOMS = 100_000
_POINTS_AT_ONCE = 2048
_MOST_SAMPLED_ATOMS = 200_000
_LEAST_LIPIDS = 20
_LEAST_CRYSTAL_ATOMS = 64
# The lipids' mean squared cosine to their common direction: 1/3 in a vesicle, about 0.8 in a bilayer.
_LEAST_ALIGNMENT = 0.55


@dataclass(frozen=True)
class Overview:
    rotation: tuple[float, float, float, float]
    ligand_radius: float | None
    """Of a sphere about the ligand's centre that holds it."""
    buried: bool
    views: dict[str, tuple[float, float, float, float]]
    """Rotations that look along x, y, z, a, b and c; and `box`, the first set square on the box."""


@lru_cache(maxsize=8)
def overview(spec: SourceSpec, analysis: Analysis) -> Overview:
    """The longest axis lies along the wall, a membrane is seen edge-on, and the ligand faces the audience.

    A material stands square on its box.
    """
    from scipy.spatial.transform import Rotation

    structure, points = structure_of(spec), source.reference_positions(spec, analysis).astype(float)
    ligand = selected_atoms(Selection(spec, analysis, "ligand", "none"))
    body = np.setdiff1d(
        selected_atoms(Selection(spec, analysis, "solute", "none")), ligand, assume_unique=True
    )
    axes = _principal_axes(points[body if len(body) else ligand if len(ligand) else slice(None)])
    box = shown_box(FrameRef(spec, analysis, None))
    edges = box.edges if box else np.eye(3)
    square = sides.square_axes(edges)
    tried = [(roll, yaw) for yaw in _YAWS for roll in _ROLLS]
    yaws = np.abs(tried)[:, 1]
    if (normal := membrane_normal(structure, points)) is not None:
        axes = _level_axes(normal, points[structure.is_polymer[structure.residue_index]])
        tried = [(0, yaw) for yaw in _ROLLS]
        yaws = np.zeros(len(tried))
    elif _is_material(structure, points, box.edges if box else None, axes):
        axes, tried, yaws = sides.broadside(square, points), [(0, 0)], np.zeros(1)
    radius, buried = None, False
    if len(ligand):
        offsets = points[ligand] - points[ligand].mean(axis=0)
        radius = float((np.linalg.norm(offsets, axis=1) + structure.radii[ligand]).max())
    if len(ligand) and len(body):
        candidates = Rotation.from_euler("xy", tried, degrees=True).as_matrix() @ axes
        around = _nearest(points[body], points[ligand].mean(axis=0))
        cover = np.array([atoms_before(points[ligand], around, matrix[2]) for matrix in candidates])
        in_sight = (cover == 0).mean(axis=1)
        buried = bool(in_sight.max() < BURIED_BELOW)
        # A buried ligand is seen through a cutaway from any side, so the long axis need not leave the wall.
        eligible = yaws == 0 if buried else in_sight >= BURIED_BELOW
        depth = np.std(offsets @ candidates[:, 2].T, axis=0) / (np.linalg.norm(offsets.std(axis=0)) + 1e-6)
        merit = in_sight - 0.02 * cover.mean(axis=1) - 0.01 * yaws - 0.3 * depth
        axes = candidates[np.argmax(np.where(eligible, merit, -np.inf))]
    views = [
        axes,
        sides.nearest_square(square, axes),
        *sides.along_edges(np.eye(3)),
        *sides.along_edges(edges),
    ]
    first, *others = map(tuple, Rotation.from_matrix(views).as_quat().tolist())
    return Overview(first, radius, buried, dict(zip(("box", *"xyzabc"), others, strict=True)))


def _nearest(points: NDArray[np.float64], centre: NDArray[np.float64]) -> NDArray[np.float64]:
    if len(points) <= _MOST_COVERING_ATOMS:
        return points
    return points[np.argpartition(lengths(points - centre), _MOST_COVERING_ATOMS)[:_MOST_COVERING_ATOMS]]


def _is_material(
    structure: Structure,
    points: NDArray[np.float64],
    edges: NDArray[np.float64] | None,
    principal: NDArray[np.float64],
) -> bool:
    """It fills its box in two directions; or, without one, it is a block that was cut along the axes."""
    if structure.is_polymer.any():
        return False
    if edges is not None:
        return bool((np.ptp(points @ np.linalg.inv(edges), axis=0) >= 0.49).sum() >= 2)
    volumes = [np.prod(np.ptp(each, axis=0) + 1) for each in (points, points @ principal.T)]
    return len(points) >= _LEAST_CRYSTAL_ATOMS and bool(volumes[0] < 0.9 * volumes[1])


def _principal_axes(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows, the longest first, right-handed. The shape sets their signs, so rounding cannot flip them."""
    offsets = points - points.mean(axis=0)
    first, second = np.linalg.eigh(offsets.T @ offsets)[1].T[:0:-1]
    first, second = (
        axis if np.square(offsets @ axis) @ (offsets @ axis) >= 0 else -axis for axis in (first, second)
    )
    return np.array([first, second, np.cross(first, second)])


def membrane_normal(structure: Structure, points: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """None unless the lipids stand side by side. Shape cannot tell: a patch may be thicker than wide."""
    atoms = np.flatnonzero(structure.of_kind("lipid") & structure.is_heavy)
    _, lipid, sizes = np.unique(structure.molecule_index[atoms], return_inverse=True, return_counts=True)
    if len(sizes) < _LEAST_LIPIDS:
        return None
    centres, frame_refs = np.zeros((len(sizes), 3)), np.zeros((len(sizes), 3, 3))
    np.add.at(centres, lipid, points[atoms] / sizes[lipid, None])
    offsets = points[atoms] - centres[lipid]
    np.add.at(frame_refs, lipid, offsets[:, :, None] * offsets[:, None])
    directions = np.linalg.eigh(frame_refs)[1][:, :, -1]
    alignments, common = np.linalg.eigh(directions.T @ directions / len(sizes))
    if alignments[-1] < _LEAST_ALIGNMENT:
        return None
    # Lipids may all lean one way, but the leaflets that they make are level.
    level, centres = common[:, -1], centres - centres.mean(axis=0)
    for _ in range(5):
        leaflets = (centres[centres @ level >= 0], centres[centres @ level < 0])
        spread = np.concatenate([each - each.mean(axis=0) for each in leaflets if len(each)])
        level = np.linalg.eigh(spread.T @ spread)[1][:, 0]
    normal = level if abs(level @ common[:, -1]) > 0.7 else common[:, -1]
    return normal * np.sign(normal[np.abs(normal).argmax()])


def _level_axes(up: NDArray[np.float64], polymer: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows, with `up` the second. The polymer's widest side faces the audience; else a side of the box."""
    across = np.eye(3)[int(abs(up[0]) > 0.7)]
    if len(polymer) > 2:
        across = _principal_axes(polymer - np.outer(polymer @ up, up))[0]
    across = across - (across @ up) * up
    across /= np.linalg.norm(across)
    return np.array([across, up, np.cross(across, up)])


def atoms_before(
    ligand: NDArray[np.float64], body: NDArray[np.float64], towards: NDArray[np.float64]
) -> Indices:
    """For some of the ligand's atoms, how many of the body's stand in their line of sight."""
    centre = ligand.mean(axis=0)
    ligand, body = ligand[:: 1 + len(ligand) // 48] - centre, body - centre
    along = body @ towards
    reach = np.linalg.norm(ligand, axis=1).max() + _SIGHT_LINE_RADIUS
    near = body[np.einsum("ij,ij->i", body, body) - along**2 < reach**2]
    offsets = near - ligand[:, None]
    ahead = offsets @ towards
    return ((ahead > 0) & ((offsets**2).sum(axis=2) - ahead**2 < _SIGHT_LINE_RADIUS**2)).sum(axis=1)


def extent(layers: tuple[Selection, ...], frames: tuple[int | None, ...]) -> Points:
    """Points on the outermost atoms in these frames: few, but enough to frame them from any side."""
    spec, analysis = layers[0].spec, layers[0].analysis
    atoms = united(*map(selected_atoms, layers))
    if not len(atoms):
        return np.zeros((0, 3), np.float32)
    radii, directions = structure_of(spec).radii[atoms], spread_directions()
    found = []
    for positions in _readable(spec, analysis, frames if len(atoms) < _MOST_SAMPLED_ATOMS else frames[:1]):
        points = positions[atoms]
        outermost = _outermost(points, directions)
        found.append(points[outermost] + directions * radii[outermost, None])
    return np.concatenate(found) if found else np.zeros((0, 3), np.float32)


def _outermost(points: Points, directions: Points) -> NDArray[np.intp]:
    """The point furthest along each direction. A block at a time stays in the processor's cache."""
    starts = range(0, len(points), _POINTS_AT_ONCE)
    best = np.array([at + (directions @ points[at : at + _POINTS_AT_ONCE].T).argmax(axis=1) for at in starts])
    return best[np.einsum("bdi,di->bd", points[best], directions).argmax(axis=0), np.arange(len(directions))]


def sample_frames(frame_count: int) -> tuple[int | None, ...]:
    """The reference and a few frames across the run, so that a ligand that leaves stays in the picture."""
    return (None, *sorted({(frame_count - 1) * third // 3 for third in (1, 2, 3)} - {0}))


def _readable(spec: SourceSpec, analysis: Analysis, frames: tuple[int | None, ...]) -> Iterator[Points]:
    for frame in frames:
        try:
            yield shown_positions(FrameRef(spec, analysis, frame))
        except InputError:
            continue  # It is named when playback reaches it.


def spread_directions(count: int = 128) -> Points:
    """Evenly spread, on a Fibonacci spiral."""
    index = np.arange(count) + 0.5
    z, angle = 1 - 2 * index / count, np.pi * (3 - np.sqrt(5)) * index
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z]).astype(np.float32)


def bonds_survive_blending(spec: SourceSpec, analysis: Analysis) -> bool:
    """Whether the solute's bonds keep their length halfway between neighbouring frames."""
    summary = source.summarize(spec)
    middle = (summary.frame_count - 1) // 2
    pair = list(_readable(spec, analysis, (middle, middle + 1))) if summary.frame_count > 1 else []
    if len(pair) < 2:
        return False
    is_judged = np.zeros(summary.structure.atom_count, bool)
    is_judged[selected_atoms(Selection(spec, analysis, "solute", "none"))] = True
    start, end = summary.structure.bonds[is_judged[summary.structure.bonds].all(axis=1)].T
    if not len(start):
        return bool(np.median(np.linalg.norm(pair[1] - pair[0], axis=1)) < np.median(summary.structure.radii))
    before, after = (points.take(end, axis=0) - points.take(start, axis=0) for points in pair)
    kept = lengths(before + after) / np.maximum(lengths(before) + lengths(after), 1e-6)
    return bool(np.quantile(kept, 0.01) > 1 - CRUSHED_BY)
