"""`check_model` finds the mistakes that it is for."""

from contextlib import nullcontext

import jax
import jax.numpy as jnp
import pytest

import srjax

SCALE = srjax.Parameter("scale", time_power=1)


@pytest.mark.parametrize(
    ("parameter", "forms", "check"),
    [
        (SCALE, {"log_pdf": lambda x, scale: -x / scale}, "density is the CDF's slope"),
        (
            SCALE,
            {"log_hazard": lambda x, scale: jnp.log(scale) + 0 * x},
            "hazard is density / survival",
        ),
        (SCALE, {"quantile": lambda p, scale: -scale * jnp.log(p)}, "quantile inverts the CDF"),
        (srjax.Parameter("scale", time_power=-1), {}, "time_power matches the formula"),
    ],
)
def test_a_wrong_closed_form_or_unit(parameter, forms, check):
    model = srjax.LifetimeModel(
        "wrong", [parameter], cumulative_hazard=lambda x, scale: x / scale, unimodal=True, **forms
    )
    is_density = forms.keys() & {"log_pdf", "log_hazard"}
    with pytest.warns(srjax.SrjaxWarning, match="not follow") if is_density else nullcontext():
        result = srjax.check_model(model, {"scale": 3.0})
    assert (result.passed, check in result.failed, "FAILED" in str(result)) == (False, True, True)


def test_a_wrong_intensity():
    model = srjax.GrowthModel(
        "wrong",
        ["pace"],
        mean=lambda t, pace: pace * t**2,
        log_intensity=lambda t, pace: jnp.log(pace * t),
    )
    with pytest.warns(srjax.SrjaxWarning, match="log_intensity of wrong does not follow"):
        result = srjax.check_model(model, {"pace": 3.0}, end=9)
    assert result.failed == ("intensity is the mean's slope",)
    with pytest.raises(srjax.DataError, match="end"):
        srjax.check_model(model, {"pace": 3.0})


@pytest.mark.parametrize("wrap", [lambda x: x, jax.lax.stop_gradient])
def test_the_gradient_of_a_likelihood(wrap):
    model = srjax.LikelihoodModel("a", ["rate"], lambda x, rate: jnp.log(wrap(rate)) - rate * x)
    passed = srjax.check_model(model, {"rate": 2.0}, data=[1.0, 3.0]).passed
    assert passed == (wrap is not jax.lax.stop_gradient)
