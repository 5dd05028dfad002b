"""Parameters that many models share."""

import math

from srjax.models.parameters import Parameter

EULER = 0.5772156649015329


def shape(symbol: str) -> Parameter:
    """A positive number without a unit."""
    return Parameter("shape", symbol=symbol)


def scale(symbol: str) -> Parameter:
    """A positive time."""
    return Parameter("scale", time_power=1, symbol=symbol)


def rate(symbol: str) -> Parameter:
    """A positive number per unit of time."""
    return Parameter("rate", time_power=-1, symbol=symbol)


def location(symbol: str) -> Parameter:
    """A time anywhere on the line."""
    return Parameter("location", lower=-math.inf, time_power=1, symbol=symbol)
