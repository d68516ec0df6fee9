import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import corrtests as ct
from corrtests._cli import main
from corrtests.tests.panels import panel


@pytest.fixture
def data():
    years = pd.Index(range(1990, 2020), name="year")
    names = pd.Index(["Chad", "Costa Rica", "Fiji", "Peru", "Togo"], name="country")
    drawn = panel(np.random.default_rng(0), 5, 30, 0.5, trouble=["ragged"])
    gdp, debt = (each.set_axis(years).set_axis(names, axis=1) for each in drawn)
    long = pd.DataFrame({"gdp": gdp.unstack(), "debt": debt.unstack()}).dropna()
    long.to_csv("long.csv")
    numbered = long.reset_index()
    numbered.assign(country=names.get_indexer(numbered["country"]) + 1).to_csv(
        "ids.csv", index=False
    )
    gdp.to_csv("gdp.csv")
    debt.T.to_csv("debt.csv")
    gdp.add_prefix("gdp_").join(debt.add_prefix("debt_")).to_csv("wide.csv")
    across = pd.concat({"gdp": gdp.T, "debt": debt.T}, names=["indicator"])
    across.swaplevel().to_csv("across.csv")
    return gdp, debt


@pytest.mark.parametrize(
    "words",
    [
        "long.csv",
        "long.csv --column gdp debt",
        "ids.csv --column gdp debt",
        "ids.csv --unit country",
        "gdp.csv debt.csv",
        "long.csv long.csv --column gdp debt",
        "wide.csv --column gdp debt",
        "across.csv --column gdp debt",
    ],
)
def test_long_and_wide_files_give_the_numbers_of_the_library(data, capsys, words):
    assert main(["panel", *words.split(), "--time-effects", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    res = ct.PanelCausality(*data, time_effects=True).fit()
    assert found["pvalue"] == pytest.approx(res.pvalue) and found["series"] == ["gdp", "debt"]
    assert found["tables"]["classical"][1]["wbar"] == pytest.approx(res.classical["wbar"]["y->x"])
    assert found["tables"]["units"][0]["unit"] in ("Chad", "1", 1)


def test_every_output_can_be_written_twice(data, capsys):
    words = "panel long.csv --csv a.csv --report a.html --plot a.png --save a.zip"
    assert main(words.split()) == main(words.split()) == 0
    assert "debt leads gdp" in capsys.readouterr().out and "Fiji" in Path("a.html").read_text()
    assert list(ct.load("a.zip").units.index) == pd.read_csv("a.csv")["unit"].tolist()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("panel long.csv --column gdp", "needs two variables"),
        ("panel ids.csv", "needs two variables"),
        ("panel long.csv --column gdp dept", "no column 'dept'"),
        ("panel long.csv --column gdp debt --unit nation", "no single column 'nation'"),
        ("panel twice.csv --unit country", "duplicate rows: unit Togo"),
        ("panel twice.csv", "2019-01-01 is repeated"),
        ("pair long.csv", "corrtests panel"),
        ("pair long.csv --column gdp debt", "corrtests panel"),
    ],
)
def test_errors(data, capsys, words, message):
    Path("twice.csv").write_text(Path("long.csv").read_text() + "Togo,2019,1,2\n")
    assert main(words.split()) > 0
    assert message in capsys.readouterr().err
