from dataclasses import replace

import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats

import srjax
from srjax import FailureCounts, FailureTimes, Lifetimes

TIMES = np.array([12, 25, 31, 44, 58, 63, 79, 102.0])
CONJUGATE = stats.gamma(2 + 8, scale=1 / (30 + TIMES.sum()))


@pytest.fixture(scope="module")
def conjugate():
    return srjax.sample("exponential", Lifetimes(TIMES), priors={"rate": "gamma(2,30)"})


@pytest.mark.parametrize("index", range(4))
@pytest.mark.slow
def test_the_papers_posteriors(papers, paper_data, index):
    right = papers["posteriors"][index]
    found = srjax.sample(
        right["model"], paper_data(right["data"]), priors=right["priors"]
    ).to_dict()
    assert found["divergences"] == 0
    for name, values in right["parameters"].items():
        ours, sd = found["parameters"][name], values["sd"]
        assert ours["mean"] == pytest.approx(values["mean"], abs=0.1 * sd)
        assert ours["sd"] == pytest.approx(sd, rel=0.08)
        assert ours["rhat"] < 1.01
        for key in ("lower", "upper", "hpd_lower", "hpd_upper", "median", "mode"):
            assert ours[key] == pytest.approx(values[key], abs=0.3 * sd)


def test_summaries_match_the_conjugate_posterior(conjugate):
    pooled, sd = conjugate.summary(0.9)["rate"], CONJUGATE.std()
    assert pooled["mean"] == pytest.approx(CONJUGATE.mean(), abs=4 * pooled["mcse"])
    points = {"lower": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "upper": 0.95}
    for key, p in points.items():
        error = (p * (1 - p) / pooled["ess"]) ** 0.5
        assert CONJUGATE.cdf(pooled[key]) == pytest.approx(p, abs=4 * error)
    assert conjugate.estimate("absolute")["rate"] == pooled["median"]
    assert conjugate.estimate("zero-one")["rate"] == pytest.approx(9 / 444, abs=0.3 * sd)
    assert conjugate.summary(chain=2)["rate"]["maximum"] == conjugate.draws["rate"][2].max()


def test_functions_of_the_parameters(conjugate):
    for quantity, right in [
        (conjugate.derive("survival", at=50), (444 / 494) ** 10),
        (conjugate.derive("mean_life"), 444 / 9),
        (conjugate.derive(lambda rate: rate**2), CONJUGATE.moment(2)),
    ]:
        summary = quantity.summary()
        assert summary["mean"] == pytest.approx(right, abs=4 * summary["mcse"])


def test_loo_matches_the_exact_leave_one_out_density(conjugate):
    exact = stats.lomax(2 + 7, scale=30 + TIMES.sum() - TIMES).logpdf(TIMES).sum()
    assert conjugate.loo().elpd == pytest.approx(exact, abs=0.1)
    container = conjugate.to_arviz()
    assert container["posterior"]["rate"].shape == (4, 2000)
    assert container["sample_stats"]["diverging"].shape == (4, 2000)


@pytest.mark.parametrize(
    "data", [FailureTimes(TIMES, 150), FailureCounts([10, 30, 70], [6, 5, 0])], ids=lambda d: d.kind
)
def test_pointwise_terms_add_up_to_the_likelihood(data):
    posterior = srjax.sample("goel-okumoto", data, draws=10)
    (terms,) = posterior.to_arviz()["log_likelihood"].data_vars.values()
    first = {name: draws[0, 0] for name, draws in posterior.draws.items()}
    assert terms.to_numpy()[0, 0].sum() == pytest.approx(
        srjax.fit("goel-okumoto", data, fixed=first).loglik
    )


def test_the_seed_alone_decides_the_draws(conjugate):
    again, other = (
        srjax.sample("exponential", Lifetimes(TIMES), priors={"rate": dist.Gamma(2, 30)}, seed=seed)
        for seed in (0, 1)
    )
    assert np.array_equal(again.draws["rate"], conjugate.draws["rate"])
    assert not np.array_equal(other.draws["rate"], conjugate.draws["rate"])


@pytest.mark.parametrize(
    ("prior", "twin"),
    [
        ("inverse-gamma(3,0.05)", stats.invgamma(3, scale=0.05)),
        ("normal(0.01,0.01)", stats.norm(0.01, 0.01)),
        ("lognormal(-5,0.5)", stats.lognorm(0.5, scale=np.exp(-5))),
        ("uniform(0.02,0.03)", stats.uniform(0.02, 0.01)),
        ("log-uniform(1e-3,0.015)", stats.loguniform(1e-3, 0.015)),
        ("flat", stats.uniform(0, 1)),
        (dist.HalfCauchy(0.005), stats.halfcauchy(scale=0.005)),
    ],
)
def test_each_prior_against_quadrature(prior, twin):
    rates = (np.arange(200_000) + 0.5) * 1e-6
    weights = twin.pdf(rates) * rates**8 * np.exp(-rates * TIMES.sum())
    posterior = srjax.sample("exponential", Lifetimes(TIMES), priors={"rate": prior}, method="grid")
    right = np.average(rates, weights=weights)
    assert posterior.estimate()["rate"] == pytest.approx(right, rel=1e-6)
    assert posterior.draws["rate"].mean() == pytest.approx(right, rel=1e-3)


@pytest.mark.slow
def test_the_ptrc_estimates(papers):
    right = papers["ptrc_estimates"]
    data = FailureTimes(right["times"], right["end"])
    assert dict(srjax.fit("ptrc", data).params) == pytest.approx(right["mle"], rel=1e-6)
    grid = srjax.sample("ptrc", data, priors=right["priors"])
    assert dict(grid.estimate()) == pytest.approx(right["bayes"], rel=1e-4)
    assert grid.draws["total"].min() > 12
    assert grid.draws["total"].mean() == pytest.approx(right["bayes"]["total"], abs=0.1)
    chains = srjax.sample("ptrc", data, priors=right["priors"], method="nuts", target_accept=0.95)
    for name, row in chains.summary().parameters.items():
        assert row["mean"] == pytest.approx(right["bayes"][name], abs=4 * row["mcse"])


def test_default_priors_move_with_the_unit_of_time():
    times = srjax.datasets.load("xie").times
    base, scaled = (
        srjax.sample("goel-okumoto", FailureTimes(times * u)).estimate() for u in (1, 1e6)
    )
    assert (scaled["total"], scaled["rate"] * 1e6) == pytest.approx(tuple(base.values()), rel=1e-8)


@pytest.mark.parametrize(
    ("model", "priors", "reason"),
    [
        ("goel-okumoto", {"total": "reciprocal", "rate": "reciprocal"}, "rate goes to 0"),
        ("goel-okumoto", {"total": "flat", "rate": "gamma(1,1)"}, "rate goes to 0"),
        ("ptrc", {"total": "reciprocal(failures,inf)", "scale": "reciprocal"}, "scale goes to inf"),
    ],
)
@pytest.mark.slow
def test_an_improper_posterior_is_refused_with_a_prior_that_works(model, priors, reason):
    data = srjax.datasets.load("xie")
    with pytest.raises(srjax.DataError, match=f"improper.*{reason}") as refusal:
        srjax.sample(model, data, priors=priors)
    name, offered = str(refusal.value).split("such as ")[1].split(", or")[0].split("=")
    assert srjax.sample(model, data, priors=priors | {name: offered}).method == "grid"


def test_no_failures_under_the_reciprocal_prior_is_improper():
    with pytest.raises(srjax.DataError, match="improper"):
        srjax.sample("constant-rate", FailureTimes([], 5), priors={"rate": "reciprocal"})


def test_poor_chains_say_what_to_do():
    options = {"chains": 2, "draws": 30, "warmup": 0, "thin": 2}
    starts = [{"rate": 0.02}, {"rate": 50.0}]
    with pytest.warns(srjax.SrjaxWarning) as caught:
        posterior = srjax.sample("exponential", Lifetimes(TIMES), starts=starts, **options)
    assert posterior.draws["rate"].shape == (2, 30)
    assert posterior.divergences > 0
    assert "Raise target_accept" in str(caught[0].message)


def test_chains_that_disagree_say_what_to_do(conjugate):
    assert conjugate.warnings == ()
    apart = replace(conjugate, draws={"rate": conjugate.draws["rate"] * [[1], [1], [1], [2]]})
    assert "R-hat of rate" in apart.warnings[0]
    assert "Raise draws" in apart.warnings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"rate": "gama(1,1)"}}, "Did you mean gamma"),
        ({"priors": {"rat": "gamma(1,1)"}}, "Did you mean rate"),
        ({"priors": {"rate": "gamma(1)"}}, "two numbers"),
        ({"priors": {"rate": "gamma(-1,1)"}}, "out of range"),
        ({"priors": {"rate": "log-uniform(0,1)"}}, "use reciprocal"),
        ({"priors": {"rate": "uniform(-2,-1)"}}, "leaves no values"),
        ({"priors": {"rate": "uniform(failures,3)"}}, "leaves no values"),
        ({"priors": {"rate": 3}}, "NumPyro distribution"),
        ({"fixed": {"rate": 1}}, "Every parameter is fixed"),
        ({"draws": 10**9}, "over the limit"),
        ({"starts": [{"rate": 1}]}, "each of the 4 chains"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(srjax.DataError, match=message):
        srjax.sample("exponential", Lifetimes(TIMES), **options)
