"""One solver, with the same rules for every model and every objective."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

import srjax
from srjax.inference.likelihood.solving import methods
from srjax.inference.likelihood.solving.objectives import Objective

XIE = srjax.datasets.load("xie")
RNG = np.random.default_rng(1)
AWKWARD = [
    XIE,
    srjax.FailureTimes(np.sqrt(np.arange(1, 30))),
    srjax.FailureTimes([1, 1.1, 1.2, 1.3, 1.5], 500),
    *(srjax.FailureTimes(np.sort(RNG.beta(a, 2, 12)), 1) for a in (0.3, 1, 2, 6)),
]


def as_a_users(model):
    twin = object.__new__(type(model))  # A copy of a built-in model is the model itself.
    vars(twin).update(vars(model), is_built_in=False)
    assert (model.is_built_in, twin.cache_key) == (True, None)
    return twin


@pytest.mark.parametrize(
    "name",
    [
        "inflection-s",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("goel-okumoto", "musa-okumoto", "nhpp-gumbel", "nhpp-weibull")
        ),
    ],
)
def test_being_built_in_changes_no_verdict(name):
    model = srjax.models.get(name)
    ours, theirs = (srjax.fit_many(one, AWKWARD) for one in (model, as_a_users(model)))
    assert ours.message.tolist() == theirs.message.tolist()
    np.testing.assert_allclose(ours.loglik, theirs.loglik, rtol=1e-10)


def test_a_users_formula_finds_a_limit_that_is_reached_fast():
    # All failures are in the first period, so the likelihood rises with the rate for ever.
    data = srjax.FailureCounts([1, 2, 3, 4], [9, 0, 0, 0])
    mine = srjax.GrowthModel(
        "mine",
        ["total", srjax.Parameter("rate", time_power=-1)],
        mean=lambda t, total, rate: -total * jnp.expm1(-rate * t),
    )
    ours, theirs = srjax.fit("goel-okumoto", data), srjax.fit(mine, data)
    assert ours.status == theirs.status == "boundary"
    assert ours.message == theirs.message


@pytest.mark.parametrize("unit", [1, 30])
@pytest.mark.parametrize(
    "rate",
    [lambda a, b: a * b, lambda a, b: a + b, lambda a, b: a + 0 * b],
    ids=["a*b", "a+b", "a"],
)
def test_a_ridge_is_not_called_a_limit(rate, unit):
    model = srjax.LifetimeModel(
        "ridge", ["a", "b"], cumulative_hazard=lambda x, a, b: rate(a, b) * x
    )
    fit = srjax.fit(model, srjax.Lifetimes(unit * np.array([0.1, 0.2, 0.05, 0.3])))
    assert (fit.status, "flat" in fit.message) == ("failed", True)


@pytest.mark.parametrize(
    "name", ["nhpp-weibull", pytest.param("nhpp-chen", marks=pytest.mark.slow)]
)
def test_a_limit_that_either_parameter_can_reach(name):
    assert srjax.fit(name, srjax.FailureCounts(range(1, 10), [1] + 8 * [0])).status == "boundary"


def test_a_guess_of_the_wrong_size_is_not_trusted():
    # The likelihood overflows at the guess and at every start near it.
    times = np.array([1e5, 2e5, 6e5])
    model = srjax.LifetimeModel(
        "far",
        [srjax.Parameter("scale", time_power=1)],
        cumulative_hazard=lambda x, scale: jnp.expm1(x / scale),
        start=lambda _: {"scale": 1.0},
    )
    expected = stats.gompertz.fit(times, fc=1, floc=0)[2]
    fit = srjax.fit(model, srjax.Lifetimes(times))
    assert fit.params["scale"] == pytest.approx(expected, rel=1e-4)


class Squares(Objective):
    """Minus the squared distance of a growth curve from the count at each failure."""

    def value(self, params):
        counts = jnp.arange(1, self.arrays.times.size + 1)
        errors = self.model.mean(self.arrays.times, **params) - counts
        return -jnp.sum(jnp.where(counts <= self.arrays.size, errors**2, 0))


def test_a_new_objective_is_a_class_and_a_row(monkeypatch):
    monkeypatch.setitem(methods.OBJECTIVES, "squares", Squares)
    expected = optimize.least_squares(
        lambda p: -p[0] * np.expm1(-p[1] * XIE.times) - np.arange(1, 31),
        [30, 0.005],
        x_scale="jac",
        ftol=1e-15,
        xtol=1e-15,
    ).x
    fit = srjax.fit("goel-okumoto", XIE, method="squares")
    many = srjax.fit_many("goel-okumoto", [XIE, XIE], method="squares")
    for one in (fit, many[1]):
        assert list(one.params.values()) == pytest.approx(expected, rel=1e-6)
        assert np.isnan([one.loglik, one.aic, one.se["rate"], one.interval()["rate"].lower]).all()
    with pytest.raises(srjax.DataError, match="needs a likelihood"):
        fit.interval(method="profile")
    with pytest.raises(srjax.DataError, match="squares"):
        srjax.fit("goel-okumoto", XIE, method="square")
