"""A pair's tests in mean, in volatility and in both tails, side by side."""

from typing import Any

import pandas as pd

from corrtests._cli.messages import for_flags
from corrtests._pipeline.extremes import side
from corrtests._pipeline.moments import QUANTILE, Moment
from corrtests._report.summary import Table, facts, percent, pvalue
from corrtests._text import reason

_COLUMNS = "moment quantile direction hypothesis statistic pvalue lag rate usual_rate extremes"


def side_by_side(
    res: Any, quantile: float | None, alpha: float
) -> tuple[list[Table], dict[str, pd.DataFrame]]:
    """Return the tables to show, and those of the JSON object.

    A test that the sample doesn't allow is left out with the reason, unless `quantile` asks for it.
    """
    share = side(Moment.checked("tail", QUANTILE if quantile is None else quantile).quantile)[1]
    asked: dict[str, dict[str, Any]] = {
        "mean": {"moment": "mean"},
        "volatility": {"moment": "variance"},
        f"lower {percent(share)} tail": {"moment": "tail", "quantile": share},
        f"upper {percent(share)} tail": {"moment": "tail", "quantile": round(1 - share, 12)},
    }
    found: dict[str, pd.DataFrame] = {}
    untested: dict[str, str] = {}
    for label, options in asked.items():
        try:
            found[label] = res.test_causality(**options).reset_index().assign(**options)
        except ValueError as error:
            if quantile is not None and "quantile" in options:
                raise
            untested.setdefault(options["moment"], for_flags(reason(error)))
    x, y = res._sample.names
    labels = f"{x} leads {y}", f"{y} leads {x}", "Same date"
    rows = [[labels[i], *(pvalue(t["pvalue"][i]) for t in found.values())] for i in range(3)]
    sizes = [
        (f"{labels[i]}, {tail}", _size(row, *((y, x) if i == 0 else (x, y))))
        for tail, table in found.items()
        if "rate" in table
        for i, row in enumerate(table.itertuples())
        if row.pvalue < alpha
    ]
    shown = [
        Table("Mean, volatility and tails: p-values", ["", *found], rows),
        facts("Links found in the tails", sizes),
        facts("Not tested", [(moment.capitalize(), why) for moment, why in untested.items()]),
    ]
    return [table for table in shown if table.rows], {
        "moments": pd.concat(found.values(), ignore_index=True).reindex(columns=_COLUMNS.split()),
        "untested": pd.DataFrame(list(untested.items()), columns=["moment", "reason"]),
        "set_aside": res.set_aside.rename_axis("date"),
    }


def _size(row: Any, follower: str, leader: str) -> str:
    when = f"at lag {row.lag} after" if row.lag else "with"
    return (
        f"{follower} is extreme {when} {row.rate:.1%} of the {row.extremes:,} extremes of "
        f"{leader}; usually {row.usual_rate:.1%}"
        + ". The evidence may lie in the lags after that one too"
        * bool(row.lag)
    )
