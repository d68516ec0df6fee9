"""The summary of the long run."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrtests._data import dates
from corrtests._data.frequency import duration, one_step
from corrtests._models import comparison
from corrtests._models.long_run.inference import LongRun
from corrtests._report.summary import Table, facts, make_summary, number, percent, pvalue
from corrtests._stats.hypothesis import normal_critical
from corrtests._text import option

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_MOST_SPIKES = 3  # That are listed by date.


def long_run_summary(res: LongRun, alpha: float) -> Summary:
    """Open with the answers. The estimates are shown only if there is a link."""
    x, y = res._sample.names
    tied = res.pvalue < alpha
    answers = [("Long run", verdict(res, alpha))]
    if tied:
        answers.append(("Price discovery", _discovery(res, alpha)))
        answers.append(("Half-life", _half_life(res)))
        answers.append(("Slope", _slope(res, alpha)))
    span = res._sample.facts()
    span[0] = span[0][0], f"{span[0][1]}; {res.nobs:,} changes used"
    lags = "1 lag" if res.lags == 1 else f"{res.lags or 'no'} lags"
    model = f"error correction with a drift and {lags}"
    method = "weighted by local volatility; the p-value is from a wild bootstrap"
    settings = [*span, *res._done, *_spikes(res), ("Model", f"{model}, {method}")]
    tables = [
        comparison.conclusions(f"Are {x} and {y} cointegrated?", answers, alpha),
        *([_tests(res)] if not res._obstacle else []),
        *([_sides(res, alpha)] if tied else []),
        facts("Sample and settings", settings),
    ]
    doubts = [] if res._obstacle else [*_disagreement(res, alpha), *_other_slope(res, alpha)]
    return make_summary(tables, [*res.notes, *doubts])


def verdict(res: LongRun, alpha: float) -> str:
    """Say in one sentence whether there is a link, and who closes the gap."""
    if res._obstacle:
        return f"not tested: {res._obstacle}"
    if res.pvalue >= alpha:
        given = f" with a slope of {res.slope:g}" if res._given_slope else ""
        return f"no evidence of a link between the levels{given} (p-value {pvalue(res.pvalue)})"
    return f"Tied in the long run (p-value {pvalue(res.pvalue)}): {_who_adjusts(res, alpha)}"


def _who_adjusts(res: LongRun, alpha: float) -> str:
    table = res._adjustment(alpha).assign(name=res._sample.names)
    first, second = table.sort_values("speed", ascending=False).itertuples()
    step = one_step(res._sample.index)
    if first.pvalue >= alpha or first.speed <= 0:
        return "the data don't show which of them closes the gap"
    text = f"{first.name} closes {_share(first.speed)} of the gap each {step}"
    if second.pvalue >= alpha:
        return f"{text}; no evidence that {second.name} adjusts"
    if second.speed < 0:
        return f"{text}, while {second.name} widens it by {_share(-second.speed)}"
    return f"{text}, and {second.name} {_share(second.speed)}"


def _discovery(res: LongRun, alpha: float) -> str:
    shares = res._gap.component_shares
    if not res._gap.speeds.sum() > 0:
        return "not shown, since the gap closes too slowly to tell"
    side = int(shares.argmax())
    # The interval is around the share as estimated, which a negative speed puts above 1.
    estimate = res._gap.speeds[1 - side] / res._gap.speeds.sum()
    margin = normal_critical(alpha) * res._gap.share_error
    lower, upper = np.clip([estimate - margin, estimate + margin], 0, 1)
    name = res._sample.names[side]
    if lower == 1:
        return f"{name} makes all of the price"
    text = f"{name} makes about {shares[side]:.0%} of the price"
    text += f" ({percent(1 - alpha)} interval {lower:.0%} to {upper:.0%})"
    return text if lower > 0.5 else f"no evidence that either side makes more; {text}"


def _half_life(res: LongRun) -> str:
    if np.isinf(res.half_life):
        return "too long to tell"
    if res.half_life < 1:
        return f"less than {duration(res._sample.index, 1)}"
    return f"a gap halves in about {duration(res._sample.index, res.half_life)}"


def _slope(res: LongRun, alpha: float) -> str:
    x, y = res._sample.names
    slope_sign = "-" if res.slope < 0 else ""
    intercept_sign = "-" if res.intercept < 0 else "+"
    line = f"{x} = {slope_sign}{multiple(res.slope, y)} {intercept_sign} {abs(res.intercept):.4g}"
    if res._given_slope:
        return f"given; in the long run {line}"
    return f"{res.slope:.4g} ({_interval(res, alpha)}); in the long run {line}"


def multiple(slope: float, name: str) -> str:
    """Write a multiple of a series, without its sign."""
    return f"{abs(slope):.4g} {name}".removeprefix("1 ")


def _interval(res: LongRun, alpha: float) -> str:
    lower, upper = res._free_interval(alpha)
    if np.isinf(lower):
        return f"its {percent(1 - alpha)} interval has no bounds"
    # Enough digits to tell the ends apart.
    digits = int(np.clip(np.log10(abs(upper) / (upper - lower + 1e-300) + 1) + 2, 3, 9))
    return f"{percent(1 - alpha)} interval {lower:.{digits}g} to {upper:.{digits}g}"


def _tests(res: LongRun) -> Table:
    rows = [("robust", res.statistic, res.pvalue)]
    rows += res._classical[["statistic", "pvalue"]].itertuples()
    cells = [[name, number(statistic, 2), pvalue(p)] for name, statistic, p in rows]
    return Table("Tests of no cointegration", ["", "statistic", "p-value"], cells)


def _sides(res: LongRun, alpha: float) -> Table:
    table = res._adjustment(alpha).join(res.shares).assign(name=res._sample.names)
    header = ["", "\nspeed", "\nlower", "\nupper", "\np-value"]
    header += ["component\nshare", "information\nshare"]
    rows = [
        [
            side.name,
            *(number(value, 4) for value in (side.speed, side.lower, side.upper)),
            pvalue(side.pvalue),
            number(side.component, 2),
            f"{number(side.information_lower, 2)} to {number(side.information_upper, 2)}",
        ]
        for side in table.itertuples()
    ]
    return Table(f"Who closes the gap, with {percent(1 - alpha)} intervals", header, rows)


def _spikes(res: LongRun) -> list[tuple[str, str]]:
    parts = []
    for name, spikes in zip(res._sample.names, res._spikes, strict=True):
        rows = np.flatnonzero(spikes)
        if rows.size > _MOST_SPIKES:
            parts.append(f"{rows.size:,} spikes of {name}")
        elif rows.size:
            places = ", ".join(dates.place(res._sample.index, row) for row in rows)
            parts.append(f"{name} {places}")
    return [("Set aside", "; ".join(parts))] if parts else []


def _disagreement(res: LongRun, alpha: float) -> list[str]:
    pvalues = res._classical["pvalue"].dropna()
    others = pvalues.index[(pvalues < alpha) != (res.pvalue < alpha)]
    if others.empty or res._given_slope:
        return []
    return [
        f"The robust test disagrees with {' and '.join(others)} at {percent(alpha)}. Outliers, "
        "changing volatility and changing growth can make a classical test find a link that isn't "
        "there, or miss one that is."
    ]


def _other_slope(res: LongRun, alpha: float) -> list[str]:
    if not res._given_slope:
        return []
    lower, upper = res._free_interval(alpha)
    if lower <= res.slope <= upper:
        return []
    return [
        f"If the series are tied, the slope is not {res.slope:g} ({_interval(res, alpha)}). Leave "
        + option("slope")
        + " out to have it estimated."
    ]


def _share(share: float) -> str:
    """Write a share in percent, with two digits."""
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"
