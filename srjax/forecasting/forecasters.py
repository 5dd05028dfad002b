"""The built-in forecasters by name, and the running of any forecaster."""

import inspect
from collections.abc import Sequence

import numpy as np

from srjax.base.errors import DataError, unknown_name
from srjax.base.messages import Message
from srjax.data.observations import History
from srjax.forecasting.default.paths import DefaultForecaster
from srjax.forecasting.scenarios import Forecaster, Scenarios

FORECASTERS: dict[str, Forecaster] = {"default": DefaultForecaster()}
_FOR_A_MODEL = Message(
    "not-a-forecaster",
    " For a model, use srjax.posterior_forecaster(model).",
    cli=" Your own is file.py:name. For a model, use --model, or in a backtest --posterior.",
)


def find_forecaster(given: str | Forecaster) -> tuple[str, Forecaster]:
    """A forecaster's name, and the forecaster."""
    if isinstance(given, str):
        if given not in FORECASTERS:
            raise DataError(unknown_name("forecaster", given, FORECASTERS).message + _FOR_A_MODEL)
        return given, FORECASTERS[given]
    name = getattr(given, "__name__", type(given).__name__)
    try:
        inspect.signature(given).bind("history", "seed")
    except TypeError:
        text = f"A forecaster is a function of (history, seed), and {name} is not."
        raise DataError(text + _FOR_A_MODEL) from None
    return name, given


def run_forecaster(
    name: str, forecaster: Forecaster, histories: Sequence[History], seed: int
) -> Sequence[Scenarios]:
    """Each history's scenarios. A forecaster that has a method `many` gets them all at once."""
    many = getattr(forecaster, "many", None)
    found = many(histories, seed) if many else [forecaster(one, seed) for one in histories]
    for scenarios in found:
        if not isinstance(scenarios, Scenarios):
            raise DataError(
                f"The forecaster {name} returned {type(scenarios).__name__}, not scenarios. Return "
                "srjax.Rates(rates), with a rate of failures for each possible future."
            )
        weights = np.asarray(getattr(scenarios, "weights", ()))
        if weights.ndim != 1 or not (abs(weights.sum() - 1) < 1e-9 and weights.min() >= 0):
            raise DataError(f"The scenarios of {name} need `weights`: probabilities that sum to 1.")
    return found
