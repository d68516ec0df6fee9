"""What the default costs in power, and every method beside the others."""

import contextlib
import io
from functools import partial
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import grangercausalitytests

from benchmarks import designs
from benchmarks._common import TABLES, write_table
from benchmarks.validation.cells import SIZES, fit, percent

TROUBLED = ("outliers", "break", "sv", "all")
STRENGTH = 3.5  # the link is this over the root of n, so that power is alike at every n


def _link(name, n, lag):
    return partial(designs.pair, name, n, link=STRENGTH / n**0.5, lag=lag)


def _hong(x, y):
    return fit(x, y, "classical")


def default(study):
    rows = {}
    for n in SIZES:
        null = study.pvalues(("hong", n), _hong, partial(designs.pair, "ar", n), times=2)
        for lag in 0, 1, 8:
            key = "power", n, lag
            hong = percent(study.pvalues(key, _hong, _link("ar", n, lag)), null.quantile(0.05))
            rows[n, lag] = {"Hong, size-adjusted": hong.item()} | {
                f"`{name}`": percent(study.pvalues(key, fit, _link(name, n, lag))).item()
                for name in ("ar", *TROUBLED)
            }
    table = pd.DataFrame(rows).T.rename_axis(["n", "Lag"])
    table["`ar` / Hong"] = 100 * table["`ar`"] / table["Hong, size-adjusted"]
    table["Worst / `ar`"] = (
        100 * table[[f"`{name}`" for name in TROUBLED]].min(axis=1) / table["`ar`"]
    )
    write_table("pair-power", table, note=f"All in percent. {study.draws:,} draws a cell.")


def _every_method(x, y):
    res, data = fit(x, y), np.column_stack([x, y])
    with contextlib.redirect_stdout(io.StringIO()):
        granger = grangercausalitytests(data[~np.isnan(data).any(axis=1)], [res.nlags])
    return {
        "Granger F": granger[res.nlags][0]["ssr_ftest"][1],
        "classical": res.classical,
        "duchesne-roy": fit(x, y, "duchesne-roy"),
        "dalla": fit(x, y, "classical", cov_type="robust"),  # on AR residuals
        "robust": res,
    }


def methods(study, n=300):
    level, power = {}, {}
    for name in designs.PAIRS:
        null = study.pvalues(("methods", name), _every_method, partial(designs.pair, name, n))
        linked = study.pvalues(("methods", name, 1), _every_method, _link(name, n, 1))
        level[name], power[name] = percent(null), percent(linked, null.quantile(0.05))
    tables = {"Level": pd.DataFrame(level).T, "Power": pd.DataFrame(power).T}
    both = pd.concat(tables, axis=1).rename(index="`{}`".format).rename_axis("Design")
    write_table("pair-methods", both, note=f"In percent, at n = {n}. {study.draws:,} draws a cell.")
    _draw(*tables.values())


def _draw(level, power):
    figure, axes = plt.subplots(1, 2, figsize=(10, 7), sharey=True, layout="constrained")
    styles = zip("x^sdo", ["#777777", "#D55E00", "#CC79A7", "#009E73", "#0072B2"], strict=True)
    for (method, (marker, colour)), (ax, table) in product(
        zip(level, styles, strict=True), zip(axes, [level, power], strict=True)
    ):
        fill = "full" if method == "robust" else "none"
        ax.plot(table[method], table.index, marker, color=colour, fillstyle=fill, label=method)
    axes[0].axvspan(3.5, 6.5, color="#dddddd", zorder=0)
    axes[0].set(xscale="log", title="True null rejected at 5% (grey: 3.5 to 6.5)", xlabel="Percent")
    axes[0].set_xticks([2, 5, 10, 20, 50, 100], [2, 5, 10, 20, 50, 100])
    axes[0].invert_yaxis()
    axes[1].set(xlim=(0, 100), title="Size-adjusted power, y leads by 1", xlabel="Percent")
    for ax in axes:
        ax.grid(axis="y", color="#eeeeee")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(TABLES.parent / "methods.png", dpi=90)
