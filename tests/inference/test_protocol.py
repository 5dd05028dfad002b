"""What the protocol carries: any likelihood, covariates, vectors, and lists of choices."""

import functools

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import srjax
from srjax import LikelihoodModel, Parameter
from srjax.models import Model

RNG = np.random.default_rng(0)
X = np.column_stack([np.ones(60), RNG.normal(size=(60, 2))])
DATA = {"x": X, "y": X @ [1.0, 2.0, -3.0] + RNG.normal(size=60)}
EFFECTS = Parameter("effects", lower=-np.inf, size=3)


def gaussian(data, effects, noise):
    return -(((data["y"] - data["x"] @ effects) / noise) ** 2) / 2 - jnp.log(noise)


REGRESSION = LikelihoodModel("regression", [EFFECTS, "noise"], gaussian, unimodal=True)
LEAST_SQUARES, (RESIDUAL,), *_ = np.linalg.lstsq(X, DATA["y"])


def test_a_regression_against_least_squares():
    fit, variance = srjax.fit(REGRESSION, DATA), RESIDUAL / 60
    np.testing.assert_allclose(fit.params.vector("effects"), LEAST_SQUARES, rtol=1e-9)
    np.testing.assert_allclose(fit.hessian[:3, :3], -X.T @ X / variance, rtol=1e-5)
    assert fit.bic == pytest.approx(4 * np.log(60) + 60 + 60 * np.log(variance))
    # The profile likelihood of one coefficient is -n/2 log(1 + t² / n).
    reach = np.sqrt(60 * np.expm1(stats.chi2.ppf(0.95, 1) / 60)) * fit.se["effects[1]"]
    limits = fit.interval(method="profile")["effects[1]"]
    assert limits == pytest.approx(LEAST_SQUARES[1] + np.array([-reach, reach]), rel=1e-6)
    held = srjax.fit(REGRESSION, DATA, fixed={"effects": [0, 0, 0]})
    assert held.params["noise"] == pytest.approx(np.sqrt(np.mean(DATA["y"] ** 2)))
    assert srjax.fit_many(REGRESSION, [DATA, DATA]).loglik == pytest.approx([fit.loglik] * 2)
    assert "effects[2]" in str(srjax.compare(DATA, [REGRESSION])["regression"])


@pytest.mark.slow
def test_its_posterior_against_the_conjugate_one(tmp_path):
    priors = {"effects": "normal(0,10)"}
    posterior = srjax.sample(REGRESSION, DATA, priors=priors, fixed={"noise": 1})
    mean = np.linalg.solve(X.T @ X + np.eye(3) / 100, X.T @ DATA["y"])
    for entry, row in zip(mean, posterior.summary().parameters.values(), strict=True):
        assert row["mean"] == pytest.approx(entry, abs=4 * row["mcse"])
    assert posterior.loo().effective_parameters == pytest.approx(3, abs=1)
    loaded = srjax.load_posterior(posterior.save(tmp_path / "a.nc"), REGRESSION)
    assert (loaded.to_dict(), loaded.data.to_dict()) == (
        posterior.to_dict(),
        posterior.data.to_dict(),
    )


COUNTS = np.array([9, 7, 8, 11, 6, 4, 5, 2, 3, 1])
CHANGES = np.arange(1, 10)
TWO_RATES = LikelihoodModel(
    "two-rates",
    ["before", "after", Parameter("change", choices=CHANGES)],
    lambda data, before, after, change: (
        data.counts * jnp.log(rates := jnp.where(data.ends <= change, before, after)) - rates
    ),
    unimodal=True,
)
HISTORY = srjax.FailureCounts(np.arange(1, 11), COUNTS)
EARLY = COUNTS.cumsum()[:-1]
SIDES = ((EARLY, CHANGES), (COUNTS.sum() - EARLY, 10 - CHANGES))


def test_a_parameter_that_is_searched_over_a_list():
    profile = sum(count * np.log(count / length) - count for count, length in SIDES)
    fit = srjax.fit(TWO_RATES, HISTORY)
    assert (fit.params["change"], fit.loglik) == pytest.approx(
        (CHANGES[profile.argmax()], profile.max())
    )
    assert np.isnan(fit.se["change"])
    inside = CHANGES[2 * (profile.max() - profile) <= stats.chi2.ppf(0.95, 1)]
    assert fit.interval(method="profile")["change"] == (inside.min(), inside.max())


@pytest.mark.slow
def test_and_summed_over_it_in_a_posterior():
    posterior = srjax.sample(
        TWO_RATES, HISTORY, priors=dict.fromkeys(["before", "after"], "gamma(1,0.1)")
    )
    logs = sum(
        special.gammaln(count + 1) - (count + 1) * np.log(length + 0.1) for count, length in SIDES
    )
    row = posterior.summary()["change"]
    assert row["mean"] == pytest.approx(special.softmax(logs) @ CHANGES, abs=4 * row["mcse"])


def test_a_list_in_a_lifetime_model():
    shapes = [1, 2, 3]
    model = srjax.LifetimeModel(
        "whole-weibull",
        [Parameter("shape", choices=shapes), Parameter("scale", time_power=1)],
        cumulative_hazard=lambda x, shape, scale: (x / scale) ** shape,
        unimodal=True,
    )
    samples = [np.random.default_rng(0).weibull(shape, 200) for shape in shapes]
    assert srjax.fit_many(model, samples).params["shape"].tolist() == shapes


class AnyCovariates(Model):
    """A model written against the protocol alone, with one effect for each covariate."""

    kind = "regression"

    def __init__(self, size=1):
        super().__init__("any", [Parameter("effects", lower=-np.inf, size=size)], unimodal=True)

    def accept(self, data):
        return REGRESSION.accept(data)

    def for_data(self, data):
        return of_size(data.values["x"].shape[1])

    def prepare(self, data, width=None):
        return data.values

    def sample_size(self, data):
        return data.values["y"].size

    def moments(self, arrays):
        return srjax.models.Moments(*np.ones(6))

    def log_terms(self, arrays, params):
        return gaussian(arrays, self.joined(params)["effects"], 1.0)


of_size = functools.cache(AnyCovariates)


def test_parameters_that_depend_on_the_data():
    fit = srjax.fit(AnyCovariates(), DATA)
    np.testing.assert_allclose(fit.params.vector("effects"), LEAST_SQUARES, rtol=1e-9)


def test_a_default_prior_that_is_far_off_warns():
    model = LikelihoodModel("waits", ["mean"], lambda x, mean: -jnp.log(mean) - x / mean)
    with pytest.warns(srjax.SrjaxWarning, match="far out in its prior"):
        srjax.sample(model, pd.Series([4e5, 9e5, 2e6]), method="grid")


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: srjax.fit(REGRESSION, {"x": X}), "KeyError"),
        (lambda: srjax.fit(REGRESSION, {"x": X, "y": ["a"]}), "must be numbers"),
        (lambda: srjax.fit(LikelihoodModel("a", ["b"], lambda x, b: np.log(b)), [1]), "NumPy"),
        (lambda: srjax.fit(REGRESSION, DATA, fixed={"effects": [1, 2]}), "3 entries"),
        (lambda: srjax.fit(REGRESSION, DATA).interval(method="bootstrap"), "only a likelihood"),
        (lambda: srjax.goodness_of_fit(srjax.fit(REGRESSION, DATA)), "only a likelihood"),
        (lambda: srjax.simulate(TWO_RATES, {}, size=3), "only a likelihood"),
        (lambda: srjax.sample(TWO_RATES, HISTORY, priors={"change": "flat"}), "no prior"),
        (lambda: srjax.GrowthModel("a", [EFFECTS], mean=lambda t, effects: t), "single numbers"),
    ],
)
def test_refusals(attempt, cause):
    with pytest.raises(srjax.DataError, match=cause):
        attempt()
