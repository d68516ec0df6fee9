"""The recipes of docs/architecture.md, carried out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import corrtests as ct
from corrtests._pipeline import settings
from corrtests._stats.leads import predictors
from corrtests._stats.leads.adaptive import AdaptiveTest, MeanRule

NOISE = np.random.default_rng(0).standard_normal((400, 4))
DATA = pd.DataFrame(NOISE, columns=list("abcd"))


@pytest.mark.parametrize(
    "model",
    [
        ct.BivariateIndependence(DATA.a, DATA.b),
        ct.SerialCorrelation(DATA.a),
        ct.CorrelationMatrix(DATA),
        ct.LeadLagScreen(DATA),
        ct.MultivariateIndependence(DATA[["a", "b"]], DATA[["c", "d"]]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_new_row_in_methods_reaches_every_model(model, monkeypatch):
    monkeypatch.setitem(settings.METHODS, "new", settings.Method("ra", "huber", "garch", "robust"))
    text = " ".join(str(model.fit("new").summary()).split())
    assert "new: huber(1.65) scores, garch volatility" in text


class Acceleration(predictors.Predictor):
    name = "acceleration"

    def column(self, source):
        return np.diff(np.pad(source.innovations, [(0, 0), (2, 0)]), 2)

    def words(self, wording):
        return "through its acceleration"


def test_a_new_predictor_reaches_every_model(monkeypatch, tmp_path):
    x = DATA.a + 0.2 * DATA.b.diff().diff().shift(6).fillna(0)
    before = ct.BivariateIndependence(x, DATA.b).fit()
    before.save(tmp_path / "before.zip")

    monkeypatch.setitem(predictors.KINDS, Acceleration.name, Acceleration)
    row = "acceleration", 6, 0.1
    rule = MeanRule(table=(*predictors.IN_MEAN, row))
    longer = replace(AdaptiveTest(), table=(*predictors.OF_SCORES, row), mean=rule)
    monkeypatch.setattr(settings, "AdaptiveTest", lambda: longer)
    pair = ct.BivariateIndependence(x, DATA.b).fit()
    groups = ct.MultivariateIndependence(DATA[["c"]].assign(a=x), DATA[["b", "d"]]).fit()
    for res in (pair, groups):
        assert "through its acceleration" in " ".join(str(res.summary()).split())
    found = pair.test_causality().at["y->x", "pvalue"]
    assert found < before.test_causality().at["y->x", "pvalue"] / 100
    screen = ct.LeadLagScreen(DATA.assign(a=x)).fit().to_frame()
    assert screen["pvalue"].min() == pytest.approx(found, rel=1e-6, abs=0)
    assert pair.over_time().pvalue < 0.01

    pair.save(tmp_path / "after.zip")
    for name, res in {"before": before, "after": pair}.items():
        assert ct.load(tmp_path / f"{name}.zip").pvalue == res.pvalue
