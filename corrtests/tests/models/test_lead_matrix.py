"""The table of leaders by followers."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import corrtests as ct

DATA = pd.DataFrame(ct.simulate.innovations(200, 4, rng=0), columns=["z", "R&D", "<c>", "=d"])
DATA["R&D"] += 0.6 * DATA["z"].shift(2, fill_value=0)


@pytest.fixture(scope="module")
def screen():
    return ct.LeadLagScreen(DATA).fit()


def pair(x, y):
    return ct.BivariateIndependence(DATA[x], DATA[y]).fit()


def cells(table):
    return list(csv.reader(io.StringIO(table.as_csv())))[1:]


@pytest.mark.parametrize("show", ["qvalue", "pvalue", "statistic", "corr", "lag"])
def test_a_row_leads_a_column(screen, show):
    frame = screen.to_table(show).to_frame()
    assert list(frame) == list(frame.index) == list(DATA)
    assert np.isnan(np.diag(frame)).all()
    for row in screen.to_frame().itertuples():
        assert frame.at[row.leader, row.follower] == getattr(row, show)


@pytest.mark.parametrize("stars", ["qvalue", "pvalue"])
def test_stars_follow_the_figure_that_the_legend_names(screen, stars):
    table = screen.to_table("lag", stars=stars)
    p = screen.to_table(stars).to_frame().to_numpy()
    counts = [[cell.count("*") for cell in row[1:]] for row in cells(table)[1:5]]
    assert counts == sum(p < level for level in (0.1, 0.05, 0.01)).tolist()
    assert cells(table)[1][2] == "2***"
    assert f"Stars mark a {stars[0]}-value below: * 10%, ** 5%, *** 1%" in str(table)
    assert "*" not in str(screen.to_table(stars=None))


def test_every_format_escapes_the_names(screen):
    table = screen.to_table()
    assert r"R\&D" in table.as_latex()
    assert "&lt;c&gt;" in table._repr_html_()
    assert cells(table)[0][-1] == "'=d"


def test_a_negative_figure_with_stars_is_no_formula():
    table = ct.LeadLagScreen(DATA.assign(z=-DATA["z"])).fit().to_table("corr")
    assert cells(table)[1][2].startswith("'-0.")


def test_a_wide_table_is_split():
    table = ct.LeadLagScreen(ct.simulate.innovations(100, 14, rng=0)).fit().to_table()
    assert max(map(len, str(table).splitlines())) <= 80
    assert str(table).count("Leader") > 1
    assert table.as_latex().count(r"\toprule") > 1


def test_a_pair_without_a_test_says_so():
    apart = DATA.copy()
    apart.iloc[:100, 0] = apart.iloc[100:, 1] = np.nan
    table = ct.LeadLagScreen(apart).fit().to_table("lag")
    assert cells(table)[1][1:3] == ["", "no test"]
    assert np.isnan(table.to_frame().at["z", "R&D"])


def test_the_network_shows_its_direct_leads():
    res = ct.LeadLagNetwork(DATA).fit()
    assert "directly" in str(res.to_table())
    assert res.to_table().to_frame().at["z", "R&D"] == res.to_frame().at[0, "qvalue"]


def test_compared_pairs_fill_their_own_cells():
    fits = [pair("R&D", "z"), pair("z", "<c>")]
    frame = ct.compare(fits).to_table("pvalue").to_frame()
    assert frame.at["z", "R&D"] == fits[0].test_causality().at["y->x", "pvalue"]
    assert frame.at["z", "<c>"] == fits[1].test_causality().at["x->y", "pvalue"]
    assert frame.count().sum() == 4
    adjusted = ct.compare(fits).to_table().to_frame()
    assert adjusted.at["z", "R&D"] == pytest.approx(4 * frame.at["z", "R&D"], abs=0)


def test_compare_shows_grangers_test():
    res = pair("z", "R&D")
    table, granger = ct.compare([res]), res.test_granger().loc["x->y"]
    shown = table.to_frame().loc["Granger: x leads y", "(1)"]
    assert shown.to_dict() == granger[["statistic", "pvalue", "lags"]].to_dict()
    assert f"Granger: x leads y,{granger['statistic']:.2f}" in table.as_csv()


def test_refusals_name_the_way_out(screen):
    with pytest.raises(ValueError, match=r"\(1\) and \(2\) both test .* a table for each method"):
        ct.compare([pair("z", "=d"), pair("=d", "z")]).to_table()
    with pytest.raises(ValueError, match="needs pairs"):
        ct.compare([ct.SerialCorrelation(DATA["z"]).fit()]).to_table()
    for results in (screen, [screen]):
        with pytest.raises(TypeError, match=r"to_table\(\)"):
            ct.compare(results)
    with pytest.raises(ValueError, match="show"):
        screen.to_table("nobs")
    with pytest.raises(ValueError, match="stars"):
        screen.to_table(stars=True)
