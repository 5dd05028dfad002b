"""The split of the next period's effort that is expected to find the most faults."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_positive, unknown_name
from srjax.base.messages import Message, details, join
from srjax.base.results import Named, Result, figure, record
from srjax.checks.covariates import covariate_model, with_diminishing_returns
from srjax.data.observations import FailureCounts, History
from srjax.forecasting.from_models.plans import beyond_observed, with_plan
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.models.protocol import Model, WithCovariates

_CLEARLY = 1.645
"""Standard errors by which an effect is above another with 95% confidence."""


@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Result):
    """The `effort` for each covariate, and the `failures` that it should find, by the `fit`."""

    effort: Named[float]
    budget: float
    failures: float
    failures_without_effort: float
    remaining: float
    """The faults left before that period: the fitted total, less the failures seen."""
    diminishing: bool
    fit: Fit
    warnings: tuple[str, ...]

    def describe(self) -> str:
        """The split.

        Returns:
            The sentence, without caveats.
        """
        spent = [f"{figure(amount)} of {name}" for name, amount in self.effort.items() if amount]
        form = "With diminishing returns" if self.diminishing else "In the plain form"
        return (
            f"{form}, a budget of {figure(self.budget)} is best spent on "
            f"{' and '.join(spent) or 'nothing'}. By {self.fit.model.name} (AIC "
            f"{self.fit.aic:.1f}), that finds {figure(self.failures, 3)} of the "
            f"{figure(self.remaining, 3)} faults left, against "
            f"{figure(self.failures_without_effort, 3)} with no effort."
        )

    def to_dict(self) -> dict[str, Any]:
        return record(**vars(self), warning_details=details(self.warnings))

    def __str__(self) -> str:
        return join("\nCaveat: ", [self.describe(), *self.warnings])


def allocate_effort(
    data: History,
    budget: float | None = None,
    *,
    failures: float | None = None,
    model: str | Model = "covariate-cloglog",
    costs: Mapping[str, float] | None = None,
    diminishing: bool = False,
) -> Allocation:
    """Split a budget among the covariates for one more period.

    Args:
        data: Counts with covariates.
        budget: What there is to spend.
        failures: In place of a budget, the failures that the least budget is expected to find.
        model: A covariate model, or its name.
        costs: The price of a unit of each covariate. By default, 1.
        diminishing: Whether to fit log(1 + effort), so that the budget is shared. Otherwise all of
            it goes to the best effect for its cost.

    Returns:
        The `effort` for each covariate, the `budget`, and the `failures` that it should find.

    Example:
        >>> import srjax
        >>> hours, counts = [4, 8, 3, 8, 7, 2, 8, 3], [9, 14, 4, 11, 8, 2, 7, 2]
        >>> data = srjax.FailureCounts(range(1, 9), counts, covariates={"hours": hours})
        >>> allocate_effort(data, budget=6).effort
        {'hours': 6.0}
    """
    if (budget is None) == (failures is None):
        raise DataError("Give either a budget, or the number of failures to find.")
    chosen = covariate_model(model, data)
    assert isinstance(data, FailureCounts)
    fit = fit_accepted(chosen, with_diminishing_returns(data) if diminishing else data)
    fit.require_estimates()
    for name in set(costs or ()) - set(chosen.covariates):
        raise unknown_name("covariate with a cost", name, chosen.covariates)
    prices = [check_positive((costs or {}).get(n, 1), f"cost of {n}") for n in chosen.covariates]
    period = _NextPeriod(fit, np.array(prices), diminishing)
    if budget is None:
        budget = period.least_budget(check_positive(failures or 0, "number of failures to find"))
    else:
        budget = check_positive(budget, "budget")
    amounts = period.split(budget)
    effort = Named(zip(chosen.covariates, amounts.tolist(), strict=True))
    spent = Named((name, np.array([amount])) for name, amount in effort.items() if amount)
    doubts = [*beyond_observed(data, spent, "This"), *period.doubts(amounts), *fit.warnings]
    return Allocation(
        effort=effort,
        budget=budget,
        failures=period.found(amounts),
        failures_without_effort=period.found(0 * amounts),
        remaining=period.remaining,
        diminishing=diminishing,
        fit=fit,
        warnings=tuple(doubts),
    )


class _NextPeriod:
    """Every link finds more as the summed effect rises, so the best split maximises that."""

    def __init__(self, fit: Fit, prices: Floats, diminishing: bool) -> None:
        assert isinstance(fit.model, WithCovariates)
        assert isinstance(fit.data, FailureCounts)
        self.fit, self.model, self.data = fit, fit.model, fit.data
        self.prices, self.diminishing = prices, diminishing
        self.effects = fit.params.vector("effect")
        self.remaining = float(fit.params["total"] - fit.data.failures)

    def split(self, budget: float) -> Floats:
        """The best amount of each covariate."""
        worth = self.effects / self.prices
        used, amounts = np.argsort(-worth)[: np.sum(worth > 0)], np.zeros(worth.size)
        # Those that get any are used until a further unit of money adds the same to each.
        while self.diminishing and used.size > 1:
            margin = self.effects[used].sum() / (budget + self.prices[used].sum())
            if worth[used[-1]] >= margin:
                amounts[used] = worth[used] / margin - 1
                return amounts
            used = used[:-1]
        amounts[used[:1]] = budget / self.prices[used[:1]]
        return amounts

    def found(self, amounts: Floats) -> float:
        """The failures expected in the period."""
        given = np.log1p(amounts) if self.diminishing else amounts
        longer = with_plan(self.data, dict(zip(self.data.covariates, given, strict=True)), 1)
        return float(np.exp(self.model.expected(longer, self.fit.params)[0][-1, 0]))

    def least_budget(self, failures: float) -> float:
        """The budget whose best split finds so many."""
        from scipy.optimize import brentq

        def surplus(log_budget: float) -> float:
            return self.found(self.split(math.exp(log_budget))) - failures

        if failures >= self.remaining or surplus(300.0) <= 0:
            raise DataError(
                f"No budget finds {failures:g} failures in one period: by {self.model.name}, "
                f"{figure(self.remaining, 3)} faults are left, and effort finds at most "
                f"{figure(surplus(300.0) + failures, 3)}."
            )
        if self.found(0 * self.prices) >= failures:
            return 0.0
        return math.exp(brentq(surplus, -300.0, 300.0, xtol=1e-13, maxiter=500))

    def doubts(self, amounts: Floats) -> Iterator[str]:
        """What the data leave open about the choice."""
        names, worth = self.model.covariates, self.effects / self.prices
        if worth.max() <= 0:
            text = "No covariate has a positive effect, so by this model effort finds nothing more."
            yield Message("no-effect", text)
            return
        spread = self.fit.covariance[2:, 2:] / np.outer(self.prices, self.prices)
        best = int(np.argmax(worth))
        errors = np.sqrt(np.maximum(spread[best, best] + np.diag(spread) - 2 * spread[best], 0))
        if worth[best] < _CLEARLY * math.sqrt(spread[best, best]):
            text = "The effect of {covariate} is not clearly above 0."
            yield Message("unclear-effect", text, covariate=names[best])
        close = (worth[best] - worth < _CLEARLY * errors) & (amounts == 0)
        if close.any():
            rivals = " or ".join(np.array(names)[close])
            text = "The data do not clearly show that {covariate} is worth more than {}."
            yield Message("unclear-choice", text, rivals, covariate=names[best])
        text = "{covariate} never falls. If it is a running total, it cannot be chosen freely."
        for name, amount in zip(names, amounts, strict=True):
            steps = np.diff(self.data.covariates[name])
            if amount and steps.size > 3 and steps.min() >= 0:
                yield Message("running-total", text, covariate=name)
