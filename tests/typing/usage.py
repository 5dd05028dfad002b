"""What a user's type checker must know. mypy reads this file; it is not run."""

from typing import Literal, assert_type

import srjax
from srjax.base.arrays import Floats


def use(path: str) -> None:
    data = srjax.read(path)
    assert_type(srjax.forecast(data).failures(until=9).cdf(1).value, float)
    assert_type(srjax.analyze(data).forecast.time_to_target(0.1).never, bool)
    srjax.analyze(data, until="+4w", criterion=(2, 14), at_most=15, costs=(1, 50, 2))
    # mypy is strict here, so it also complains if one of these mistakes goes unseen.
    srjax.analyze(data, level="high")  # type: ignore[call-overload]
    srjax.analyze(data, untill=9)  # type: ignore[call-overload]
    assert_type(srjax.read(path, kind="lifetimes"), srjax.Lifetimes)
    fit = srjax.fit("weibull", data)
    assert_type(fit.status, Literal["converged", "boundary", "failed"])
    assert_type(fit.loglik, float)
    assert_type(fit.params["shape"], float)
    assert_type(fit.interval()["shape"].lower, float)
    assert_type(srjax.fit_many("weibull", [data]).aic, Floats)
    assert_type(srjax.sample("weibull", data).estimate()["shape"], float)
