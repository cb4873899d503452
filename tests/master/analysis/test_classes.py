import numpy as np
import pytest

from master.analysis.classes import NO_CLASS, class_limits, classify, spread_of
from tests.support import molecules as made

SKEWED = np.exp(np.random.default_rng(0).normal(0, 0.6, 400))


def test_robust_classes_are_geometric_over_the_polymer_and_use_the_whole_palette():
    values = np.r_[SKEWED, 500, np.nan]
    spread = spread_of(values, np.arange(402) < 400)
    np.testing.assert_allclose(
        class_limits(spread, "robust", 5), np.geomspace(*np.percentile(SKEWED, [5, 95]), 6)
    )
    classes = classify(values, spread, "robust", 5)
    assert np.bincount(classes[:400]).min() > 40
    assert classes[-2:].tolist() == [4, NO_CLASS]
    assert np.bincount(classify(values, spread, "absolute", 5)[:-1]).tolist() == [400, 0, 0, 0, 1]


def test_robust_classes_are_even_where_values_reach_zero():
    limits = class_limits(spread_of(SKEWED - 1), "robust", 4)
    np.testing.assert_allclose(np.diff(limits), np.diff(limits)[0])


def test_fixed_bounds_have_open_ends():
    classes = classify(np.array([-5, 1.9, 2, 3.5, 99]), spread_of(SKEWED), (1, 4), 3)
    assert classes.tolist() == [0, 0, 1, 2, 2]


def test_relative_classes_span_each_objects_own_range():
    in_time = np.array([[1, 10, 7], [2, 20, 7], [3, 30, 7]], np.float32)
    classes = [classify(row, spread_of(in_time), "relative", 3).tolist() for row in in_time]
    assert classes == [[0, 0, 0], [1, 1, 0], [2, 2, 0]]
    assert class_limits(spread_of(in_time[0]), "relative", 3) == pytest.approx([1, 4, 7, 10])


@pytest.mark.parametrize("bounds", ["robust", "absolute"])
def test_the_rounding_errors_of_a_rigid_body_are_all_in_the_lowest_class(tmp_path, bounds):
    atoms = made.peptide()
    measured = made.simulated(
        tmp_path, atoms, made.places(atoms) + np.arange(5)[:, None, None] * 7.3
    ).measure()
    assert not classify(measured.residue_rmsf, measured.spreads["residue_rmsf"], bounds, 5).any()
