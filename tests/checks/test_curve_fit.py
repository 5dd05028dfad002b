import math

import numpy as np
import pytest
from scipy import stats

import srjax
from srjax.checks.curve_fit import LEVEL, least_pvalue


@pytest.mark.slow
@pytest.mark.parametrize("counts", [[30, 25, 11, 14, 5, 6, 1, 3], [30, 12, 25, 6, 9, 2, 5, 1]])
def test_it_is_close_to_the_bootstrap_that_refits(counts):
    fit = srjax.fit("goel-okumoto", srjax.FailureCounts(range(1, 9), counts))
    tests = srjax.goodness_of_fit(fit).tests.values()
    right = min(tests, key=lambda test: test.bootstrap_pvalue)
    assert least_pvalue(fit) == pytest.approx(right.bootstrap_pvalue, abs=4 * 2**0.5 * right.mcse)


@pytest.mark.parametrize("design", [{"end": 3}, {"ends": np.linspace(0.1, 3, 30)}])
def test_a_true_curve_is_seldom_rejected(design):
    """Up to three tests at 5% each reject between 5% and 15% of the time."""
    histories = srjax.simulate("goel-okumoto", {"total": 80, "rate": 1}, replicates=200, **design)
    rejected = sum(least_pvalue(srjax.fit("goel-okumoto", one)) < LEVEL for one in histories)
    assert stats.binom.ppf(0.001, 200, 0.05) <= rejected <= stats.binom.ppf(0.999, 200, 0.15)


def test_a_wrong_curve_is_rejected_and_too_few_periods_are_not_tested():
    (hump,) = srjax.simulate("ptrc", {"total": 200, "scale": 1}, end=4)
    assert least_pvalue(srjax.fit("goel-okumoto", hump)) < 0.005
    assert math.isnan(least_pvalue(srjax.fit("goel-okumoto", srjax.FailureCounts([1, 2], [9, 3]))))
