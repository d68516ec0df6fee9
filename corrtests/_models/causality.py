"""Run the test of leads in both directions, between two series or two groups."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._models import tails
from corrtests._models.leads import Causality, Direction
from corrtests._pipeline.moments import Moment
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.settings import Settings
from corrtests._stats.leads.adaptive import AdaptiveTest
from corrtests._stats.leads.engine import lead_test
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.kernel import KernelTest
from corrtests._stats.leads.roles import Leaders
from corrtests._text import option


def choose_test(
    settings: Settings,
    kernel: str | None,
    given: tuple[str, int | None],
    nlags: tuple[int, bool],
    nobs: int,
    width: int = 1,
) -> LeadTest:
    """Return the test that the options ask for.

    Parameters
    ----------
    settings
        Those of the fit.
    kernel
        The option. None asks for the method's own test.
    given
        The name and the value of the option that gives the number of lags.
    nlags
        The number of lags of the fit, and whether the user chose it.
    nobs, width
        The number of dates, and of columns in the wider group.
    """
    usual, chosen = nlags
    test: AdaptiveTest | KernelTest = KernelTest(usual, "bartlett" if kernel is None else kernel)
    if kernel is None and settings.adaptive:
        test = settings.adaptive
    most = max(nobs // settings.constants.dates_per_lag // width, 1)
    name, lags = given
    if lags is None:
        lags = int(np.clip(usual if chosen else test.reach, 1, most))
    lags = _checks.integer(name, lags, 1)
    if lags > most:
        columns = f" and {width} columns" if width > 1 else ""
        raise ValueError(
            option(name, lags) + f" is too many for the sample: with {nobs} observations{columns} "
            f"a test of causality allows at most {most} lags. Ask for fewer lags."
        )
    _checks.work(f"A test of causality at {lags:,} lags", 10.0 * (lags * width) ** 2 * nobs)
    _checks.memory(f"A test of causality at {lags:,} lags", 16 * lags**2)
    return replace(test, reach=lags)


def find_leads(
    names: Sequence[str],
    sides: Sequence[Sequence[Scored]],
    test: LeadTest,
    moment: Moment,
    same_date: Callable[[], Direction],
) -> Causality:
    """Test both directions, and the same date.

    Parameters
    ----------
    names, sides
        The name and the columns of x and of y.
    test, moment
        What is tried, and what is led.
    same_date
        Gives the test of the same date, in mean or in variance.
    """
    settings = sides[0][0].settings
    test = moment.suited(test, settings.constants.tails)
    x: list[Any] = [moment.roles(column, test) for column in sides[0]]
    y: list[Any] = [moment.roles(column, test) for column in sides[1]]
    tests = []
    for following, leading in [(y, x), (x, y)]:
        followers = [follower for follower, _ in following]
        leaders = Leaders([leader for _, leader in leading], width=len(leading))
        found = lead_test(followers, leaders, test, settings.variances)
        tests.append(Direction.of(found, test, leaders))
    if moment.name != "tail":
        return Causality(names, test, [*tests, same_date()])

    x, y = (
        [tails.Column(column.extremes, *each) for column, each in zip(side, roles, strict=True)]
        for side, roles in zip(sides, (x, y), strict=True)
    )
    joint, joint_size = tails.joint_extremes(x, y)
    sizes = [
        tails.lead_size(y, x, tests[0], moment.quantile),
        tails.lead_size(x, y, tests[1], moment.quantile),
        joint_size,
    ]
    columns = dict(zip(tails.Size._fields, zip(*sizes, strict=True), strict=True))
    return Causality(names, test, [*tests, joint], columns)
