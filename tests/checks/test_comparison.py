import numpy as np
import pytest

import srjax


def test_each_model_has_its_own_status_and_the_rest_are_ranked():
    data = srjax.FailureTimes(np.sqrt(np.arange(1, 41)))
    table = srjax.compare(data, ["goel-okumoto", "constant-rate", "power-law"])
    assert [(fit.model.name, fit.status) for fit in table.fits] == [
        ("power-law", "converged"),
        ("constant-rate", "converged"),
        ("goel-okumoto", "boundary"),
    ]
    loglik = 40 * np.log(40 / 40**0.5) - 40
    steady = table.to_dict()["fits"][1]
    assert [steady[key] for key in ("loglik", "aic", "aicc", "bic")] == pytest.approx(
        [loglik, 2 - 2 * loglik, 2 - 2 * loglik + 4 / 38, np.log(40) - 2 * loglik]
    )
    odds = np.exp((table["power-law"].aic - steady["aic"]) / 2)
    assert steady["weight"] == pytest.approx(odds / (1 + odds))
    assert table.to_dict()["fits"][2]["weight"] is None
    assert "goel-okumoto: No finite maximum" in str(table)


def test_negative_lifetimes_fail_only_the_positive_models():
    table = srjax.compare(srjax.Lifetimes([-1, 2, 3, 7]), ["exponential", "gumbel"])
    assert [fit.status for fit in table.fits] == ["converged", "failed"]
    assert "negative" in table["exponential"].message


def test_lifetime_and_growth_models_are_never_ranked_together():
    with pytest.raises(srjax.DataError, match="cannot be ranked together"):
        srjax.compare(srjax.datasets.load("xie"), ["weibull", "nhpp-weibull"])


@pytest.mark.slow
def test_a_poor_fit_is_not_plausible_just_because_the_good_ones_have_no_maximum():
    data = srjax.FailureCounts(range(1, 9), [25, 0, 0, 0, 0, 0, 0, 0])
    result = srjax.analyze(data, ["goel-okumoto", "constant-rate"])
    assert [fit.model.name for fit in result.comparison.converged] == ["constant-rate"]
    assert result.comparison.plausible == ()
    assert "do not describe these data" in str(result)
    assert "last two thirds" in str(result)
