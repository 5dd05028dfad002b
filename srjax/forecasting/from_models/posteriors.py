"""A model's posterior as a forecaster."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.data.observations import FailureCounts, FailureTimes, History
from srjax.forecasting.from_models.curves import CurveScenarios, about_history, from_posterior
from srjax.forecasting.from_models.gaps import draw_futures
from srjax.forecasting.from_models.plans import under_plan
from srjax.forecasting.scenarios import Forecaster
from srjax.inference.bayes.posterior import Posterior
from srjax.models import registry
from srjax.models.protocol import Model, WithCovariates, WithDistribution, WithGaps, WithPrediction

PLANNING_MODEL = "covariate-cloglog"


def posterior_forecaster(
    model: str | Model,
    *,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    plan: Any = None,
    **sampling: Any,
) -> Forecaster:
    """The forecaster that draws a model's posterior anew for each history that it is given.

    Args:
        model: A model of a history, or its name.
        priors: As for `sample`. A parameter without one gets its default, from that history alone.
        fixed: Parameters to hold still.
        plan: For a model with covariates, their values in each period to come, as for `forecast`.
            For a backtest give the whole history: each forecast then gets those that came to pass.
        **sampling: Other arguments of `sample`, such as `draws`.

    Returns:
        A forecaster for `forecast` or `backtest`, named such as "goel-okumoto posterior".

    Example:
        >>> import srjax
        >>> steady = srjax.posterior_forecaster("constant-rate", priors={"rate": "reciprocal"})
        >>> ahead = srjax.forecast(srjax.FailureCounts([180], [30]), forecaster=steady)
        >>> ahead.model, round(ahead.failures(until=240).mean())
        ('constant-rate posterior', 10)
    """
    from srjax.inference.bayes.sampling import sample

    chosen, is_whole = registry.get(model), isinstance(plan, FailureCounts | FailureTimes)
    require_history_model(chosen, "A forecast")

    def forecaster(history: History, seed: int) -> CurveScenarios:
        posterior = sample(chosen, history, priors=priors, fixed=fixed, seed=seed, **sampling)
        ahead = _effort_after(history.end, plan, posterior.model) if is_whole else plan
        return posterior_scenarios(posterior, ahead, seed)

    forecaster.__name__ = f"{chosen.name} posterior"
    return forecaster


def _effort_after(time: float, whole: Any, model: Model) -> dict[str, Floats] | None:
    names = model.covariates if isinstance(model, WithCovariates) else ()
    return {name: whole.covariates[name][whole.ends > time] for name in names} or None


def posterior_scenarios(posterior: Posterior, plan: Any, seed: int) -> CurveScenarios:
    """The futures that a posterior's draws lead to."""
    model, history = posterior.model, posterior.data
    require_history_model(model, "A forecast")
    if isinstance(model, WithCovariates):
        scenarios: CurveScenarios = under_plan(model, posterior, plan)
    elif plan is not None:
        raise DataError(f"{model.name} has no covariates, so it can make no use of a plan.")
    elif isinstance(model, WithGaps):
        futures = draw_futures(model, cast(FailureTimes, history), posterior.params, seed)
        scenarios = replace(futures, priors=posterior.priors, warnings=about_history(posterior))
    else:
        scenarios = from_posterior(posterior)
    return replace(scenarios, warnings=(*scenarios.warnings, *posterior.warnings))


def require_history_model(model: Model, purpose: str) -> None:
    """Refuse a model that does not describe a history."""
    if isinstance(model, WithDistribution):
        raise DataError(
            f"{purpose} needs a growth model, such as nhpp-{model.name}, not {model.name}."
        )
    if not isinstance(model, WithPrediction):
        raise DataError(f"{purpose} needs a growth model, but {model.name} is only a likelihood.")
