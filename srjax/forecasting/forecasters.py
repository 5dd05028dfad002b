"""Making a forecast, from data or from a posterior, with the warnings that it deserves."""

from srjax.base.errors import DataError, check_seed
from srjax.checks.trends import laplace_test, recent_verdict
from srjax.data.observations import FailureCounts, History, failures_by, require_history
from srjax.forecasting.curve_scenarios import from_posterior, with_wider_bounds
from srjax.forecasting.default import default_scenarios
from srjax.forecasting.forecasts import Forecast
from srjax.inference.fits import Fit
from srjax.inference.posterior import Posterior

FEWEST_FAILURES = 10
FEWEST_PERIODS = 5


def forecast(source: History | Posterior, *, seed: int = 0) -> Forecast:
    """Forecast a history with the default forecaster, or from one growth model's posterior.

    >>> from srjax import FailureCounts, sample
    >>> data = FailureCounts([180], [30])
    >>> posterior = sample(
    ...     "goel-okumoto", data, priors={"total": "reciprocal"}, fixed={"rate": 0.003962}
    ... )
    >>> print(f"{forecast(posterior).failures(until=240).cdf(5):.4f}")
    0.4456
    """
    if isinstance(source, Fit):
        raise DataError(
            "A fit alone would leave out the uncertainty of its parameters. Use "
            "srjax.forecast(srjax.sample(model, data)), or srjax.forecast(data)."
        )
    if not isinstance(source, Posterior):
        history = require_history(source, "A forecast")
        scenarios = default_scenarios(history, check_seed(seed))
        return Forecast(history, "default", _doubts(history) + _silence(history), scenarios)
    name = source.model.name
    if source.model.kind != "growth":
        raise DataError(f"A forecast needs a growth model, such as nhpp-{name}, not {name}.")
    history = require_history(source.data, "A forecast")
    curves = from_posterior(source)
    # With its shape fixed, a curve asks of the data only how many failures there were.
    shape_is_known = list(source.draws) == [source.model.multiplier] and source.fixed
    doubts = () if shape_is_known else _doubts(history)
    wider = with_wider_bounds(source, curves)
    return Forecast(history, name, (*doubts, *source.warnings), curves, wider)


def _doubts(history: History) -> tuple[str, ...]:
    doubts = []
    if history.failures < FEWEST_FAILURES:
        doubts.append(
            f"Too few failures: forecasts have been tested only on {FEWEST_FAILURES} or more, and "
            f"this history has {history.failures}. Treat it as a rough guide."
        )
    if isinstance(history, FailureCounts) and history.ends.size < FEWEST_PERIODS:
        doubts.append(
            f"Too few periods: forecasts have been tested only on {FEWEST_PERIODS} or more, and "
            f"this history has {history.ends.size}. Treat it as a rough guide."
        )
    overall, lately = laplace_test(history).verdict, recent_verdict(history)
    if not history.failures:
        doubts.append("With no failures there is no evidence of growth, only of a low rate.")
    elif overall == "growth" and lately == "decay":
        doubts.append("There is no evidence of recent growth: lately, failures have sped up again.")
    elif overall != "growth" and lately == "growth":
        doubts.append(
            "There is no evidence of growth over the whole history, only in its last part."
        )
    elif overall != "growth":
        pace = "are coming faster" if overall == "decay" else "have not clearly slowed"
        doubts.append(f"There is no evidence of reliability growth: failures {pace}.")
    return tuple(doubts)


def _silence(history: History) -> tuple[str, ...]:
    if (
        history.failures < FEWEST_FAILURES
        or failures_by(history, history.end / 3) < history.failures
    ):
        return ()
    return (
        "The last two thirds of the history have no failures. Check that testing went on. The "
        "forecast allows that the early ones were a burst that could recur, so it is cautious; "
        "one model, such as goel-okumoto, gives the hopeful reading.",
    )
