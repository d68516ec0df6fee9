"""Every kind of container gives the same floats and sensible names."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from corrtests._data.sample import align

NUMBERS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
GAPPY = [*NUMBERS[:4], None, *NUMBERS[5:]]
EXPECTED = np.array(GAPPY, dtype=float)
DAYS = pd.date_range("2020-01-01", periods=12)
TABLE = np.random.default_rng(0).normal(size=(12, 2))


def values(x):
    result = align({"x": x}, missing="conservative").values
    assert result.dtype == np.float64
    return result[:, 0]


@pytest.mark.parametrize("dtype", ["uint8", "int64", "float32", "object", "category"])
def test_changes_are_taken_in_double_precision(dtype):
    sample = align({"x": pd.Series(NUMBERS, dtype=dtype)}, transform="diff")
    assert_array_equal(sample.values[:, 0], np.diff(NUMBERS))


@pytest.mark.parametrize(
    "x",
    [
        GAPPY,
        EXPECTED[:, None],
        pd.DataFrame({"a": GAPPY}),
        pd.array(GAPPY, dtype="Int64"),
        pd.Series(GAPPY, dtype="Float32"),
        pd.Series(EXPECTED, dtype="Sparse[float]"),
        [pd.NA if item is None else Decimal(item) for item in GAPPY],
        np.ma.masked_array(NUMBERS, np.isnan(EXPECTED)),
        np.ma.masked_invalid(np.nan_to_num(EXPECTED, nan=np.inf)[:, None]),
    ],
)
def test_missing_values_of_every_kind(x):
    assert_array_equal(values(x), EXPECTED)


def test_arrow():
    arrow = pytest.importorskip("pyarrow")
    for x in (
        pd.Series(GAPPY, dtype="int64[pyarrow]"),
        pd.Series(GAPPY, dtype="float[pyarrow]"),
        arrow.array(GAPPY),
        arrow.table({"a": GAPPY}),
    ):
        assert_array_equal(values(x), EXPECTED)


def test_polars():
    polars = pytest.importorskip("polars")
    assert_array_equal(values(polars.Series(GAPPY)), EXPECTED)
    assert align({"x": polars.Series("a", NUMBERS), "y": polars.Series(TABLE[:, 0])}).names == (
        "a",
        "y",
    )
    for days in (DAYS, DAYS.tz_localize("Asia/Tokyo")):
        frame = polars.DataFrame(
            {"day": list(days.to_pydatetime()), "a": TABLE[:, 0], "b": TABLE[:, 1]}
        )
        sample = align({"x": frame.reverse()}, wide=True)
        assert_array_equal(sample.values, TABLE)
        assert (sample.names, list(sample.index)) == (("a", "b"), list(days))
    with pytest.raises(TypeError, match="'a' is not numeric"):
        values(polars.Series("a", list("abcdefghijkl")))


@pytest.mark.parametrize("days", [DAYS, DAYS.date, DAYS.astype(str), DAYS.to_period("D")])
def test_a_column_of_dates_orders_the_rows(days):
    frame = pd.DataFrame({"a": TABLE[:, 0], "day": days, "b": TABLE[:, 1]})
    newest_first = frame.iloc[::-1].reset_index(drop=True)
    sample = align({"data": newest_first}, wide=True, overlap=True)
    assert_array_equal(sample.values, TABLE)
    assert (sample.names, sample.skipped) == (("a", "b"), ())


@pytest.mark.parametrize(
    ("x", "names"),
    [
        (TABLE, ("x1", "x2", "y")),
        ({"p": TABLE[:, 0], 7: TABLE[:, 1]}, ("p", "7", "y")),
        ([pd.Series(TABLE[:, 0], name="p"), pd.Series(TABLE[:, 1])], ("p", "x2", "y")),
        (np.rec.fromarrays(TABLE.T, names="p,q"), ("p", "q", "y")),
        (pd.DataFrame(TABLE, columns=["p", "p"]), ("p", "p (2)", "y")),
        (pd.DataFrame(TABLE, columns=["p", "y"]), ("p", "y (x)", "y (y)")),
        (pd.DataFrame(TABLE, columns=[["Close"] * 2, ["p", "q"]]), ("Close p", "Close q", "y")),
    ],
)
def test_tables_and_their_names(x, names):
    sample = align({"x": x, "y": NUMBERS}, wide=True)
    assert_array_equal(sample.values, np.column_stack([TABLE, NUMBERS]))
    assert (sample.names, sample.widths) == (names, (2, 1))
    pd.testing.assert_index_equal(sample.index, pd.RangeIndex(12), exact=True)


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([*NUMBERS, None, "n/a"], TypeError, "'x' is not numeric: it holds the text 'n/a'"),
        (np.array(NUMBERS).astype(str), TypeError, "not numeric: it holds the text '3'"),
        (pd.Series(DAYS), TypeError, "it holds dates"),
        (np.array(NUMBERS) * 1j, TypeError, "it holds complex"),
        (None, TypeError, "x must be a series of numbers.*NoneType"),
        ("sp500", TypeError, "x must be a series of numbers.*str"),
        (set(NUMBERS), TypeError, "x must be a series of numbers.*set"),
        (TABLE, ValueError, "x must be one series, but has 2 columns"),
        (pd.DataFrame(index=DAYS), ValueError, "x has no columns"),
        (np.ones((12, 1, 1)), ValueError, "x has 3 dimensions"),
        ([[1, 2], [3]], ValueError, "rows of x have unequal lengths"),
    ],
)
def test_what_is_not_a_series_of_numbers(x, error, message):
    with pytest.raises(error, match=message):
        values(x)
