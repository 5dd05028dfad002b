import math

import jax.numpy as jnp
import numpy as np
import pytest

import srjax
from srjax.models.validation import validate


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ({"cumulative_hazard": lambda x, a, b: a * np.log1p(b * x)}, "Use jax.numpy"),
        ({"cumulative_hazard": lambda x, a, b: math.log1p(a) * b * x}, "jax.numpy"),
        ({"cumulative_hazard": lambda x, a, b: x if a > b else 2 * x}, "jnp.where"),
        ({"cumulative_hazard": lambda x, shape, b: b * x**shape}, "by name, a, b"),
        ({"log_cdf": lambda x, a, b: 1 - jnp.exp(-b * x**a)}, "missing log"),
        ({"log_survival": lambda x, a, b: jnp.exp(-b * x**a)}, "missing log"),
        ({"log_cdf": lambda x, a, b: -b * x**a}, "rises from 0"),
        ({"mean": lambda t, a, b: a * jnp.exp(b * t)}, "rises from 0"),
        ({"mean": lambda t, a, b: a * jnp.log1p(b * t / a), "multiplier": "a"}, "not proportional"),
    ],
)
def test_a_mistake_in_a_formula_is_named(formula, message):
    make = srjax.GrowthModel if "mean" in formula else srjax.LifetimeModel
    with pytest.raises(srjax.DataError, match=message):
        srjax.fit(make("mine", ["a", "b"], **formula), srjax.datasets.load("xie"))


@pytest.mark.parametrize("name", ["gumbel", "frechet", "power-law", "cox-lewis", "nhpp-gumbel"])
def test_sound_models_pass(name):
    assert validate(srjax.models.get(name)) is None


@pytest.mark.parametrize("form", [lambda model: model, srjax.models.nhpp])
@pytest.mark.parametrize(
    ("summed", "message"),
    [
        (lambda x, real: lambda b: real.sum() * jnp.log(b) - b * x.sum(), "leave out each x"),
        (lambda x, real: lambda b: real @ (jnp.log(2 * b) - b * x), "Keep every constant"),
        (lambda x, real, b: -b * x.sum(), r"must take \(x, is_real\)"),
        (lambda x, real: lambda rate: -rate * x.sum(), "by name, b"),
    ],
)
def test_a_mistake_in_a_sum_is_named(form, summed, message):
    model = srjax.LifetimeModel(
        "mine", ["b"], cumulative_hazard=lambda x, b: b * x, sum_of_log_pdfs=summed
    )
    with pytest.raises(srjax.DataError, match=message):
        srjax.fit(form(model), srjax.datasets.load("xie"))


def test_an_import_path_is_no_name_in_python():
    with pytest.raises(srjax.DataError, match="import the model"):
        srjax.models.get("my_models.py:model")
