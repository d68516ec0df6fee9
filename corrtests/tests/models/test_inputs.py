"""Every model on every kind of input: the plain input's answer, or an error that helps."""

import copy
import warnings
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from statsmodels.robust import norms

import corrtests as ct

N = 120
DAYS = pd.bdate_range("2021-01-04", periods=N)
MONTHS = pd.period_range("2005-01", periods=N, freq="M")
# Whole numbers, which integer and float32 columns hold exactly.
_VALUES = np.random.default_rng(0).normal(50_000, 5_000, (2, N)).round()
X, Y = (pd.Series(values, DAYS, name=name) for values, name in zip(_VALUES, "ab", strict=True))


def table(x, y):
    both = isinstance(x, pd.Series) and isinstance(y, pd.Series)
    return [x, y] if both else {"a": x, "b": y}


def single(function):
    return lambda x, y, nlags=3, **options: function(x, nlags, **options)


PAIRS = {
    "bivariate": lambda x, y, nlags=3, **k: ct.BivariateIndependence(x, y, (1, 0), **k).fit(
        nlags=nlags
    ),
    "groups": lambda x, y, nlags=3, **k: ct.MultivariateIndependence(x, y, 1, **k).fit(nlags=nlags),
    "matrix": lambda x, y, **k: ct.CorrelationMatrix(table(x, y), (1, 0), **k).fit(adjust="sidak"),
    "screen": lambda x, y, nlags=3, **k: ct.LeadLagScreen(table(x, y), (1, 0), **k).fit(
        nlags=nlags
    ),
    "ccf": lambda x, y, nlags=3, **k: ct.robust_ccf(x, y, nlags, **{"missing": "drop", **k}),
}
SINGLES = {
    "arma": lambda x, y, **k: ct.RobustARMA(x, order=(1, 0), **k).fit(),
    "serial": lambda x, y, nlags=3, **k: ct.SerialCorrelation(x, **k).fit(nlags=nlags),
    "acf": single(ct.robust_acf),
    "acovf": single(ct.robust_acovf),
    "pacf": single(ct.robust_pacf),
    "acf_bands": single(ct.robust_acf_bands),
    "acovf_bands": single(ct.robust_acovf_bands),
}
ORDERED = PAIRS | SINGLES
MODELS = ORDERED | {"scale": lambda x, y: ct.qn_scale(x)}


def numbers(results):
    if isinstance(results, float):
        return np.array([results])
    frame = results if isinstance(results, pd.DataFrame) else results.to_frame()
    return frame.select_dtypes("number").to_numpy(float, copy=True)


def assert_unchanged(given, before):
    if isinstance(given, pd.Series | pd.DataFrame):
        assert type(given) is type(before)
        pd.testing.assert_frame_equal(pd.DataFrame(given), pd.DataFrame(before), check_exact=True)
    elif isinstance(given, np.ndarray):
        assert given.flags.writeable
        np.testing.assert_equal(np.asarray(given), np.asarray(before))
        np.testing.assert_equal(np.ma.getmask(given), np.ma.getmask(before))
    else:
        assert list(given) == list(before)


def answer(model, x, y, **options):
    """Return a model's numbers, and check that it left its input alone, even on an error."""
    given = copy.deepcopy((x, y))
    try:
        return numbers(MODELS[model](*given, **options))
    finally:
        for ours, theirs in zip(given, (x, y), strict=True):
            assert_unchanged(ours, theirs)


@cache
def plain(model):
    return answer(model, X, Y)


def assert_close(found, expected):
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12)


def padded(series):
    return series.reindex(pd.bdate_range(end=DAYS[-1] + pd.offsets.BDay(3), periods=N + 8))


KINDS = {
    "array": lambda s: s.to_numpy().copy(),
    "list": lambda s: s.tolist(),
    "masked": lambda s: np.ma.masked_equal(padded(s).fillna(-9).to_numpy(), -9),
    "polars": lambda s: pl.Series(s.name, padded(s).to_numpy(), nan_to_null=True),
    "frame": lambda s: s.to_frame(),
    "integer": lambda s: s.astype("int32"),
    "float32": lambda s: s.astype("float32"),
    "nullable": lambda s: padded(s).astype("Int64"),
    "arrow": lambda s: padded(s).astype("float64[pyarrow]"),
    "NaN at the ends": padded,
    "same name": lambda s: s.rename("Close"),
    "text dates": lambda s: s.set_axis(DAYS.strftime("%Y-%m-%d")),
    "date objects": lambda s: s.set_axis(DAYS.date),
    "periods": lambda s: s.set_axis(MONTHS),
    "zoned": lambda s: s.tz_localize("Europe/London"),
    "reversed": lambda s: s[::-1],
    "shuffled": lambda s: s.sample(frac=1, random_state=ord(s.name)),
    "equal repeats": lambda s: pd.concat([s, s[10:40]]),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", MODELS)
def test_other_forms_of_the_same_series(model, kind):
    if (model, kind) == ("scale", "equal repeats"):
        # A scale ignores labels, so that it serves for pooled values.
        repeated = KINDS[kind](X)
        assert ct.qn_scale(repeated) == ct.qn_scale(repeated.to_numpy())
        return
    assert_close(answer(model, KINDS[kind](X), KINDS[kind](Y)), plain(model))


STARTS = MONTHS.to_timestamp()
MATCHED = {
    "labelled and bare": (X, Y.to_numpy().copy()),
    "periods and dates": (X.set_axis(MONTHS), Y.set_axis(STARTS)),
    "text and dates": (KINDS["text dates"](X), KINDS["date objects"](Y)),
    "one reversed": (X, Y[::-1]),
    "one padded": (padded(X), Y),
}
STAMPED = {
    "00:00 and 04:00": (X, Y.set_axis(DAYS + pd.Timedelta(hours=4)), "date"),
    "zoned and naive": (X.tz_localize("UTC"), Y, "date"),
    "two zones": (X.tz_localize("Asia/Tokyo"), Y.tz_localize("America/New_York"), "date"),
    "start and end": (X.set_axis(STARTS), Y.set_axis(STARTS + pd.offsets.MonthEnd()), "month"),
}


@pytest.mark.parametrize("kind", MATCHED)
@pytest.mark.parametrize("model", PAIRS)
def test_unlike_labels_are_matched(model, kind):
    assert_close(answer(model, *MATCHED[kind]), plain(model))


@pytest.mark.parametrize("kind", STAMPED)
@pytest.mark.parametrize("model", PAIRS)
def test_unlike_stamps_name_the_match_that_joins_them(model, kind):
    x, y, match = STAMPED[kind]
    with pytest.raises(ValueError, match=f'match="{match}"'):
        answer(model, x, y)
    assert_close(answer(model, x, y, match=match), plain(model))


@pytest.mark.parametrize("model", PAIRS)
def test_five_days_against_seven(model):
    every_day = Y.asfreq("D")
    every_day[every_day.isna()] = _VALUES[0, ::-1][: every_day.isna().sum()]
    with pytest.warns(ct.DataWarning, match="rows"):
        found = answer(model, X, every_day)
    if model == "screen":
        # A screen keeps each column's own gaps.
        with warnings.catch_warnings(action="ignore", category=ct.DataWarning):
            pair = PAIRS["bivariate"](X, every_day, missing="conservative")
        assert_close(np.sort(found[:, 1]), np.sort(pair.test_causality()["pvalue"][:2]))
    else:
        assert_close(found, plain(model))


def test_a_table_may_hold_a_column_twice():
    assert PAIRS["matrix"](X, X).corr.to_numpy() == pytest.approx(1)
    assert (PAIRS["screen"](X, X).to_frame()["pvalue"] > 0.05).all()


@pytest.mark.parametrize("model", ORDERED)
def test_a_long_gap_is_closed_with_a_warning(model):
    gap = DAYS[50:70]
    x, y = (series.drop(gap) for series in (X, Y))
    with pytest.warns(ct.DataWarning, match="gap"):
        found = answer(model, x.reindex(DAYS), y.reindex(DAYS), missing="drop")
    assert_close(found, answer(model, x.to_numpy(), y.to_numpy()))


_LONG = pd.Series(np.resize(_VALUES[0], 2700), pd.bdate_range("2005-01-03", periods=2700), name="a")
_RETURNS = {"transform": "log-return"}
_NOT_POSITIVE = "'a' is zero or negative.*(diff|Correct)"
_WITH_LAGS = [model for model in ORDERED if model not in ("arma", "matrix")]
REFUSED = {
    "different repeats": (ORDERED, pd.concat([X, X[5:6] + 1]), Y, {}, "'a'.*repeated.*groupby"),
    "zero price": (ORDERED, X.mask(DAYS[9] == DAYS, 0), Y, _RETURNS, _NOT_POSITIVE),
    "negative price": (ORDERED, X - 50_000, Y, _RETURNS, _NOT_POSITIVE),
    "many lags": (_WITH_LAGS, X, Y, {"nlags": N}, "nlags=120 .* the sample.*fewer lags"),
    "daily and monthly": (PAIRS, _LONG, Y.set_axis(STARTS), {}, "frequenc.*(resample|Correct)"),
    "daily and periods": (PAIRS, _LONG, Y.set_axis(MONTHS), {}, "frequenc.*resample"),
    "unequal arrays": (PAIRS, _VALUES[0], _VALUES[1, 1:], {}, "120 rows.*119.*same length"),
    "short bare": (PAIRS, X, _VALUES[1, 1:], {}, "120 rows.*119.*same length"),
    "reversed and bare": (PAIRS, X[::-1], _VALUES[1], {}, "not in order.*index of dates"),
    "itself": (["bivariate", "groups", "ccf"], X, X, {}, "same series.*SerialCorrelation"),
}


@pytest.mark.parametrize(
    "model, kind", [(model, kind) for kind, case in REFUSED.items() for model in case[0]]
)
def test_errors_name_the_cause_and_the_way_out(model, kind):
    _, x, y, options, message = REFUSED[kind]
    with pytest.raises(ValueError, match=message):
        answer(model, x, y, **options)


@pytest.mark.parametrize("model", ORDERED)
def test_a_huge_range_leaks_no_numpy_warning(model):
    x = X.copy()
    x.iloc[[30, 80]] = 1.5e308, -1.5e308
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ct.CorrtestsWarning)
        try:
            assert np.isfinite(answer(model, x, Y)).any()
        except ValueError as error:
            assert "'a'" in str(error)


def outputs(results):
    """Return every table and array that the results give without arguments."""
    found = {}
    for name in dir(results):
        if name.startswith(("test_", "to_frame", "conf_int", "cov_params", "coherency")):
            found[name] = getattr(results, name)()
        elif not name.startswith("_"):
            found[name] = getattr(results, name)
    return {k: v for k, v in found.items() if isinstance(v, pd.Series | pd.DataFrame | np.ndarray)}


def spoil(data):
    if isinstance(data, np.ndarray):
        data[...] = 0
        return
    for axis in data.axes:
        axis.names = ["spoilt"] * axis.nlevels
    if isinstance(data.index, pd.DatetimeIndex):
        data.index.freq = None
    if len(data) > 1:
        data.iloc[0] = data.iloc[-1]
        data.iloc[-1] = data.iloc[len(data) // 2]


def assert_same_outputs(results, expected):
    for name, found in outputs(results).items():
        if isinstance(found, np.ndarray):
            np.testing.assert_equal(found, expected[name])
        else:
            pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected[name]))


@pytest.mark.parametrize("kind", ["series", "array", "frame"])
@pytest.mark.parametrize("model", ["arma", "serial", "bivariate", "groups", "matrix", "screen"])
def test_results_share_nothing_with_their_input_or_output(model, kind):
    def inputs():
        fresh = [s.set_axis(DAYS.copy(deep=True)).copy() for s in (X, Y)]
        return fresh if kind == "series" else [KINDS[kind](s) for s in fresh]

    expected = outputs(MODELS[model](*inputs()))
    given = inputs()
    results = MODELS[model](*given)
    for data in given:
        spoil(data)
    assert_same_outputs(results, expected)
    for data in outputs(results).values():
        spoil(data)
    assert_same_outputs(results, expected)


@pytest.mark.parametrize(
    "fit",
    [
        lambda exog, norm: ct.RobustARMA(X, exog, (1, 0)).fit(psi=norm),
        lambda exog, norm: ct.BivariateIndependence(X, Y, (1, 0), exog=exog).fit(psi=norm),
    ],
)
def test_results_share_nothing_with_regressors_or_a_norm(fit):
    exog, norm = _VALUES[1, ::-1].copy(), norms.HuberT()
    expected, results = outputs(fit(exog.copy(), norms.HuberT())), fit(exog, norm)
    exog[:], norm.t = 0, 0.1
    assert_same_outputs(results, expected)
