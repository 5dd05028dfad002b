"""Any optax optimiser can drive a fit, and the exact Hessian judges it."""

import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import srjax
from srjax.inference.optimization.eigen import symmetric_eigen

XIE = srjax.datasets.load("xie")
LBFGS = optax.lbfgs()


@pytest.mark.parametrize("index", range(4))
def test_lbfgs_reaches_the_papers_fits(papers, paper_data, index):
    right = papers["fits"][index]
    fit = srjax.fit(right["model"], paper_data(right["data"]), optimizer=LBFGS)
    estimates = {name: values["estimate"] for name, values in right["parameters"].items()}
    assert dict(fit.params) == pytest.approx(estimates, rel=1e-6)


@pytest.mark.parametrize(
    "optimizer",
    [
        optax.adam(optax.warmup_cosine_decay_schedule(0, 0.1, 5, 1000)),
        {"name": "adam", "learning_rate": 0.05},
        optax.chain(srjax.trust_region_newton(), optax.identity()),
        optax.rprop(0.1),
        optax.MultiSteps(optax.adam(0.05), 25),
        optax.adam(optax.linear_schedule(0, 0.05, 10, transition_begin=3000)),
    ],
    ids=["warm-up", "by name", "chained", "rprop", "MultiSteps", "delayed"],
)
def test_other_optimizers_agree_with_the_default(optimizer):
    default, other = (srjax.fit("weibull", XIE, optimizer=one) for one in (None, optimizer))
    for name, estimate in default.params.items():
        assert other.params[name] == pytest.approx(estimate, abs=1e-3 * default.se[name])
    np.testing.assert_allclose(other.hessian, default.hessian, rtol=1e-2)


@pytest.mark.parametrize("rate", [1e-9, 1e3])
def test_an_optimizer_that_does_not_arrive_is_not_believed(rate):
    fit = srjax.fit("goel-okumoto", XIE, optimizer=optax.sgd(rate))
    assert (fit.status, "did not reach a maximum" in fit.message) == ("failed", True)


def test_no_optimizer_finds_a_maximum_that_does_not_exist():
    rising = srjax.FailureTimes(np.sqrt(np.arange(1, 30)))
    assert srjax.fit("goel-okumoto", rising, optimizer=LBFGS).status == "boundary"


def test_many_fits_and_yaml(tmp_path):
    samples = np.random.default_rng(0).exponential(size=(5, 40))
    fits = srjax.fit_many("exponential", samples, optimizer="lbfgs")
    np.testing.assert_allclose(fits.params["rate"], 1 / samples.mean(axis=1), rtol=1e-6)
    for rate, status in ((0.05, "converged"), (0, "failed")):
        settings = f"{{bootstrap: 0, optimizer: {{name: adam, learning_rate: {rate}}}}}"
        (tmp_path / "a.yaml").write_text(f"model: weibull\ndata: xie\nfit: {settings}")
        assert srjax.run(tmp_path / "a.yaml", output=tmp_path).to_dict()["fit"]["status"] == status


@pytest.mark.parametrize(
    ("optimizer", "cause"),
    [
        ("adom", "adam"),
        ("adam", "learning_rate"),
        (optax.adam, "optax.lbfgs"),
        ({"a": 1}, "optax"),
        (optax.lookahead(optax.sgd(0.1), 5, 0.5), "cannot drive a fit"),
        (
            optax.GradientTransformation(lambda _: 0, lambda g, n, _: (g, jnp.ones(3))),
            "cannot drive",
        ),
    ],
)
def test_bad_optimizers(optimizer, cause):
    with pytest.raises(srjax.DataError, match=cause):
        srjax.fit("weibull", XIE, optimizer=optimizer)


def rosenbrock(params):
    return (1 - params["x"]) ** 2 + 100 * (params["y"][0] - params["x"] ** 2) ** 2


@pytest.mark.parametrize("is_float64", [False, True])
@pytest.mark.parametrize(("extras", "steps"), [({"value_fn": rosenbrock}, 40), ({}, 150)])
def test_newton_in_an_ordinary_optax_loop(extras, steps, is_float64):
    optimizer = srjax.trust_region_newton()

    @jax.jit
    def step(params, state):
        updates, state = optimizer.update(jax.grad(rosenbrock)(params), state, params, **extras)
        return optax.apply_updates(params, updates), state

    with jax.enable_x64(is_float64):
        params = {"x": jnp.array(-1.2), "y": jnp.ones(1)}
        state = optimizer.init(params)
        for _ in range(steps):
            params, state = step(params, state)
        found = [params["x"].item(), params["y"].item()]
    assert found == pytest.approx([1, 1], abs=1e-9 if is_float64 else 1e-4)


@pytest.mark.parametrize("size", [2, 3, 7])
def test_the_eigensystem_against_numpy(size):
    square = np.random.default_rng(size).normal(size=(size, size))
    with jax.enable_x64(True):
        values, vectors = map(np.asarray, symmetric_eigen(jax.numpy.array(square + square.T)))
    np.testing.assert_allclose(np.sort(values), np.linalg.eigvalsh(square + square.T), atol=1e-13)
    np.testing.assert_allclose(vectors * values @ vectors.T, square + square.T, atol=1e-13)


@pytest.mark.slow
def test_three_searched_parameters_and_lapack_from_the_cache(tmp_path):
    code = (
        "import jax, numpy, srjax\n"
        "from srjax.base import cache, programs\n"
        "cache.enable_cache()\n"
        "lowest = programs.program()(lambda a: jax.numpy.linalg.eigh(a)[0][0])(numpy.eye(4))\n"
        "print(lowest, srjax.fit('marshall-olkin-weibull', srjax.datasets.load('lyu-sys2')).status)"
    )
    environment = os.environ | {"SRJAX_CACHE_DIR": str(tmp_path)}
    for _ in range(2):
        output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
        assert output == "1.0 converged\n"
