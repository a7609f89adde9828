"""The fast way for plain tables gives what the careful way gives."""

import gzip
import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal, assert_equal

from ep_features._formats.tables import layout
from ep_features.io import read_dataset, read_recording


def outcome(path):
    with warnings.catch_warnings(action="ignore"):
        try:
            return vars(read_recording(path))
        except ValueError as error:
            return str(error)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["", "time,x,y\n", "A title\n\nt,x,y\ns,V,V\n", "# time x y\n"]),
    st.sampled_from([".,", ".;", ".\t", ". ", ",;", ",\t"]),
    st.sampled_from(["%.2f", "%.17g", "%.6e", "%.0f"]),
    st.sampled_from(["", "", "NaN", "1e999", "-", "1.2.3", "\n", "\n\n", "7,7,7", "e", "1 000"]),
    st.integers(0, 99),
)
def test_both_ways_agree(tmp_path, top, marks, form, odd, seed):
    rng = np.random.default_rng(seed)
    rows = [[f"{i / 4}", *(form % x for x in 50 * rng.normal(size=2))] for i in range(60)]
    if seed % 3:
        rows[rng.integers(52, 60)][rng.integers(3)] = odd
    text = top + "".join(",".join(row) + "\n" for row in rows)
    path = tmp_path / "a.txt"
    path.write_text(text.translate(str.maketrans(".,", marks)))
    fast = outcome(path)
    with mock.patch("ep_features._formats.tables.columns.top_of", return_value=None):
        assert_equal(fast, outcome(path))


def test_the_cells_of_a_plain_table_are_not_converted_one_by_one(tmp_path, rng):
    np.savetxt(tmp_path / "a.csv", y := rng.normal(size=(500, 3)), delimiter=",", header="a,b,c")
    with mock.patch.object(layout, "to_number", side_effect=AssertionError):
        assert_array_equal(read_recording(tmp_path / "a.csv").data, y.T)


def test_tables_that_gzip_has_packed(tmp_path, rng):
    np.savetxt(tmp_path / "a.csv.gz", y := rng.normal(size=(50, 2)), delimiter=",")
    assert_array_equal(read_recording(tmp_path / "a.csv.gz").data, y.T)
    (tmp_path / "b.tsv.gz").write_bytes(gzip.compress(b"1\t.5\t.2\t.4\n2\t.7\t.1\t.3\n"))
    assert read_dataset(tmp_path / "b.tsv.gz").y.tolist() == [1, 2]
    (tmp_path / "a.csv.gz").write_bytes((tmp_path / "a.csv.gz").read_bytes()[:-30])
    with pytest.raises(ValueError, match="damaged"):
        read_recording(tmp_path / "a.csv.gz")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("decimal", ".,")
def test_every_digit_is_kept_with_no_warning_from_pandas(tmp_path, rng, decimal):
    y = rng.normal(size=(2, 2000)) * 10.0 ** rng.integers(-30, 30, (2, 2000))
    rows = [f"{a!r};{b!r}\n".replace(".", decimal) for a, b in y.T.tolist()]
    (tmp_path / "a.csv").write_text("left;right\n" + "".join(rows))
    assert_array_equal(read_recording(tmp_path / "a.csv").data, y)
