"""What every model in the registry must do. A model with no entry in the facts fails."""

import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from scipy import integrate

import srjax
from tests.models.catalogue_facts import TWINS, facts

END = 6.0


def gauss(function, edges):
    """The integral over each of many narrow panels."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    return (function(edges[:-1, None] + half * (1 + nodes)) * weights * half).sum(axis=1)


def padded_log_likelihood(model, params, data):
    with jax.enable_x64(True):
        value = float(model.log_likelihood_of(model.prepare(data, lambda _: 16), params))
        assert value == pytest.approx(float(model.log_likelihood(data, **params)), rel=1e-13)
    return value


def every(kind, quick):
    """Each model compiles for seconds, so only a few are in the default run.

    The phase types have tests of their own, as have the kinds that are no curve.
    """
    return [
        pytest.param(name, marks=() if name in quick else pytest.mark.slow)
        for name in srjax.models.names(kind)
        if "phase-type" not in name
    ]


@pytest.mark.parametrize(
    "name", every("lifetime", {"exp-power", "gumbel", "marshall-olkin-weibull"})
)
def test_lifetime_model(name):
    model = srjax.models.get(name)
    params, cdf = facts(model)

    def curve(which, x):
        return model.evaluate(which, x, **params)

    # The quantile inverts the CDF, and the density integrates to it.
    p = np.r_[1e-60, 1e-12, np.linspace(0.02, 0.98, 61), 1 - 1e-12]
    x = curve("quantile", p)
    np.testing.assert_allclose(curve("log_cdf", x), np.log(p), rtol=1e-9)
    masses = gauss(lambda x: np.exp(curve("log_pdf", x)), x[2:-1])
    np.testing.assert_allclose(masses, np.diff(p[2:-1]), rtol=1e-8)

    # Both tails against the literature's formula, where 1 - F is far below the smallest float.
    far = x[-1] + (x[-1] - x[-2])
    while -curve("log_survival", far * 1.3) < 900 and far < 1e150:
        far *= 1.3
    points = np.r_[x[[0, 1, 10, 50, -1]], far]
    with mp.workdps(520):
        values = [(cdf(v), mp.diff(cdf, v, h=abs(v) * mp.mpf(10) ** -30)) for v in points]
        right = [[mp.log(f), mp.log(1 - f), mp.log(d), mp.log(d / (1 - f))] for f, d in values]
    found = [curve(c, points) for c in ("log_cdf", "log_survival", "log_pdf", "log_hazard")]
    # The formula's density is a finite difference, itself good to about 1e-55.
    found, right = np.array(found), np.array(right, float).T
    np.testing.assert_allclose(found[:2], right[:2], rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(found[2:], right[2:], rtol=1e-9, atol=1e-50)

    if name in TWINS:
        twin = TWINS[name](**params)
        np.testing.assert_allclose(x[2:-1], twin.ppf(p[2:-1]), rtol=1e-9)
        np.testing.assert_allclose(curve("log_pdf", x[2:-1]), twin.logpdf(x[2:-1]), rtol=1e-9)

    # One exact lifetime, and one censored in each way.
    a, b = x[20], x[45]
    data = srjax.Lifetimes.from_intervals([a, b, -np.inf, a], [a, np.inf, a, b])
    expected = mp.log(mp.diff(cdf, a) * (1 - cdf(b)) * cdf(a) * (cdf(b) - cdf(a)))
    assert padded_log_likelihood(model, params, data) == pytest.approx(float(expected))

    checks = srjax.check_model(model, params)
    assert (checks.failed, len(checks.errors)) == (
        (),
        6 + model.has_scale + bool(model.sum_of_log_pdfs),
    ), checks


@pytest.mark.parametrize("name", every("growth", {"goel-okumoto", "ptrc", "power-law"}))
def test_growth_model(name):
    model = srjax.models.get(name)
    params, mean = facts(model)

    times = [0.5, 1.0, 1.0, 4.0]
    expected = sum(mp.log(mp.diff(mean, t)) for t in times) - mean(END)
    found = padded_log_likelihood(model, params, srjax.FailureTimes(times, END))
    assert found == pytest.approx(float(expected), rel=1e-10)

    ends, counts = [1.0, 1.5, 4.0, END], [200, 0, 300, 7]
    means = np.diff([0, *(float(mean(end)) for end in ends)])
    expected = sum(
        k * mp.log(m) - m - mp.loggamma(k + 1) for k, m in zip(counts, means, strict=True)
    )
    found = padded_log_likelihood(model, params, srjax.FailureCounts(ends, counts))
    assert found == pytest.approx(float(expected), rel=1e-10)

    checks = srjax.check_model(model, params, end=END)
    assert (checks.failed, len(checks.errors)) == ((), 3 + model.has_scale), checks


@pytest.mark.parametrize("name", ["moew", "gumbel"])
def test_pointwise_functions_work_under_jit_grad_and_vmap(name):
    model = srjax.models.get(name)
    params, _ = facts(model)

    def everything(x, params):
        curves = [getattr(model, curve)(x, **params) for curve in model.curves]
        return jnp.stack(
            [*curves, model.conditional_survival(x, 1.0, **params), model.median(**params)]
        )

    x = np.array([0.2, 0.6, 0.9])
    with jax.enable_x64(True):
        values = jax.jit(jax.vmap(everything, (0, None)))
        slopes = jax.jit(jax.vmap(jax.jacrev(everything, 1), (0, None)))(x, params)
        for key, centre in params.items():
            up, down = (values(x, params | {key: centre + step}) for step in (1e-6, -1e-6))
            np.testing.assert_allclose(slopes[key], (up - down) / 2e-6, rtol=1e-5, atol=1e-8)
    assert model.pdf(0.5, **params).dtype == jnp.float32


@pytest.mark.parametrize("name", ["exp-power", "gumbel", "log-logistic", "lomax"])
def test_mean_mode_and_residual_life_agree_with_scipy(name):
    model = srjax.models.get(name)
    params, _ = facts(model)
    twin = TWINS[name](**params)
    assert model.mean(**params) == pytest.approx(twin.mean(), rel=1e-7)
    beyond = integrate.quad(twin.sf, 2, twin.isf(1e-6))[0]
    beyond += integrate.quad(twin.sf, twin.isf(1e-6), twin.isf(1e-15), limit=200)[0]
    assert model.mean_residual_life(2.0, **params) == pytest.approx(beyond / twin.sf(2), rel=1e-6)
    grid = np.linspace(1e-9, 5, 50_001)
    assert model.mode(**params) == pytest.approx(grid[np.argmax(twin.pdf(grid))], abs=1e-4)
