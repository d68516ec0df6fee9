import inspect
import io
import json
import os
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import corrtests as ct
from corrtests._cli import commands, main, parser, spellings
from corrtests._cli.messages import flag, for_flags
from corrtests._text import either, option

PAIR = "pair a.csv b.csv --transform log-return"
DIRECTIONS = ["x->y", "y->x"]


@pytest.fixture(autouse=True)
def data(_isolate, prices):
    data = prices[["sp500", "wti", "nasdaq"]].dropna().iloc[:300]
    data.to_csv("wide.csv")
    for file, column in [("a.csv", "sp500"), ("b.csv", "wti")]:
        pd.DataFrame({"Open": data["nasdaq"], "Close": data[column]}).to_csv(file)
    return data


@pytest.fixture
def run(capsys):
    def run(command):
        status = main(shlex.split(command))
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def as_json(run):
    def as_json(command):
        status, out, err = run(f"{command} --json")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return as_json


def test_demo_prints_the_summary_without_matplotlib(prices):
    code = (
        "import sys, corrtests._cli as c; c.main(['demo']); sys.exit('matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    res = ct.BivariateIndependence(prices["sp500"], prices["wti"], transform="log-return").fit()
    tables = str(res.summary(brief=True)).rpartition("=" * 80)[0]
    assert done.stdout.startswith(tables) and done.stdout.count("\n") <= 30 and not done.stderr


def test_brief_shortens_only_what_is_printed(run, as_json):
    _, full, _ = run(PAIR)
    _, brief, _ = run(f"{PAIR} --brief --over-time --report page.html")
    assert "and tails" in full and "and tails" not in brief and "When did" in brief
    assert "and tails" in Path("page.html").read_text("utf-8")
    assert "lower 5% tail" in run("demo --no-brief")[1]
    assert as_json(f"{PAIR} --brief") == as_json(PAIR)
    assert [row["direction"] for row in as_json(PAIR)["tables"]["granger"]] == DIRECTIONS


@pytest.mark.parametrize(
    ("flags", "model", "fit"),
    [
        ("", {}, {}),
        ("--method duchesne_roy --lags=3", {}, {"method": "duchesne-roy", "nlags": 3}),
        ("--order 0 1 --cov_type nonrobust", {"order": (0, 1)}, {"cov_type": "nonrobust"}),
        ("--order '(2, 0, 0)' --order auto", {"order": ((2, 0, 0), "auto")}, {}),
        ("--psi identity --psi huber --tuning 2", {}, {"psi": ("identity", "huber"), "tuning": 2}),
        ("--tuning 2,4,8 --no-filtered", {}, {"tuning": (2, 4, 8), "filtered": False}),
        ("--trend ct --nlags 0", {"trend": "ct"}, {"nlags": 0}),
    ],
)
def test_pair_agrees_with_python(as_json, data, flags, model, fit):
    res = ct.BivariateIndependence(data["sp500"], data["wti"], transform="log-return", **model)
    res, got = res.fit(**fit), as_json(f"{PAIR} {flags}")
    assert got["series"] == ["a", "b"]
    assert (got["statistic"], got["pvalue"]) == pytest.approx((res.statistic, res.pvalue))
    assert (got["nobs"], got["method"]) == (res.nobs, fit.get("method", "robust"))
    assert [row["corr"] for row in got["tables"]["lags"]] == pytest.approx(res.ccf.tolist())


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("wide.csv --column wti sp500", ["wti", "sp500"]),
        ("wide.csv --columns wti,sp500", ["wti", "sp500"]),
        ("-c 2 -c SP500 wide.csv", ["wti", "sp500"]),
        ("--column Close b.csv --column sp500 wide.csv", ["b", "sp500"]),
        ("b.csv wide.csv --column auto sp500", ["b", "sp500"]),
        ("one/p.csv two/p.csv", ["one/p", "two/p"]),
    ],
)
def test_ways_to_choose_two_series(as_json, data, words, names):
    for folder, file in [("one", "b.csv"), ("two", "a.csv")]:
        Path(folder).mkdir()
        Path(folder, "p.csv").write_bytes(Path(file).read_bytes())
    got = as_json(f"pair {words} --transform log")
    res = ct.BivariateIndependence(data["wti"], data["sp500"], transform="log-return").fit()
    assert got["series"] == names
    assert [row["corr"] for row in got["tables"]["lags"]] == pytest.approx(res.ccf.tolist())


@pytest.mark.parametrize(
    "words",
    [
        "wide.csv --control nasdaq",
        "wide.csv --column sp500 wti --controls nasdaq",
        "a.csv b.csv --control a.csv:Open",
        "a.csv --control wide.csv:nasdaq b.csv",
        "a.csv wide.csv --column auto wti --control nasdaq",
        "a.csv b.csv --control c.txt --sep auto --sep auto --sep |",
    ],
)
def test_ways_to_name_a_control(as_json, data, words):
    data["nasdaq"].to_csv("c.txt", sep="|")
    got = as_json(f"pair {words} --transform log-return --season 5")
    options = {"controls": data["nasdaq"], "season": 5, "transform": "log-return"}
    res = ct.BivariateIndependence(data["sp500"], data["wti"], **options).fit()
    leads, figures = pd.DataFrame(got["tables"]["causality"]), ["pvalue", "lag"]
    np.testing.assert_allclose(leads[figures], res.test_causality()[figures])
    headline = got["tables"]["tests"][-1]
    assert (headline["test"], headline["pvalue"]) == ("headline", pytest.approx(res.pvalue))
    assert [source["name"] for source in got["sources"]] == got["series"] + got["controls"]


@pytest.mark.parametrize(
    "words", ["wide.csv --control nasdaq", "a.csv b.csv c.csv --control c.csv"]
)
def test_a_control_is_not_screened(as_json, data, words):
    data["nasdaq"].to_csv("c.csv")
    got = as_json(f"screen {words} --transform diff --season none")
    options = {"controls": data["nasdaq"], "season": None, "transform": "diff"}
    expected = ct.LeadLagScreen(data[["sp500", "wti"]], **options).fit().to_frame()
    assert [row["pvalue"] for row in got["tables"]["pairs"]] == pytest.approx(expected["pvalue"])
    assert got["controls"] == ["nasdaq"]


def test_a_reading_option_for_each_file(run, as_json, data):
    # With a month left out, neither order of day and month gives even steps.
    months = pd.date_range("2000", periods=61, freq="MS", name="date").delete(5)
    monthly = data.iloc[:60].set_axis(months)
    monthly["sp500"].to_csv("eu.csv", date_format="%d/%m/%Y")
    monthly["wti"].to_csv("us.csv", date_format="%m/%d/%Y")
    assert "Pass --dayfirst or --no-dayfirst." in run("pair eu.csv us.csv")[2]
    got = as_json("pair eu.csv us.csv --dayfirst --dayfirst=False --transform diff")
    res = ct.BivariateIndependence(monthly["sp500"], monthly["wti"], transform="diff").fit()
    assert got["pvalue"] == pytest.approx(res.pvalue)


def test_serial_at_another_level(as_json, data):
    got = as_json("serial a.csv --transform pct_change --method dalla --alpha 1%")
    res = ct.SerialCorrelation(data["sp500"], transform="pct-change").fit("dalla")
    assert got["pvalue"] == pytest.approx(res.pvalue)
    assert got["classical"]["pvalue"] == pytest.approx(res.classical.pvalue)
    assert got["tables"]["lags"][0]["band"] == pytest.approx(res.test_lags(0.01).at[1, "band"])


def test_arma_forecasts(run, as_json, data):
    command = "arma b.csv --order 1,1,0 --method ls --forecast 3"
    forecast = ct.RobustARMA(data["wti"], order=(1, 1, 0)).fit("ls").get_forecast(3)
    got = pd.DataFrame(as_json(command)["tables"]["forecast"])
    np.testing.assert_allclose(got["mean"], forecast.predicted_mean)
    np.testing.assert_allclose(got[["lower", "upper"]], forecast.conf_int())
    assert got["date"].tolist() == forecast.predicted_mean.index.strftime("%Y-%m-%d").tolist()
    assert f"{got['mean'][2]:.6g}" in run(command)[1]


def test_network_of_one_file(as_json, run, data):
    expected = ct.LeadLagNetwork(data, transform="diff", factors=1).fit()
    got = as_json("network wide.csv --transform diff --factors 1 --plot graph.png")
    pairs = pd.DataFrame(got["tables"]["pairs"])
    assert got["factors"] == 1
    assert len(got["tables"]["loadings"]) == data.shape[1]
    assert pairs["pvalue"].tolist() == pytest.approx(expected.to_frame()["pvalue"].tolist())
    assert pairs["given"].tolist() == expected.to_frame()["given"].tolist()
    assert "--factors 9 is more than" in run("network wide.csv --transform diff --factors 9")[2]
    assert "auto or a whole number" in run("network wide.csv --factors many")[2]


def test_screen_of_one_file_or_several(as_json, data):
    for name in data:
        data[name].rename("Close").to_csv(f"{name}.csv")
    expected = ct.LeadLagScreen(data, transform="diff").fit(adjust="holm").to_frame()
    for files in ("wide.csv", "sp500.csv wti.csv nasdaq.csv"):
        got = as_json(f"screen {files} --transform diff --adjust holm --top 2")
        pd.testing.assert_frame_equal(pd.DataFrame(got["tables"]["pairs"]), expected)


def test_a_long_panel(run, as_json, data):
    long = data.stack().rename_axis(["date", "ticker"]).to_frame("level").assign(other=0.5)
    long.to_csv("long.csv")
    expected = ct.LeadLagScreen(data, transform="diff").fit().to_frame()
    got = as_json("screen long.csv --value level --transform diff")
    pd.testing.assert_frame_equal(pd.DataFrame(got["tables"]["pairs"]), expected)
    got = as_json("pair long.csv --column wti sp500 --value level --layout long --transform diff")
    assert got["series"] == ["wti", "sp500"]
    assert "Pass --value with one of 'level', 'other'" in run("serial long.csv -c wti")[2]
    assert "Leave --frequency out" in run("serial a.csv --frequency monthly")[2]
    assert "Leave --layout out" in run("screen long.csv --layout as-is")[2]


def test_json_has_null_for_an_untested_pair(as_json, data):
    early = np.arange(len(data)) < 150
    parts = data.assign(wti=data["wti"].where(early), nasdaq=data["nasdaq"].mask(early))
    parts.assign(remark="text").to_csv("parts.csv")
    got = as_json("screen parts.csv --transform diff")
    assert got["tables"]["pairs"][-1]["pvalue"] is None
    assert any("'remark'" in note for note in got["notes"])


def test_doubts_are_said_once_and_name_flags(run, data):
    data["sp500"].sample(frac=1, random_state=0).to_csv("shuffled.csv")
    status, out, err = run("pair shuffled.csv b.csv --order 1,0")
    text = " ".join(out.split())
    assert (status, err) == (0, "")
    assert text.count("like price levels") == text.count("--transform log-return") == 1
    assert text.count("shuffled.csv: ") == 1
    assert run("pair a.csv b.csv --order 1,0 --csv -")[2].count("like price levels") == 1


def test_every_output_at_once(run, data):
    data[["sp500", "wti"]].set_axis(["=1+1", "<b>$_$"], axis=1).to_csv("odd.csv")
    outputs = "--report r.html --plot p.SVG --csv t.csv --save results"
    status, out, err = run(f"screen odd.csv --transform diff {outputs}")
    assert (status, err) == (0, "")
    assert str(ct.load("results").summary()) + "\n" == out
    assert set(pd.read_csv("t.csv")["leader"]) == {"'=1+1", "<b>$_$"}
    assert "<svg" in Path("p.SVG").read_text()
    assert "&lt;b&gt;$_$" in Path("r.html").read_text()


@pytest.mark.parametrize("command", [PAIR, "serial a.csv", "arma a.csv --order 1 0"])
def test_an_export_may_be_written_again(run, command):
    assert [run(f"{command} --csv t.csv")[0] for _ in range(2)] == [0, 0]
    assert run(f"{command} --csv -")[1] == Path("t.csv").read_text()


@pytest.mark.parametrize(
    "command",
    [
        "pair a.csv b.csv --csv ./b.csv",
        "serial b.csv --save link",
        "pair wide.csv --column 1 2 --control b.csv:Open --save b.csv",
        "screen --csv b.csv wide.csv",
        "serial a.csv --report x.html --save x.html",
    ],
)
def test_no_input_is_overwritten(run, command):
    os.link("b.csv", "link")
    before = Path("b.csv").read_bytes()
    status, _, err = run(command)
    assert status == 2
    assert "would overwrite" in err
    assert Path("b.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("pairs", 2, "Try pair."),
        ("pair", 2, "takes two files"),
        ("demo a.csv", 2, "takes no file"),
        ("pair wide.csv wti", 2, "--column X Y"),
        ("pair a.csv a.csv", 2, "given twice"),
        ("pair a.csv b.csv --column 1 1 1", 2, "3 values for 2 files"),
        ("pair a.csv b.csv --order 1", 2, "--order must be auto, P,Q"),
        ("pair a.csv b.csv --season monthly", 2, "--season must be auto, none or a period"),
        ("pair a.csv b.csv --season 200", 1, "--season none"),
        ("pair a.csv b.csv --control Open", 2, "as in --control a.csv:Open"),
        ("pair a.csv b.csv --control b.csv", 2, "can't be a --control too"),
        ("pair a.csv b.csv --control wide.csv", 1, "as in --control wide.csv:NAME"),
        ("pair a.csv b.csv --control gold.csv", 1, "--control gold.csv is no file"),
        ("serial a.csv --trans diff", 2, "Try --transform."),
        ("serial a.csv --order 1,0", 2, "not of serial"),
        ("serial a.csv --transform returns", 2, "none, ln, diff, log-return, pct-change"),
        ("serial a.csv --alpha 5", 2, "between 0 and 1"),
        ("serial a.csv --plot p.doc", 2, ".png"),
        ("serial a.csv --report nowhere/r.html", 2, "no folder"),
        ("serial a.csv --json --csv -", 2, "both print"),
        ("serial 'no\nsuch.csv'", 1, "no such.csv: No such file"),
        ("serial wide.csv", 1, "Pass --column with one of 'sp500'"),
        ("pair wide.csv", 1, "--column with two of 'sp500'"),
        ("serial a.csv --nlags 999", 1, "--nlags 999 goes beyond"),
        ("serial a.csv --encoding x", 1, "--encoding must be"),
        ("arma a.csv --order 1,0 --ic aic", 1, "--max-order and --ic apply only to --order auto"),
    ],
)
def test_an_error_is_one_line(run, command, status, words):
    got, out, err = run(command)
    assert (got, out, err.count("\n")) == (status, "", 1)
    assert err.startswith("corrtests: error: ")
    assert words in err


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        (
            "Pass " + option("sep", ";") + " or " + option("header", None) + ".",
            "Pass --sep ';' or --header none.",
        ),
        ("A file's " + option("date_column", False), "A file's --date-column none"),
        ("pass " + option("na_values", "-999") + ".", "pass --na-values=-999."),
        ("Resample" + either(", with .resample()") + ".", "Resample."),
        ("A column named nlags=3", "A column named nlags=3"),
    ],
)
def test_options_become_flags(python, shell):
    assert for_flags(python) == shell


@pytest.mark.parametrize(
    ("command", "model"),
    [
        ("pair", ct.BivariateIndependence),
        ("serial", ct.SerialCorrelation),
        ("arma", ct.RobustARMA),
        ("screen", ct.LeadLagScreen),
        ("network", ct.LeadLagNetwork),
        ("panel", ct.PanelCausality),
    ],
)
def test_each_keyword_is_a_flag_of_the_same_name(command, model):
    keywords = {*inspect.signature(model).parameters, *inspect.signature(model.fit).parameters}
    keywords -= {"self", "x", "y", "endog", "data", "exog", "progress", "rng"}
    assert set(spellings.standard(map(flag, keywords))) <= set(parser._flags(command))


def test_help_and_version(run):
    assert run("--version") == (0, f"corrtests {ct.__version__}\n", "")
    for command in commands.COMMANDS:
        assert command in run("")[1]
        assert all(flag in run(f"{command} -h")[1] for flag in parser._flags(command))


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(KeyboardInterrupt, 130, "interrupted"), (KeyError, 1, "unexpected KeyError")],
)
def test_no_traceback(run, monkeypatch, error, status, words):
    def fail(args):
        raise error

    monkeypatch.setitem(commands.COMMANDS, "demo", fail)
    got, _, err = run("demo")
    assert (got, err.count("\n")) == (status, 1)
    assert words in err


def test_a_closed_pipe_is_quiet(monkeypatch, capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "argv", ["corrtests", "--help"])
        with pytest.raises(SystemExit, match="141"):
            runpy.run_module("corrtests", run_name="__main__")
    assert capsys.readouterr().err == ""


def test_a_terminal_that_cannot_encode_a_name(monkeypatch, data):
    data["wti"].rename("Öl").to_csv("oil.csv")
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["serial", "oil.csv"]) == 0
    assert rb"Is \xd6l white noise?" in terminal.buffer.getvalue()


def test_real_downloads(as_json, real_data):
    files = [real_data(f"downloads/{name}.csv") for name in ("yfinance_SPY", "yahoo_BUK100P")]
    got = as_json(f"pair {shlex.join(map(str, files))} --transform log-return")
    res = ct.BivariateIndependence(*map(ct.read_series, files), transform="log-return").fit()
    assert got["series"] == ["yfinance_SPY", "yahoo_BUK100P"]
    assert got["statistic"] == pytest.approx(res.statistic)
