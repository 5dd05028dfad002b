"""Each shortcut gives what the long way gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import srjax
from srjax.base.programs import program
from srjax.base.tuning import tuned_for
from srjax.simulation import plans
from tests.models.catalogue_facts import facts

RNG = np.random.default_rng(0)
TIMES = [
    srjax.FailureTimes(100 * np.sort(RNG.weibull(shape, size)), end)
    for shape, size, end in ((1, 25, 1200), (2, 30, 400), (0.7, 12, 2000))
]
COUNTS = srjax.FailureCounts(range(1, 9), [9, 8, 6, 4, 3, 1, 1, 0])
MODELS = [srjax.models.get(name) for name in srjax.models.names()]


def mostly_slow(models, quick):
    return [pytest.param(m.name, marks=() if m.name in quick else pytest.mark.slow) for m in models]


@program(statics=2)
def derivatives(model, is_reduced, arrays, values):
    def loglik(values):
        data = model.sufficient_statistics(arrays) if is_reduced else arrays
        return model.log_likelihood_of(data, dict(zip(model.names, values, strict=True)))

    return loglik(values), jax.grad(loglik)(values), jax.jacfwd(jax.jacfwd(loglik))(values)


@pytest.mark.parametrize(
    "name", mostly_slow([m for m in MODELS if getattr(m, "sum_of_log_pdfs", None)], {"exp-power"})
)
def test_sums_have_the_derivatives_of_the_plain_likelihood(name):
    model = srjax.models.get(name)
    params, _ = facts(model)
    sample = srjax.Lifetimes(model.evaluate("quantile", np.linspace(0.03, 0.9, 41), **params))
    arrays, values = model.prepare(sample, lambda _: 64), np.array([*params.values()], float)
    quick, plain = (derivatives(model, way, arrays, values) for way in (True, False))
    for found, expected in zip(quick, plain, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize(
    "name",
    mostly_slow(
        [m for m in MODELS if m.is_elementwise and m.kind != "covariate" and "phase" not in m.name],
        {"constant-rate", "nhpp-weibull"},
    ),
)
def test_a_batch_is_each_fit(name):
    is_lifetime = srjax.models.get(name).kind == "lifetime"
    sets = [srjax.Lifetimes(one.times) for one in TIMES] if is_lifetime else TIMES
    for together in srjax.fit_many(name, sets):
        alone = srjax.compare(together.data, [name]).fits[0]
        assert together.status == alone.status
        assert together.loglik == pytest.approx(alone.loglik, abs=1e-7, nan_ok=True)


@pytest.mark.slow
def test_ten_thousand_fits_are_those_of_small_batches():
    table = stats.weibull_min.rvs(1.2, scale=650, size=(10_000, 20), random_state=0)
    whole = srjax.fit_many("weibull", table).params["shape"]
    parts = [srjax.fit_many("weibull", part).params["shape"] for part in np.split(table, 10)]
    np.testing.assert_allclose(whole, np.concatenate(parts), rtol=1e-12)


def test_a_large_batch_keeps_its_rows_in_order_and_its_own_copy():
    table = stats.weibull_min.rvs(1.2, scale=650, size=(2100, 20), random_state=0)
    fits, rows = srjax.fit_many("weibull", table), {i: table[i].copy() for i in (0, 1024, 2099)}
    table[2050, 3] = -1
    table[0] = 1
    for index, row in rows.items():
        assert fits[index].data.times.tolist() == row.tolist()
        shape = stats.weibull_min.fit(row, floc=0)[0]
        assert fits.params["shape"][index] == pytest.approx(shape, rel=1e-4)
    with pytest.raises(srjax.DataError, match=r"Data set 2051: Lifetime 4 .* is negative"):
        srjax.fit_many("weibull", table)


def test_a_sum_that_is_wrong_only_for_many_values_fails_the_models_checks():
    def of_the_first_ten(x, is_real):
        return lambda rate: jnp.where(is_real, jnp.log(rate) - rate * x, 0)[:10].sum()

    model = srjax.LifetimeModel(
        "wrong",
        [srjax.Parameter("rate", time_power=-1)],
        cumulative_hazard=lambda x, rate: rate * x,
        sum_of_log_pdfs=of_the_first_ten,
    )
    assert "sum_of_log_pdfs adds up" in srjax.check_model(model, {"rate": 2.0}).failed


def test_programs_compiled_without_optimisation_give_the_same_answers():
    def answers():
        fit, ahead = srjax.fit("goel-okumoto", TIMES[0]), srjax.forecast(TIMES[0])
        return [*fit.params.values(), *fit.se.values(), ahead.intensity_limit().value]

    with tuned_for("compile-time"):
        unoptimised = answers()
    assert unoptimised == pytest.approx(answers(), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("history", [TIMES[0], COUNTS], ids=["times", "counts"])
def test_every_default_model_compiled_without_optimisation_gives_the_same_fit(history):
    with tuned_for("compile-time"):
        unoptimised = srjax.compare(history)
    for usual in srjax.compare(history).fits:
        found = unoptimised[usual.model.name]
        assert found.status == usual.status
        assert found.loglik == pytest.approx(usual.loglik, abs=1e-7, nan_ok=True)


def test_the_near_future_of_one_of_many_is_that_of_one_alone():
    histories = [*TIMES, COUNTS, srjax.FailureTimes(np.sqrt(np.arange(1, 80)))]
    for history, one_of_many in zip(histories, srjax.forecast_many(histories * 7), strict=False):
        alone = srjax.forecast(history)
        for until in history.end * np.array([1.05, 3]):
            assert one_of_many.failures(until).cdf(3).value == pytest.approx(
                alone.failures(until).cdf(3).value, rel=1e-9
            )


def test_stacking_a_studys_blocks_changes_no_result(monkeypatch):
    def risks():
        result = srjax.study("exponential", {"rate": [1.0, 2.0], "size": 10}, replicates=1400)
        return [row[key] for row in result.rows for key in ("estimates", "risk", "coverage")]

    stacked = risks()
    monkeypatch.setattr(plans, "_STACKED", 1)
    assert stacked == pytest.approx(risks(), rel=1e-12)
