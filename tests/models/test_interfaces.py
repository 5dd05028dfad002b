"""A model written from the protocol alone does what the built-in one with its formula does."""

import jax.numpy as jnp
import numpy as np
import pytest

import srjax
from srjax import models

OKUMOTO = models.get("goel-okumoto")
HISTORY = srjax.datasets.load("xie")


class Exponential(models.PoissonProcess, models.WithDraws):
    """Goel-Okumoto, under a label that means nothing to srjax."""

    kind = "mine"

    def __init__(self):
        super().__init__("mine", OKUMOTO.parameters, lambda data: {"total": data.failures})

    accept, prepare, moments = OKUMOTO.accept, OKUMOTO.prepare, OKUMOTO.moments
    sample_size, log_terms = OKUMOTO.sample_size, OKUMOTO.log_terms
    evaluate, draw_like, faults_left = OKUMOTO.evaluate, OKUMOTO.draw_like, OKUMOTO.faults_left

    def log_mean(self, t, total, rate):
        return jnp.log(-total * jnp.expm1(-rate * t))

    def log_between(self, edges, params):
        return jnp.log(-params["total"] * jnp.diff(jnp.exp(-params["rate"] * edges), axis=0))


def test_a_poisson_process_is_ranked_tested_and_simulated():
    model = Exponential()
    table = srjax.compare(HISTORY, [model, OKUMOTO], replicates=40)
    assert table["mine"].aic == pytest.approx(table["goel-okumoto"].aic)
    assert table.ks_distances["mine"] == pytest.approx(table.ks_distances["goel-okumoto"])
    for name, test in table.goodness["goel-okumoto"].tests.items():
        assert table.goodness["mine"][name].statistic == pytest.approx(test.statistic, rel=1e-5)
    own, built_in = (
        srjax.simulate(one, {"total": 50, "rate": 1}, ends=[1, 2])[0] for one in (model, OKUMOTO)
    )
    np.testing.assert_array_equal(own.counts, built_in.counts)


@pytest.mark.slow
def test_and_forecast():
    own, built_in = (
        srjax.forecast(srjax.sample(one, HISTORY, fixed={"rate": 0.004})).failures(until=900)
        for one in (Exponential(), OKUMOTO)
    )
    assert own.cdf(2) == pytest.approx(built_in.cdf(2), abs=0.01)


def two_maxima(x, mean):
    """A low maximum near the guess of 1, and a higher one at exp(6)."""
    return jnp.logaddexp(-(jnp.log(mean) ** 2), 1 - (jnp.log(mean) - 6) ** 2) * x


@pytest.mark.parametrize(("offset", "found"), [(0.5, 0), (5.0, 6)])
def test_other_starts_are_the_only_ones_tried(offset, found):
    model = srjax.LikelihoodModel("two", ["mean"], two_maxima, other_starts=[{"mean": offset}])
    assert np.log(srjax.fit(model, [1.0]).params["mean"]) == pytest.approx(found, abs=1e-6)


@pytest.mark.parametrize(
    "starts", [[{"rat": 1}], [{"rate": "far"}], {"rate": 1}, [{"rate": np.nan}]]
)
def test_bad_starts_are_refused(starts):
    with pytest.raises(srjax.DataError):
        models.nhpp(models.get("exponential"), other_starts=starts)


def test_reasons_and_doubts_have_codes():
    reason = OKUMOTO.why_not_estimable(srjax.FailureCounts([1], [3]), 2)
    assert (reason.code, reason.facts["observations"]) == ("too-few-observations", 1)
    with pytest.warns(srjax.SrjaxWarning) as caught:
        srjax.fit("exponential", srjax.FailureTimes([1, 2], end=5))
    warning = caught[0].message
    assert (warning.code, warning.facts["last"], warning.facts["end"]) == (
        "quiet-time-unused",
        2,
        5,
    )
