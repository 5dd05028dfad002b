"""Goodness of fit, with p-values from a parametric bootstrap that refits each replicate."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.errors import DataError
from srjax.base.programs import program
from srjax.base.results import Named, Result, record, text_table
from srjax.base.tuning import BLOCK
from srjax.data.observations import FailureCounts, History, Lifetimes
from srjax.inference.likelihood import bootstrap
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.ks import ks_distance, ks_statistic
from srjax.models.growth import log_expected
from srjax.models.padded import Padded, PaddedSample, PaddedTimes, Periods
from srjax.models.protocol import Params, PoissonProcess, WithCovariates, WithCurves, require_curves

_EDF_TESTS = ("ks", "anderson_darling", "cramer_von_mises")
_COUNT_TESTS = ("ks", "deviance")


class FitTest(NamedTuple):
    """One test. A small p-value is evidence against the model."""

    statistic: float
    bootstrap_pvalue: float
    mcse: float


@dataclass(frozen=True, repr=False, eq=False)
class Goodness(Result):
    """Tests by name: ks, anderson_darling and cramer_von_mises; for counts, ks and deviance."""

    model: str
    tests: Named[FitTest]
    replicates: int
    without_fit: int
    """Replicates whose refit failed, and which the p-values leave out."""

    def __getitem__(self, name: str) -> FitTest:
        return self.tests[name]

    def to_dict(self) -> dict[str, Any]:
        tests = {name: test._asdict() for name, test in self.tests.items()}
        return record(**vars(self) | {"tests": tests})

    def __str__(self) -> str:
        body = [[name, *test] for name, test in self.tests.items()]
        title = f"{self.model}: {self.replicates:,} refits, {self.without_fit} of which failed"
        return f"{title}\n{text_table(['test', *FitTest._fields], body)}"


def goodness_of_fit(fit: Fit, *, replicates: int = 999, seed: int = 0) -> Goodness:
    """Test a fit against data simulated from it.

    Lifetimes are compared with the fitted CDF, and failure times with the fitted mean as a share
    of its value at the end. Counts are compared with the fitted means, cumulatively and by period.

    Args:
        fit: A converged fit, to a history or to complete lifetimes.
        replicates: How many data sets to simulate and refit.
        seed: The seed of the random numbers.

    Returns:
        For each test, its `statistic`, its `bootstrap_pvalue` and that one's `mcse`.

    Example:
        >>> from srjax import fit
        >>> found = fit("exponential", Lifetimes([8.0, 9.0, 10.0, 11.0, 12.0]))
        >>> print(f"{goodness_of_fit(found, replicates=99)['ks'].statistic:.3f}")
        0.551
    """
    fit.require_estimates()
    require_curves(fit.model)
    if isinstance(fit.data, Lifetimes) and not bootstrap.can_be_redrawn(fit.data):
        raise DataError(
            f"Goodness of fit needs complete lifetimes, and at most {bootstrap.MOST_UNGROUPED:,} "
            "if they come with quantities. These are censored, or too many."
        )
    refits, blocks = bootstrap.refit(fit, replicates, seed), bootstrap.replicate_blocks(fit, seed)
    observed = distances(fit)
    values = refits.values[np.arange(-(-replicates // BLOCK) * BLOCK) % replicates]
    parts = [slice(first, first + BLOCK) for first in range(0, replicates, BLOCK)]
    by_block = [_block_distances(fit.model, blocks(part), values[part]) for part in parts]
    simulated = np.concatenate(by_block)[:replicates]
    # A refit that diverged still has a best curve, and so a distance from it.
    simulated = simulated[(refits.statuses() != "failed") & ~np.isnan(simulated).any(axis=1)]
    tests = {}
    for (name, statistic), column in zip(observed.items(), simulated.T, strict=True):
        p = (1 + int(np.sum(column >= statistic * (1 - 1e-9)))) / (1 + column.size)
        tests[name] = FitTest(statistic, p, math.sqrt(p * (1 - p) / (1 + column.size)))
    return Goodness(fit.model.name, Named(tests), replicates, replicates - len(simulated))


def can_be_tested(fit: Fit) -> bool:
    """Whether a fit has estimates, and data like which others can be simulated."""
    data = fit.data
    can_be_drawn = not isinstance(data, Lifetimes) or bootstrap.can_be_redrawn(data)
    return fit.status == "converged" and isinstance(fit.model, WithCurves) and can_be_drawn


def distances(fit: Fit) -> dict[str, float]:
    """The statistics of the tests, without their p-values."""
    each = fit.data.ungrouped() if isinstance(fit.data, Lifetimes) else fit.data
    found = _one_distances(fit.model, fit.model.prepare(each), fit.maximum.values).tolist()
    return dict(zip(_COUNT_TESTS if each.kind == "counts" else _EDF_TESTS, found, strict=True))


def ks_of_fit(fit: Fit) -> float:
    """The `ks` of `distances`. For a growth model it needs no program of its own."""
    data = fit.data
    if not isinstance(fit.model, PoissonProcess) or not isinstance(data, History):
        return distances(fit)["ks"]
    times = data.ends if isinstance(data, FailureCounts) else np.append(data.times, data.end)
    log_means = log_expected(fit.model, 0.0, times, fit.params)
    shares = np.exp(log_means - log_means[-1])
    if isinstance(data, FailureCounts):
        return float(ks_statistic(shares, data.counts.cumsum() / data.failures, 0))
    ends_on_a_failure = data.failures > 1 and data.times[-1] == data.end
    return ks_distance(shares[: data.failures - ends_on_a_failure])


def _distances(model: WithCurves, data: Padded, values: Array) -> Array:
    params = model.by_name(values)
    if isinstance(data, Periods):
        if isinstance(model, WithCovariates):
            log_means = model.log_means(data, params)
        else:
            assert isinstance(model, PoissonProcess)
            log_means = model.log_between(data.edges, params)
        counts, means = data.counts, jnp.exp(log_means)
        ks = ks_statistic(means.cumsum() / means.sum(), counts.cumsum() / counts.sum(), 0)
        ratios = jnp.where(counts > 0, counts * (jnp.log(counts) - log_means), 0.0)
        return jnp.stack([ks, 2 * jnp.sum(ratios - counts + means)])
    assert isinstance(data, PaddedSample | PaddedTimes)
    rank, n = jnp.arange(1.0, data.times.size + 1), data.size
    times = jnp.sort(jnp.where(rank <= n, data.times, jnp.inf))
    if isinstance(data, PaddedTimes):
        # A failure that ends the observation is at share 1 by construction.
        n -= (n > 1) & jnp.any(times == data.end)
    real = rank <= n
    log_below, log_above = _log_tails(model, data, times, params)
    pits = jnp.where(real, jnp.exp(log_below), 0.0)
    logs = (2 * rank - 1) * log_below + (2 * (n - rank) + 1) * log_above
    anderson_darling = -n - jnp.sum(logs, where=real) / n
    cramer_von_mises = 1 / (12 * n) + jnp.sum((pits - (rank - 0.5) / n) ** 2, where=real)
    ks = ks_statistic(pits, real * rank / n, real / n)
    return jnp.stack([ks, anderson_darling, cramer_von_mises])


def _log_tails(
    model: WithCurves, data: PaddedSample | PaddedTimes, times: Array, params: Params
) -> tuple[Array, Array]:
    """The log of each time's probability integral transform, and of 1 less that."""

    def curve(name: str, at: Array) -> Array:
        return model.curve_of(data, name, at, params)

    if isinstance(data, PaddedSample):
        return curve("log_cdf", times), curve("log_survival", times)
    if isinstance(model, PoissonProcess):
        edges = jnp.stack([jnp.zeros_like(times), times, jnp.full_like(times, data.end)])
        below, above = model.log_between(edges, params) - curve("log_mean", data.end)
        return below, above
    shares = curve("mean", times) / curve("mean", data.end)
    return jnp.log(shares), jnp.log1p(-jnp.minimum(shares, 1))


_one_distances = program(statics=1)(_distances)


@program(statics=1)
def _block_distances(model: WithCurves, data: Padded, values: Array) -> Array:
    return jax.vmap(lambda one, row: _distances(model, one, row))(data, values)
