"""Making a forecast, from data or from a posterior."""

from collections.abc import Iterable, Mapping
from typing import Any

from srjax.base.errors import DataError, check_seed
from srjax.checks.covariates import covariate_model
from srjax.data.observations import Observations, require_history
from srjax.data.plans import read_plan
from srjax.forecasting.forecasters import find_forecaster, run_forecaster
from srjax.forecasting.forecasts import Forecast
from srjax.forecasting.from_models.posteriors import PLANNING_MODEL, posterior_scenarios
from srjax.forecasting.scenarios import Forecaster
from srjax.inference.bayes.posterior import Posterior
from srjax.inference.likelihood.fits import Fit


def forecast(
    source: Observations | Posterior,
    *,
    forecaster: str | Forecaster | None = None,
    plan: Any = None,
    seed: int = 0,
) -> Forecast:
    """Forecast a history, or from one model's posterior.

    Args:
        source: A history, or the posterior of a model of one.
        forecaster: For a history, a function of (history, seed) that returns scenarios such as
            `Rates`, or a built-in forecaster's name. Without it, the default forecaster.
        plan: For a model with covariates, their values in each period to come: a mapping, a frame
            or a file. A history with a plan is forecast by the posterior of `covariate-cloglog`.
        seed: The seed of all randomness.

    Returns:
        The forecast, with a method for each release question.

    Example:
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
        if plan is None:
            return forecast_many([history], forecaster=forecaster, seed=seed)[0]
    if forecaster is not None:
        raise DataError("A forecaster takes a history alone, with no posterior and no plan.")
    if not isinstance(source, Posterior):
        from srjax.inference.bayes.sampling import sample

        model = covariate_model(PLANNING_MODEL, history)
        read_plan(plan, model.covariates)  # A slip in it is then found before the sampling.
        source = sample(model, history, seed=seed)
    scenarios = posterior_scenarios(source, plan, check_seed(seed))
    return Forecast(require_history(source.data, "A forecast"), source.model.name, scenarios, seed)


def forecast_many(
    histories: Iterable[Observations], *, forecaster: str | Forecaster | None = None, seed: int = 0
) -> list[Forecast]:
    """Forecast many histories. The default forecaster takes them in batches.

    Args:
        histories: The histories. Questions are answered fastest if they are asked in this order.
        forecaster: As for `forecast`.
        seed: The seed of all randomness.

    Returns:
        For each history, the forecast that `forecast` gives for it and that seed.

    Example:
        >>> from srjax import FailureCounts
        >>> weeks = [[40, 25, 16, 9, 5], [5, 9, 16, 25, 40]]
        >>> many = forecast_many([FailureCounts([1, 2, 3, 4, 5], counts) for counts in weeks])
        >>> [ahead.direction.verdict for ahead in many]
        ['falling', 'rising']
    """
    if not isinstance(histories, Iterable) or isinstance(histories, str | Mapping):
        raise DataError(
            f"forecast_many takes a list of histories, not {type(histories).__name__}. For one "
            "history use srjax.forecast, and for a mapping pass its values."
        )
    checked = [require_history(one, f"Forecast {i + 1}") for i, one in enumerate(histories)]
    name, function = find_forecaster("default" if forecaster is None else forecaster)
    futures = run_forecaster(name, function, checked, check_seed(seed))
    pairs = zip(checked, futures, strict=True)
    return [Forecast(one, name, found, seed, forecaster=function) for one, found in pairs]
