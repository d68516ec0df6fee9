"""Each published method as a record of settings, and the keywords of `fit` that override it."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

from corrtests import _checks
from corrtests._estimators import fit
from corrtests._estimators.covariance import COV_TYPES
from corrtests._estimators.scores import VOLATILITIES, Scoring
from corrtests._estimators.treatment import Treatment
from corrtests._stats.psi import RANK_SCORES, Psi, make_psi


class Method(NamedTuple):
    """The defaults that a method's name stands for."""

    estimator: str
    psi: str
    volatility: str
    cov_type: str
    filtered: bool = False
    whitens: bool = True
    """Whether order="auto" searches for an AR order. If not, it removes the mean only."""


METHODS = {
    "robust": Method("ra", "hampel", "local", "robust", filtered=True),
    "duchesne-roy": Method("ra", "bisquare", "constant", "nonrobust"),
    "dalla": Method("ls", "identity", "constant", "robust", whitens=False),
    "classical": Method("ls", "identity", "constant", "nonrobust"),
}
UNWHITENED_METHODS = ("robust", "dalla", "classical")


@dataclass(frozen=True)
class Settings:
    """A method with its overrides applied: a treatment for each series, and what they share."""

    method: str
    treatments: tuple[Treatment, ...]
    cov_type: str

    @property
    def robust(self) -> bool:
        """Whether the variance of each correlation is estimated from its own products."""
        return self.cov_type == "robust"

    @property
    def variances(self) -> dict[str, bool]:
        """How sums of products are standardised, as the options of `Correlogram`.

        No paper has both bounded scores and robust variances, so refining that case changes no
        published statistic.
        """
        bounded = all(treatment.scoring.resistant for treatment in self.treatments)
        return {"robust": self.robust, "refined": self.robust and bounded}

    @property
    def eta(self) -> Psi | None:
        """The function applied to each product under Hampel's eta, or None under Mallows'."""
        first = self.treatments[0]
        return first.scoring.psi if first.estimator.eta == "hampel" else None

    @property
    def is_classical(self) -> bool:
        """Whether nothing is left that differs from method="classical"."""
        classical = resolve("classical", len(self.treatments))
        return not self.robust and self.treatments == classical.treatments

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

    def automatic_order(self) -> tuple[int, int, int] | fit.OrderSearch:
        """Return what order="auto" means."""
        return fit.OrderSearch() if METHODS[self.method].whitens else (0, 0, 0)


def resolve(
    method: str, count: int, *, eta: str = "mallows", cov_type: str | None = None, **options: Any
) -> Settings:
    """Apply overrides to a method, for `count` series. An option that is None is not set."""
    defaults = METHODS[_checks.choice("method", method, METHODS)]
    _checks.choice("eta", eta, fit.ETAS)
    cov_type = defaults.cov_type if cov_type is None else cov_type
    _checks.choice("cov_type", cov_type, COV_TYPES)
    options["psi"] = deepcopy(options.get("psi"))  # The caller may change a norm afterwards.
    split = {name: for_each(name, value, count) for name, value in options.items()}
    each = [{name: values[i] for name, values in split.items()} for i in range(count)]
    # One constant for a pair belongs to the series that has a psi to tune.
    plain = [i for i, given in enumerate(each) if given.get("psi") == "identity"]
    if len(plain) < count and plain and split.get("tuning", [0])[0] is options.get("tuning"):
        each[plain[0]]["tuning"] = None
    treatments = tuple(_treatment(defaults, eta, **given) for given in each)
    scorings = {(t.scoring.psi, t.scoring.scores) for t in treatments}
    if eta == "hampel" and (len(scorings) > 1 or treatments[0].scoring.scores):
        raise ValueError(
            "eta='hampel' applies one psi to the product of the two residuals, so both series "
            "need the same psi and tuning, and no rank scores. Use eta='mallows'."
        )
    return Settings(method, treatments, cov_type)


def is_auto(order: Any) -> bool:
    """Tell whether the option `order` asks for an automatic choice."""
    return isinstance(order, str) and order == "auto"


def for_each(name: str, value: Any, count: int) -> list[Any]:
    """Return an option's value for each series, from one value or from a pair."""
    if not isinstance(value, (tuple, list)) or (name == "tuning" and len(value) == 3):
        return [value] * count
    if len(value) != count:
        pair = ", or a pair with one for each series" if count == 2 else ""
        raise ValueError(f"{name} must be one value{pair}; got {value!r}.")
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
    estimator = defaults.estimator if estimator is None else estimator
    volatility = defaults.volatility if volatility is None else volatility
    _checks.choice("estimator", estimator, fit.METHODS)
    _checks.choice("volatility", volatility, VOLATILITIES)
    _checks.choice("scores", scores, (None, *RANK_SCORES))
    scoring = Scoring(make_psi(defaults.psi if psi is None else psi, tuning), volatility, scores)
    # A method's own psi can be too wide to fit with, or no bound at all.
    fits_with_it = psi is not None or defaults.psi == "bisquare"
    fitting_psi = scoring.psi if fits_with_it else make_psi("bisquare")
    if estimator == "ls":
        fitting_psi = make_psi("identity")
    if filtered is None:
        filtered = defaults.filtered and estimator != "ls" and scoring.resistant
    return Treatment(
        fit.Estimator(estimator, fitting_psi, eta, scores or RANK_SCORES[0]),
        scoring,
        _checks.flag("filtered", filtered),
    )
