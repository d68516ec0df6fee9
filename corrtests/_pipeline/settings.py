"""Each published method as a record of settings, and the keywords of `fit` that override it."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import Sample
from corrtests._estimators.arma import fit
from corrtests._estimators.arma.covariance import COV_TYPES
from corrtests._estimators.arma.spec import ArmaSpec, Order, OrderSearch
from corrtests._pipeline.scores import VOLATILITIES, Scoring
from corrtests._records import saved
from corrtests._stats.constants import CONSTANTS, DEFAULT_METHOD, Constants
from corrtests._stats.kernels import default_lags
from corrtests._stats.leads.adaptive import AdaptiveTest
from corrtests._stats.normalised import Variances
from corrtests._stats.psi import RANK_SCORES, Psi, make_psi
from corrtests._text import option


class Method(NamedTuple):
    """The defaults that a method's name stands for."""

    estimator: str
    psi: str
    volatility: str
    cov_type: str
    filtered: bool = False
    whitens: bool = True
    """Whether order="auto" searches for an AR order. If not, it removes the mean only."""
    adaptive: bool = False
    lacking: tuple[str, ...] = ()
    """The models for which its paper has no test. Every other model takes it."""


METHODS = {
    "robust": Method("ra", "hampel", "local", "robust", filtered=True, adaptive=True),
    "duchesne-roy": Method(
        "ra", "bisquare", "constant", "nonrobust", lacking=("serial", "matrix", "groups")
    ),
    "dalla": Method("ls", "identity", "constant", "robust", whitens=False, lacking=("groups",)),
    "classical": Method("ls", "identity", "constant", "nonrobust"),
}


def methods_of(model: str) -> list[str]:
    """Return the names of the methods that a model takes: "serial", "matrix" or "groups"."""
    return [name for name, method in METHODS.items() if model not in method.lacking]


@saved("treatment", "estimator scoring filtered own_psi")
@dataclass(frozen=True)
class Treatment:
    """An estimator, whether its residuals are filtered, and how they become scores."""

    estimator: fit.Estimator
    scoring: Scoring
    filtered: bool
    own_psi: bool = False
    """Whether psi is the method's own, which the method may widen."""


@saved("settings", "method treatments cov_type constants adaptive")
@dataclass(frozen=True)
class Settings:
    """A method with its overrides applied: a treatment for each series, and what they share."""

    method: str
    treatments: tuple[Treatment, ...]
    cov_type: str
    constants: Constants
    adaptive: AdaptiveTest | None = None
    """The default method's test of leads. Without it, that is a kernel test."""

    @property
    def robust(self) -> bool:
        """Whether the variance of each correlation is estimated from its own products."""
        return self.cov_type == "robust"

    @property
    def variances(self) -> Variances:
        """How sums of products are standardised.

        No paper has both bounded scores and robust variances, so refining that case changes no
        published statistic.
        """
        bounded = all(treatment.scoring.resistant for treatment in self.treatments)
        return Variances(self.robust, self.robust and bounded, self.constants)

    @property
    def eta(self) -> Psi | None:
        """The function applied to each product under Hampel's eta, or None under Mallows'."""
        first = self.treatments[0]
        return first.scoring.psi if first.estimator.eta == "hampel" else None

    @property
    def is_classical(self) -> bool:
        """Whether nothing is left that differs from method="classical"."""
        treatments = [*self.treatments, *resolve("classical", 1).treatments]
        steps = {(each.estimator, each.scoring, each.filtered) for each in treatments}
        return not self.robust and len(steps) == 1

    @property
    def label(self) -> str:
        """The name to show beside the classical figures."""
        if self.is_classical:
            return "classical"
        return "modified" if self.method == "classical" else self.method

    def fact(self) -> tuple[str, str]:
        """Describe the settings for a summary."""
        scorings = " / ".join(dict.fromkeys(str(t.scoring) for t in self.treatments))
        eta = ", Hampel's eta" if self.eta else ""
        return "Method", f"{self.method}: {scorings}{eta}, {self.cov_type} variances"

    @property
    def is_current_default(self) -> bool:
        """Whether it is the default as it is now, and not as the files of release 0.2.0 have it."""
        return bool(self.adaptive and self.adaptive.mean)

    @property
    def adjusts(self) -> bool:
        """Whether what series share is removed unasked, and their equations are extended."""
        return self.adaptive is not None

    def reach(self, length: int) -> int:
        """Return the last lag that a test of leads tries unasked, in a sample of this length."""
        return self.adaptive.reach if self.adaptive else default_lags(length, self.constants)

    def suits_levels(self, spec: ArmaSpec) -> bool:
        """Tell whether a random walk would be differenced."""
        return bool(spec.order[1] or (self.adjusts and spec.search))

    def for_sample(self, sample: Sample) -> Self:
        """Fix the adaptive test's reach for the length and the frequency of a sample."""
        if self.adaptive is None:
            return self
        rows = int(np.count_nonzero(~np.isnan(sample.values).all(axis=1)))
        period = frequency_of(sample.index).period
        return replace(self, adaptive=self.adaptive.fitted_to(rows, period))

    def spec(self, order: Order | None, trend: str = "c") -> ArmaSpec:
        """Return the model of this order, or for None the one that order="auto" means."""
        searched = order is None and METHODS[self.method].whitens
        return ArmaSpec(order or (0, 0, 0), trend, OrderSearch() if searched else None)


def resolve(
    method: str, count: int, *, eta: str = "mallows", cov_type: str | None = None, **options: Any
) -> Settings:
    """Apply overrides to a method.

    Parameters
    ----------
    method
        A name in `METHODS`.
    count
        The number of series, each of which gets a treatment.
    eta, cov_type, **options
        The keywords of ``fit``. One that is None is not set.
    """
    defaults = METHODS[_checks.choice("method", method, METHODS)]
    _checks.choice("eta", eta, fit.ETAS)
    cov_type = defaults.cov_type if cov_type is None else cov_type
    _checks.choice("cov_type", cov_type, COV_TYPES)
    options["psi"] = deepcopy(options.get("psi"))  # The caller may change a norm afterwards.
    split = {name: for_each(name, value, count) for name, value in options.items()}
    each = [{name: values[i] for name, values in split.items()} for i in range(count)]
    # One constant for a pair belongs to the series that has a psi to tune.
    plain = [i for i, given in enumerate(each) if given.get("psi") == "identity"]
    one_tuning = "tuning" in split and split["tuning"][0] is options["tuning"]
    if one_tuning and 0 < len(plain) < count:
        each[plain[0]]["tuning"] = None
    treatments = tuple(_treatment(defaults, eta, **given) for given in each)
    scorings = {(t.scoring.psi, t.scoring.scores) for t in treatments}
    if eta == "hampel" and (len(scorings) > 1 or treatments[0].scoring.scores):
        raise ValueError(
            option("eta", "hampel")
            + " applies one psi to the product of the two residuals, so both series "
            "need the same psi and tuning, and no rank scores. Use "
            + option("eta", "mallows")
            + "."
        )
    # Overrides that give a published method must give its numbers.
    bounded = all(treatment.scoring.resistant for treatment in treatments)
    if not (defaults.adaptive and bounded and cov_type == "robust" and eta == "mallows"):
        return Settings(method, treatments, cov_type, CONSTANTS)
    constants = replace(CONSTANTS, **DEFAULT_METHOD)
    return Settings(method, treatments, cov_type, constants, AdaptiveTest())


def is_auto(order: Any) -> bool:
    """Tell whether the option `order` asks for an automatic choice."""
    return isinstance(order, str) and order == "auto"


def for_each(name: str, value: Any, count: int) -> list[Any]:
    """Return an option's value for each series.

    Parameters
    ----------
    name
        The option, for the error.
    value
        One value for all, or a pair.
    count
        The number of series.
    """
    if not isinstance(value, (tuple, list)) or (name == "tuning" and len(value) == 3):
        return [value] * count
    if len(value) != count:
        pair = ", or a pair with one for each series" if count == 2 else ""
        raise ValueError(option(name) + f" must be one value{pair}; got {value!r}.")
    return list(value)


def _treatment(
    defaults: Method,
    eta: str,
    *,
    estimator: str | None = None,
    psi: Any = None,
    tuning: Any = None,
    scores: str | None = None,
    volatility: str | None = None,
    filtered: bool | None = None,
) -> Treatment:
    """Return how one series is fitted and scored.

    Parameters
    ----------
    defaults
        The method.
    eta, estimator, psi, tuning, scores, volatility, filtered
        The keywords of ``fit``, with this series' values.
    """
    estimator = defaults.estimator if estimator is None else estimator
    volatility = defaults.volatility if volatility is None else volatility
    _checks.choice("estimator", estimator, fit.METHODS)
    _checks.choice("volatility", volatility, VOLATILITIES)
    _checks.choice("scores", scores, (None, *RANK_SCORES))
    scoring = Scoring(make_psi(defaults.psi if psi is None else psi, tuning), volatility, scores)
    # A method's own psi can be too wide to fit with, or no bound at all.
    fits_with_it = scoring.psi.name != defaults.psi or defaults.psi == "bisquare"
    fitting_psi = scoring.psi if fits_with_it else make_psi("bisquare")
    if estimator == "ls":
        fitting_psi = make_psi("identity")
    if filtered is None:
        filtered = defaults.filtered and estimator != "ls" and scoring.resistant
    return Treatment(
        fit.Estimator(estimator, fitting_psi, eta, scores or RANK_SCORES[0]),
        scoring,
        _checks.flag("filtered", filtered),
        defaults.adaptive and scoring.psi == make_psi(defaults.psi) and scores is None,
    )
