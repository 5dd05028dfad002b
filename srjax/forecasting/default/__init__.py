"""The default forecaster: a failure intensity that drifts, wanders and comes in bursts."""

from srjax.forecasting.default.mixture import default_scenarios
from srjax.forecasting.default.paths import Paths

__all__ = ["Paths", "default_scenarios"]
