import csv
import pickle

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import srjax
from srjax import FailureCounts, FailureTimes, Lifetimes
from srjax.models.registry import DEFAULT_GROWTH_MODELS

EIGHT = [12, 25, 31, 44, 58, 63, 79, 102]
HISTORY = [3, 7, 12, 18, 27, 39, 55, 80]
REFERENCE_MODELS = [
    *("goel-okumoto", "ptrc", "delayed-s", "nhpp-exp-power", "nhpp-frechet", "nhpp-gamma"),
    *("nhpp-gumbel", "nhpp-gumbel-min", "nhpp-log-logistic", "nhpp-logistic", "nhpp-lognormal"),
    *("nhpp-lomax", "nhpp-normal", "nhpp-weibull"),
]


@pytest.mark.parametrize("index", range(4))
def test_the_papers_fits(papers, paper_data, index):
    right = papers["fits"][index]
    fit = srjax.fit(right["model"], paper_data(right["data"]))
    assert fit.loglik == pytest.approx(right["loglik"], abs=1e-8)
    assert fit.covariance[0, 1] == pytest.approx(right["covariance"], rel=1e-4)
    for name, values in right["parameters"].items():
        assert fit.params[name] == pytest.approx(values["estimate"], rel=1e-6)
        assert fit.se[name] == pytest.approx(values["se"], rel=1e-4)
    if "ks" in right:
        assert fit.ks == pytest.approx((right["ks"]["statistic"], right["ks"]["pvalue"]), abs=1e-6)
    else:
        assert fit.to_dict()["ks"] is None


@pytest.mark.parametrize(
    ("model", "data", "right"),
    [
        ("goel-okumoto", FailureTimes(HISTORY), (10.18656, 0.0192342)),
        ("goel-okumoto", FailureTimes(HISTORY, 120), (8.23129, 0.0297669)),
        ("goel-okumoto", FailureCounts([1, 2, 4, 8, 16], [9, 7, 10, 11, 6]), (44.2109, 0.224849)),
        ("weibull", Lifetimes(EIGHT), (1.946804, 58.44943)),
        ("weibull", Lifetimes([0.1, 2, 30, 900, 4e4, 1e6]), (0.195917, 4003.079)),
        (
            "weibull",
            Lifetimes([1, 2, 3, 4, 5, *[6] * 100], [1] * 5 + [0] * 100),
            (1.215545, 71.83222),
        ),
        ("weibull", Lifetimes([10, 30]), (2.183989,)),
    ],
)
def test_known_maxima(model, data, right):
    fit = srjax.fit(model, data)
    assert list(fit.params.values())[: len(right)] == pytest.approx(right, rel=3e-6)
    assert np.isfinite(list(fit.se.values())).all()


def test_a_distant_location_loses_nothing():
    fit = srjax.fit("gumbel", Lifetimes(np.add(EIGHT, 1e9)))
    assert (fit.params["location"] - 1e9, fit.params["scale"]) == pytest.approx(
        (38.3227, 23.5374), abs=1e-4
    )


@pytest.mark.parametrize("model", REFERENCE_MODELS)
@pytest.mark.slow
def test_every_reference_maximum_is_reached(shared, model):
    with (shared / "reference" / "growth-maxima.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["model"] for row in rows} == set(REFERENCE_MODELS)
    for row in (row for row in rows if row["model"] == model):
        fit = srjax.fit(model, srjax.read(shared / "data" / "growth" / f"{row['data']}.csv"))
        assert fit.status == "converged", row
        assert fit.loglik == pytest.approx(float(row["loglik"]), abs=1e-3), row


@pytest.mark.parametrize(
    ("model", "data", "reason"),
    [
        ("goel-okumoto", FailureTimes(range(10, 101, 10)), "rate goes to 0"),
        ("goel-okumoto", FailureCounts(range(1, 6), [5] * 5), "total grows without limit"),
        ("goel-okumoto", FailureCounts(range(1, 6), [5, 0, 0, 0, 0]), "rate grows without limit"),
        ("goel-okumoto", FailureTimes([], end=5), "no failures"),
        ("weibull", Lifetimes([5, 5, 5, 5]), "shape grows without limit"),
        ("weibull", Lifetimes([5, 6], observed=[0, 0]), "no failures"),
        # Two neighbouring periods hold everything, so ever sharper curves fit ever better.
        ("nhpp-gumbel", FailureCounts(range(1, 8), [0, 0, 0, 0, 2, 1, 0]), "scale goes to 0"),
        ("nhpp-lognormal", FailureCounts(range(1, 8), [0, 0, 0, 0, 2, 1, 0]), "shape goes to 0"),
        # A convex decay, which a truncated normal reaches only as its centre diverges.
        ("nhpp-normal", FailureCounts(range(1, 8), [40, 15, 9, 6, 5, 4, 4]), "location falls"),
    ],
)
def test_no_finite_maximum_is_a_boundary_with_a_reason(model, data, reason):
    fit = srjax.fit(model, data)
    assert fit.status == "boundary"
    assert reason in fit.message
    assert np.isnan([fit.loglik, fit.aic, *fit.params.values(), *fit.se.values()]).all()
    assert fit.to_dict()["loglik"] is None


def test_what_the_data_cannot_determine_fails():
    assert srjax.fit("exponential", Lifetimes([5, 5, 5, 5])).params["rate"] == pytest.approx(0.2)
    assert srjax.fit("goel-okumoto", FailureCounts([180], [30])).status == "failed"
    product = srjax.LifetimeModel(
        "product", ["a", "b"], cumulative_hazard=lambda x, a, b: a * b * x
    )
    assert srjax.fit(product, Lifetimes(EIGHT)).status != "converged"


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.lists(st.integers(1, 1000), min_size=1, max_size=40), st.integers(0, 600), st.integers(-9, 9)
)
def test_the_mle_exists_exactly_when_theory_says(ticks, tail, power):
    times, end = np.sort(ticks) * 10.0**power, (max(ticks) + tail) * 10.0**power
    for model, moment in (
        ("goel-okumoto", times.mean() / end),
        ("ptrc", np.mean(times**2) / end**2),
    ):
        if not 1e-12 < abs(moment - 0.5) < 1e-3:
            status = srjax.fit(model, FailureTimes(times, end)).status
            assert status == ("converged" if moment < 0.499 else "boundary")


@pytest.mark.parametrize("name", [*DEFAULT_GROWTH_MODELS, "cox-lewis", "weibull", "gumbel"])
def test_the_unit_of_time_changes_nothing(name):
    model, times = srjax.models.get(name), srjax.datasets.load("xie").times
    base = srjax.fit(model, FailureTimes(times))
    for unit in (1e-6, 1e6):
        fit = srjax.fit(model, FailureTimes(times * unit))
        assert fit.status == base.status
        np.testing.assert_allclose(fit.loglik + 30 * np.log(unit), base.loglik, atol=1e-7)
        for p in model.parameters:
            found = np.array([fit.params[p.name], fit.se[p.name]]) / unit**p.time_power
            np.testing.assert_allclose(found, [base.params[p.name], base.se[p.name]], rtol=1e-5)


def test_a_failure_at_time_zero_gets_a_fit_or_advice():
    data = FailureTimes([0, *HISTORY])
    assert srjax.fit("goel-okumoto", data).status == "converged"
    assert srjax.fit("exponential", data).params["rate"] == pytest.approx(9 / sum(HISTORY))
    for model in ("ptrc", "weibull", "power-law"):
        with pytest.raises(srjax.DataError, match="small positive time"):
            srjax.fit(model, data)
    assert "time 0" in srjax.compare(data, ["goel-okumoto", "ptrc"])["ptrc"].message


def test_left_and_interval_censoring_agree_with_scipy():
    lower, upper = [12, 25, -np.inf, 40, 70, 0], [12, 25, 20, 60, np.inf, 33]
    fit = srjax.fit("weibull", Lifetimes.from_intervals(lower, upper))
    censored = stats.CensoredData(
        uncensored=[12, 25], left=[20, 33], right=[70], interval=[[40, 60]]
    )
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert list(fit.params.values()) == pytest.approx([shape, scale], rel=1e-4)


def test_fixed_parameters():
    data = FailureTimes(HISTORY, 120)
    fit = srjax.fit("goel-okumoto", data, fixed={"rate": 0.02})
    assert fit.params["total"] == pytest.approx(8 / -np.expm1(-2.4))
    assert fit.se == pytest.approx({"total": fit.params["total"] / 8**0.5, "rate": 0})
    assert fit.aic == pytest.approx(2 - 2 * fit.loglik)
    fit = srjax.fit("goel-okumoto", data, fixed={"total": 12})
    root = optimize.brentq(lambda b: 8 / b - sum(HISTORY) - 12 * 120 * np.exp(-120 * b), 0.02, 0.1)
    assert dict(fit.params) == pytest.approx({"total": 12, "rate": root})
    with pytest.raises(srjax.DataError, match="rate must be a number in"):
        srjax.fit("goel-okumoto", data, fixed={"rate": -1})


def test_data_of_the_wrong_kind():
    with pytest.warns(srjax.SrjaxWarning, match="failure-free stretch"):
        srjax.fit("weibull", FailureTimes(HISTORY, 120))
    for model, data, advice in [
        ("weibull", FailureCounts([1], [1]), "nhpp-weibull"),
        ("ptrc", Lifetimes(EIGHT), "growth model"),
        ("weibull", Lifetimes([3, -1]), r"Lifetime 2 \(-1\) is negative"),
        ("weibull", EIGHT, "srjax.Lifetimes"),
    ]:
        with pytest.raises(srjax.DataError, match=advice):
            srjax.fit(model, data)


def test_a_fit_is_immutable_and_can_be_pickled():
    fit = srjax.fit("weibull", Lifetimes(EIGHT))
    with pytest.raises(AttributeError):
        fit.status = "failed"
    with pytest.raises(ValueError, match="read-only"):
        fit.covariance[0, 0] = 0
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


def test_fit_many_is_fit_on_each():
    rng = np.random.default_rng(0)
    table = rng.weibull(1.5, (300, 20))
    table[7] = 5.0
    fits = srjax.fit_many("weibull", table)
    assert list(np.flatnonzero(fits.status != "converged")) == [7]
    for index in (0, 150, 299):
        one = srjax.fit("weibull", Lifetimes(table[index]))
        assert fits.se["shape"][index] == pytest.approx(one.se["shape"])
        assert fits.interval()["scale"].upper[index] == pytest.approx(one.interval()["scale"].upper)
        assert fits[index].ks == pytest.approx(one.ks)

    histories = [FailureTimes([], 3), FailureCounts([1, 2, 4], [9, 4, 3]), FailureTimes(HISTORY)]
    histories += [FailureTimes(np.sort(rng.exponential(size=300))), FailureTimes([5, 6, 7])]
    fits = srjax.fit_many("goel-okumoto", histories)
    each = [srjax.fit("goel-okumoto", data) for data in histories]
    assert list(fits.status) == [one.status for one in each]
    np.testing.assert_allclose(fits.bic, [one.bic for one in each])
    with pytest.raises(srjax.DataError, match="Data set 2"):
        srjax.fit_many("weibull", np.array([[1, 2], [1, np.nan]]))


def test_histories_of_every_length_share_a_few_programs(caplog):
    model = srjax.models.nhpp(srjax.models.get("exponential"), "not-yet-compiled")
    srjax.models.get(model)  # the check of a new model compiles a program of its own
    times = np.sort(np.random.default_rng(0).exponential(size=500))
    with jax.log_compiles():
        for length in range(10, 501):
            srjax.fit(model, FailureTimes(times[:length], 10))
    assert 1 <= sum("XLA compilation" in record.message for record in caplog.records) <= 2
