"""What is done in pieces for large systems gives what one piece would."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from master.sources.files.packed_rows import PackedRows
from master.sources.periodic import PeriodicBox, close_pairs, spans
from molwall.protocol.coordinates import decode, encode
from tests.support.formats import opened, stored

ENDS = st.none() | st.integers(-6, 6)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([b"", b"ab", b"cd", b"efg"]), min_size=1, max_size=5), ENDS, ENDS)
def test_packed_rows_are_the_lines(lines, start, stop):
    rows, expected = PackedRows.of(b"\n".join(lines))[start:stop], lines[start:stop]
    assert list(rows) == [rows[row] for row in range(-len(rows), 0)] == expected
    table = rows.as_table()
    assert (table is not None) == (len({len(line) for line in expected}) == 1)
    assert table is None or [row.tobytes() for row in table] == expected


def test_a_long_gro_file_gives_every_coordinate(tmp_path):
    positions = np.random.default_rng(0).uniform(-90, 900, (70_000, 3)).round(3)
    rows = [f"{1:5}AR      AR{1:5}" + "".join(f"{each:8.3f}" for each in row) for row in positions]
    source = opened(tmp_path, "gas.gro", "\n".join(["gas", str(len(rows)), *rows, "0 0 0", ""]))
    np.testing.assert_allclose(stored(source)[0], [positions * 10], atol=1e-3)


@pytest.mark.parametrize("is_periodic", [False, True])
def test_pairs_found_in_slabs_are_those_of_one_search(is_periodic):
    edges = np.array([128.0, 512.0, 128.0])
    # On a coarse lattice, many points lie exactly on the slabs' faces.
    points = (np.random.default_rng(0).integers(0, edges * 2, (800_000, 3)) / 2).astype(np.float32)
    box = PeriodicBox(np.diag(edges)) if is_periodic else None
    found = close_pairs(points, box, 1.2)
    expected = cKDTree(points, boxsize=edges if is_periodic else None).query_pairs(1.2, output_type="ndarray")
    np.testing.assert_array_equal(*(np.sort(pairs @ [1 << 32, 1]) for pairs in (found, expected)))
    offsets = np.abs(points[found[:, 0]] - points[found[:, 1]])
    nearest = np.linalg.norm(np.minimum(offsets, edges - offsets), axis=1)
    np.testing.assert_allclose(spans(points, found, box), nearest, atol=1e-4)


def test_far_atoms_keep_their_slots_in_every_block_of_coordinates():
    positions = np.random.default_rng(0).uniform(0, 50, (100_001, 3))
    positions[[40_000, 99_000]] += 900
    asset = encode(positions)
    assert asset["far_slots"].tolist() == [40_000, 99_000]
    np.testing.assert_allclose(decode(asset), positions, atol=0.0051)
