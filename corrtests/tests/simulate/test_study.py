import re
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from corrtests import CorrtestsWarning
from corrtests.simulate import pvalues, rejection_rates


def uniform(rng):
    return rng.random()


def fails_when_small(value):
    if value < 0.3:
        raise np.linalg.LinAlgError(f"singular at {value}")
    return value


def test_power_of_the_z_test():
    def test(x, sigma):
        return 2 * stats.norm.sf(abs(x.mean()) * 5 / sigma)

    table = rejection_rates(test, lambda rng: (rng.normal(0.8, 2, 25), 2), draws=2000, rng=0)
    power = stats.norm.sf(1.96 - 2) + stats.norm.cdf(-1.96 - 2)
    assert table.index.tolist() == ["pvalue"]
    rate, std_err, draws, failed = table.loc["pvalue"]
    assert std_err == pytest.approx(stats.bernoulli(power).std() / np.sqrt(2000), rel=0.01)
    assert abs(rate - power) < 3 * std_err and (draws, failed) == (2000, 0)


def test_a_pvalue_equal_to_alpha_rejects():
    assert rejection_rates(lambda _: 0.1, uniform, draws=3, alpha=0.1)["rate"].item() == 1


def test_seeds():
    def study(draws, rng):
        return pvalues(float, uniform, draws=draws, rng=rng)["pvalue"].tolist()

    assert study(5, 1) == study(9, 1)[:5]
    assert len({*study(50, 1), *study(50, 2), *study(50, None)}) == 150
    sequence, generator = np.random.SeedSequence(1), np.random.default_rng(1)
    assert study(5, sequence) == study(5, sequence) == study(5, generator) != study(5, generator)


FRAME = pd.DataFrame({"statistic": [0.7, 0.9], "pvalue": [0.1, 0.2]}, index=["x->y", "y->x"])


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (np.array(0.1), {"pvalue": 0.1}),
        (SimpleNamespace(pvalue=np.float32(0.5)), {"pvalue": 0.5}),
        (np.array([0.1, 0.2]), {0: 0.1, 1: 0.2}),
        ({"b": 0.1, "a": SimpleNamespace(pvalue=0)}, {"b": 0.1, "a": 0}),
        ({("a", 1): 0.1, ("a", 2): 0.2}, {("a", 1): 0.1, ("a", 2): 0.2}),
        (FRAME, {"x->y": 0.1, "y->x": 0.2}),
        ({"all": 1, "mean": FRAME}, {"all": 1, "mean: x->y": 0.1, "mean: y->x": 0.2}),
    ],
)
def test_kinds_of_result(result, expected):
    table = pvalues(lambda _: result, uniform, draws=2)
    assert list(table.iloc[1].items()) == list(expected.items())


@pytest.mark.parametrize("errors", ["raise", "omit"])
@pytest.mark.parametrize(
    ("result", "message"),
    [
        (True, "got bool"),
        (np.True_, "got bool"),
        (None, "got NoneType"),
        ((0.9, 0.1), "got tuple"),
        (FRAME[["statistic"]], "got DataFrame"),
        (2.5, r"lies in \[0, 1\]"),
        (pd.Series([0.1, 0.2], ["a", "a"]), "under one label"),
        ({}, "no p-value in any"),
    ],
)
def test_what_is_no_pvalue_is_refused(result, message, errors):
    with pytest.raises((TypeError, ValueError), match=message):
        pvalues(lambda _: result, uniform, draws=2, errors=errors)


def test_missing_pvalues_are_no_acceptances():
    def test(value):
        optional = {"absent": 0.0} if value > 0.5 else {}
        return {"whole": 0.0, "nan": 0.0 if value > 0.5 else np.nan, "never": np.nan} | optional

    failed = (pvalues(float, uniform, draws=40, rng=0)["pvalue"] <= 0.5).sum()
    with pytest.warns(CorrtestsWarning, match="lack a p-value") as caught:
        table = rejection_rates(test, uniform, draws=40, rng=0)
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(table["rate"], [1, 1, np.nan, 1])
    assert table["failed"].tolist() == [0, failed, 40, failed]
    assert (table["draws"] + table["failed"] == 40).all()


def test_an_exception_says_how_to_repeat_its_draw():
    with pytest.raises(np.linalg.LinAlgError) as caught:
        pvalues(fails_when_small, uniform, draws=40, rng=0)
    seed = re.search(r"default_rng\(\[(\d+), (\d+)\]\)", caught.value.__notes__[0]).groups()
    assert str(caught.value) == f"singular at {uniform(np.random.default_rng([*map(int, seed)]))}"


def test_exceptions_can_be_omitted():
    whole = pvalues(float, uniform, draws=40, rng=0)
    with pytest.warns(CorrtestsWarning, match="of 40 draws lack.*LinAlgError: singular"):
        table = pvalues(fails_when_small, uniform, draws=40, errors="omit", rng=0)
    pd.testing.assert_frame_equal(table, whole.where(whole >= 0.3))
    with pytest.raises(ValueError, match="no p-value in any.*singular"):
        pvalues(fails_when_small, lambda rng: 0.0, draws=3, errors="omit")


def test_warnings_are_reported_once():
    def test(value):
        warnings.warn(f"odd value {value}", RuntimeWarning, stacklevel=1)
        return value

    with pytest.warns(CorrtestsWarning, match="9 of 9 draws.*RuntimeWarning: odd") as caught:
        pvalues(test, uniform, draws=9)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "options", [{"draws": 0}, {"alpha": 5}, {"errors": "ignore"}, {"design": [1, 2]}], ids=str
)
def test_bad_options(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        rejection_rates(**{"test": float, "design": uniform, "draws": 2} | options)
