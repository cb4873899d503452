import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from master.sources.files.lines import _fixed_point


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["%8.3f", "%10.5f", "%8d"]),
    st.integers(0, 7),
    st.sampled_from(b" -+.0e9x"),
    st.integers(0, 999),
)
def test_fixed_columns_are_read_as_python_reads_them_or_are_left_to_it(form, place, mark, row):
    fields = [(form % number).encode() for number in np.random.default_rng(0).uniform(-99, 999, 1000)]
    cells = np.array(fields).view(np.uint8).reshape(len(fields), -1)
    np.testing.assert_array_equal(_fixed_point(cells), np.float32(list(map(float, fields))))
    cells[row, place] = mark
    if (found := _fixed_point(cells)) is not None:
        assert found[row] == np.float32(float(cells[row].tobytes()))
