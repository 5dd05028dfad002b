"""Lifetime and growth models and their likelihoods: pure JAX, with no I/O and no fitted state."""

from srjax.models.combinators import exponentiated, marshall_olkin
from srjax.models.growth import GrowthModel, nhpp
from srjax.models.lifetime import LifetimeModel
from srjax.models.model import Model
from srjax.models.parameters import Moments, Parameter
from srjax.models.registry import get, names

__all__ = [
    "GrowthModel",
    "LifetimeModel",
    "Model",
    "Moments",
    "Parameter",
    "exponentiated",
    "get",
    "marshall_olkin",
    "names",
    "nhpp",
]
