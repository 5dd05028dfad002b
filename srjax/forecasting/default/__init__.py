"""The default forecaster: swings and bursts about a trend, averaged with smooth curves."""

from srjax.forecasting.default.mixture import default_scenarios
from srjax.forecasting.default.paths import Paths

__all__ = ["Paths", "default_scenarios"]
