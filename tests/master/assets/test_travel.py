"""Coordinates from a source to the wire."""

from pathlib import Path

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from scipy.spatial import ConvexHull

from master.assets.atoms import (
    AtomSet,
    FrameRef,
    LayerAtoms,
    Selection,
    compact_order,
    frame_coordinates,
    selected_atoms,
    shown_positions,
    slot_atoms,
)
from master.assets.framing import bonds_survive_blending
from master.sources import source
from master.sources.spec import demo_files, source_spec
from molwall.protocol import coordinates
from molwall.protocol.assets import pack, unpack
from molwall.scene.analysis import Analysis

DEMO = source_spec(demo_files())


@pytest.mark.parametrize("size", [10, 600, 100_000])
def test_a_hundredth_of_an_angstrom_however_large_the_system(size):
    points = np.random.default_rng(2).uniform(-size / 2, size / 2, (1000, 3)).astype(np.float32)
    back = coordinates.decode(unpack(pack(coordinates.encode(points))))
    assert np.linalg.norm(back - points, axis=1).max() <= 0.01 + np.spacing(np.float32(size))


def test_overlapping_layers_send_each_shown_atom_once():
    layers = [Selection(DEMO, Analysis(), select, "polar") for select in ("protein", "pocket or ligand")]
    atom_set = AtomSet(tuple(LayerAtoms(selected_atoms, chosen) for chosen in layers))
    shown = np.union1d(*map(selected_atoms, layers))
    assert np.array_equal(np.sort(slot_atoms(atom_set)), shown)
    assert len(shown) < 0.7 * source.summarize(DEMO).structure.atom_count
    assert len(pack(frame_coordinates(atom_set, FrameRef(DEMO, Analysis(), 5)))) < 6.4 * len(shown)


def test_groups_are_compact():
    points = np.random.default_rng(3).uniform(0, 100, (64 * 100 + 7, 3)).astype(np.float32)
    order = compact_order(points)
    assert np.array_equal(np.sort(order), np.arange(len(points)))
    assert sum(ConvexHull(group).volume for group in points[order[:-7]].reshape(-1, 64, 3)) < 100**3


def test_smoothing_is_a_triangular_mean_of_stored_frames():
    stored = np.array([source.positions(DEMO, Analysis(), frame) for frame in range(8, 13)])
    expected = np.average(stored, axis=0, weights=[1, 2, 3, 2, 1])
    assert np.allclose(shown_positions(FrameRef(DEMO, Analysis(), 10, smooth=2)), expected, atol=1e-4)


def test_frames_are_blended_only_where_bonds_survive():
    assert not bonds_survive_blending(DEMO, Analysis())
    assert bonds_survive_blending(source_spec([Path(PSF), Path(DCD)]), Analysis())
