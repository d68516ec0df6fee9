import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import corrtests as ct
from corrtests._cli import main
from corrtests.tests.prices import two_prices


@pytest.fixture
def data():
    logs = np.transpose(two_prices(np.random.default_rng(0), speeds=(0.2, 0))) / 100
    days = pd.bdate_range("2022-01-03", periods=300, name="Date")
    data = pd.DataFrame(np.exp(logs), days, ["spot", "futures"])
    data.to_csv("both.csv")
    for name in data:
        data[name].to_csv(f"{name}.csv")
    return data


@pytest.mark.parametrize(
    "words", ["both.csv --transform log", "spot.csv futures.csv --transform ln"]
)
def test_the_json_holds_the_numbers_of_the_library(data, capsys, words):
    assert main(["coint", *words.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    res = ct.Cointegration(data["spot"], data["futures"], transform="log").fit()
    assert found["pvalue"] == pytest.approx(res.pvalue) and found["series"] == ["spot", "futures"]
    assert found["slope_interval"] == pytest.approx(res.conf_int().to_dict())
    assert found["tables"]["adjustment"][0]["speed"] == pytest.approx(res.adjustment["speed"]["x"])
    assert [row["test"] for row in found["tables"]["classical"]] == ["Engle-Granger", "Johansen"]


def test_every_output_can_be_written_twice(data, capsys):
    words = "coint both.csv --slope 1 --csv a.csv --report a.html --plot a.png --save a.zip"
    assert main(words.split()) == main(words.split()) == 0
    assert "spot closes" in capsys.readouterr().out and "Tied" in Path("a.html").read_text()
    assert ct.load("a.zip").slope == 1 and pd.read_csv("a.csv")["series"][1] == "futures"


def test_returns_get_advice_in_flags(data, capsys):
    assert main(["coint", "both.csv", "--transform", "log-return"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "pass --transform ln" in text and "use corrtests pair" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [("--slope one", "--slope must be a number"), ("--method dalla", "not of coint")],
)
def test_wrong_flags(data, capsys, words, message):
    assert main(["coint", "both.csv", *words.split()]) == 2
    assert message in capsys.readouterr().err
