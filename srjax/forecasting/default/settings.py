"""The default forecaster's tuned constants."""

from typing import NamedTuple


class Settings(NamedTuple):
    """What is expected of a history before it is seen. The unit of time is its length.

    The defaults are the choice of `experiments/forecast_tuning.py`.
    """

    trend: float = -0.7
    """The usual change in log intensity over the history."""
    swing: float = 0.3
    """The usual standard deviation of the log intensity about its trend."""
    memory: float = 0.4
    """The time in which a swing dies down by a factor of e."""
    burst: float = 0.1
    """The usual coefficient of variation that bursts add to the failures of the whole history."""
    smooth_share: float = 0.15
    """The probability that the history follows one smooth curve, with no swings or bursts."""
