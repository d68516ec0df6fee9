"""The reader of version 2, which release 0.2.0 wrote, and the arithmetic that only it needs.

`upgrade` turns its JSON into that of version 3, and uses no constant of today's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from corrtests._stats.constants import Constants
from corrtests._stats.hypothesis import chi2_sf
from corrtests._stats.leads.engine import Leads
from corrtests._stats.leads.interface import Evidence, LeadTest
from corrtests._stats.leads.roles import Follower, Leaders
from corrtests._stats.normalised import block_statistic

# That release kept these in its adaptive test, and took them from the code if there was none.
_CONSTANTS = {
    "entry": 2.5,
    "far_entry": 4.0,
    "far_lags": 120,
    "widening": None,
    "long_sample": None,
    "serial_weights": [0.5, 0.35, 0.15],
    "false_entries": None,
}
_KEPT = (
    "reach",
    "longest_sum",
    "largest_pvalue",
    "excess",
    "persistent",
    "early",
    "few_regressors",
)


def upgrade(node: Any) -> Any:
    """Return a piece of JSON as version 3 has it."""
    match node:
        case list():
            return [upgrade(item) for item in node]
        case {"record": str(kind), "fields": dict(state)}:
            fields = {key: upgrade(value) for key, value in state.items()}
            if kind == "settings":
                _move_constants(fields)
            if kind == "whitened":
                fields["curved"] = False
            if kind == "arma-rule":
                fields |= {"adaptive_variance": None, "shifts": True}
            if kind == "arma-findings":
                fields |= {"end": None, "floor": 0.0}
            if kind == "pair":
                fields["long_run"] = None
            return {"record": kind, "fields": fields}
    return node


def _move_constants(settings: dict[str, Any]) -> None:
    """Give the test of leads its table of predictors, and the other constants to their record."""
    old = settings["adaptive"]["fields"] if settings.get("adaptive") else {}
    settings["constants"]["fields"] |= {key: old.get(key, v) for key, v in _CONSTANTS.items()}
    if not old:
        return
    table = [
        *(["innovation", lag, weight] for lag, weight in enumerate(old["first_lags"], 1)),
        ["later innovations", len(old["first_lags"]) + 1, old["later_lags"]],
        ["as modelled", 1, old["series"]],
        *(["level", lag, weight] for lag, weight in old["level"]),
        *(["fading sum", lag, weight, decay] for decay, lag, weight in old["sums"]),
    ]
    fields = {key: old[key] for key in _KEPT} | {
        "table": table,
        "feedback_t": [old["lag_entry"], old["entry"]],
        "variance_lags": len(old["first_lags"]),
        "one_sided": False,
        "mean": None,
    }
    settings["adaptive"] = {"record": "adaptive-test", "fields": fields}


def group_lead_test(
    followers: Sequence[Follower], leaders: Leaders, test: LeadTest, constants: Constants
) -> Leads:
    """Return the adaptive test between two VARs, with the statistic that groups then had.

    Parameters
    ----------
    followers, leaders
        The columns of each group.
    test, constants
        As they were saved.
    """
    products = test.products(followers, leaders)
    scores = np.array([follower.score for follower in followers])
    nobs = followers[0].predicted.sum()
    df_resid = max(nobs - max(len(follower.basis) for follower in followers) - 1, 1)
    tests = []
    for lagged in zip(*map(products.predictors, range(len(leaders.each))), strict=True):
        block = np.array(
            [each.residualise(np.array(lagged) * each.predicted) for each in followers]
        )
        tests.append(block_statistic(scores, block, constants, nobs / df_resid))
    squares, df = np.array(tests).T
    pvalues = np.where(df > 0, chi2_sf(squares, np.maximum(df, 1)), 1.0)
    evidence = Evidence(squares, pvalues, len(followers) * len(leaders.each), ())
    return Leads.of_one_block(*test.combine(evidence, leaders, constants), pvalues)
