"""What the built-in kinds of model share: padded observations, and curves over time."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.base.messages import Message
from srjax.base.programs import padded_size, program
from srjax.base.results import counted
from srjax.data.observations import Data, FailureTimes, Lifetimes, Observations
from srjax.models import padded
from srjax.models.padded import Padded
from srjax.models.parameters import Moments, floating
from srjax.models.protocol import Params, Width, WithBatches, WithCurves, WithDraws

Formula = Callable[..., Array]
"""A function of time and of the parameters, which it takes by name."""
_LEAST_WIDTH = 1024


class PaddedModel(WithBatches, WithDraws, WithCurves):
    """A model of srjax's observations, which it prepares as `padded` does."""

    def prepare(self, data: Data, width: Width = padded_size) -> Padded:
        return padded.pad(cast(Observations, data), width(padded.rows(data)))

    def prepare_many(self, sets: Sequence[Data], width: int) -> Padded:
        return padded.pad_many(sets, width)

    def batch_sizes(self, sets: Sequence[Data]) -> Sequence[int]:
        return [len(data.ends if data.kind == "counts" else data.times) for data in cast(Any, sets)]

    def sample_size(self, data: Data) -> int:
        return data.units if type(data) is Lifetimes else data.failures

    def moments(self, arrays: Padded) -> Moments:
        return cast(Moments, padded.moments(arrays))

    def log_likelihood_of(self, arrays: Any, params: Params) -> Array:
        """That of a history. Lifetimes have their own."""
        terms, log_expected = self.split_multiplier(arrays, params)
        return terms - jnp.exp(log_expected)


class CurveModel(PaddedModel):
    """A model that is a curve over time, whatever the data."""

    is_elementwise = True

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self.vectors:
            raise DataError(
                f"The parameters of {self.name} must be single numbers. See LikelihoodModel."
            )

    def evaluate(self, curve: str, times: Any, /, **params: Any) -> Floats:
        if curve not in self.curves:
            raise unknown_name(f"{self.kind} curve", curve, self.curves)
        self.check_names(params)
        return elementwise(_curve, (self, curve), times, *(params[name] for name in self.names))

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        at_zero = isinstance(data, Lifetimes) and (data.upper == 0).any()
        at_zero = at_zero or (isinstance(data, FailureTimes) and 0 in data.times[:1])
        if estimates is not None or not at_zero:
            return ()
        doubt = self._message(
            "failure-at-zero",
            "A failure at time 0 makes the likelihood of {model} zero or unbounded. Give it the "
            "small positive time at which it really happened (half the clock's tick, say), group "
            "the failures into periods, or use a model such as {}.",
            "exponential" if isinstance(data, Lifetimes) else "goel-okumoto",
        )
        return [doubt]

    def _inputs(self, x: ArrayLike, params: Params) -> tuple[Array, dict[str, Array]]:
        """Times at the full shape and dtype of the result, and the parameters as arrays."""
        times, arrays = floating(x), self.as_arrays(params)
        shape = jnp.broadcast_shapes(times.shape, *(a.shape for a in arrays.values()))
        dtype = jnp.result_type(times, *arrays.values())
        return jnp.broadcast_to(times, shape).astype(dtype), arrays

    def _valid(self, values: Array, params: Params) -> Array:
        """NaN where a parameter is out of bounds: traced values cannot raise an error."""
        for p in self.parameters:
            values = jnp.where(p.allows(params[p.name]), values, jnp.nan)
        return values


def too_few(parameters: int, count: int, noun: str, remedy: str) -> Message:
    """Why there is no estimate from fewer observations than parameters."""
    template = "{parameters} parameters cannot be told apart by {}. {}"
    code, observed = "too-few-observations", counted(count, noun)
    return Message(code, template, observed, remedy, parameters=parameters, observations=count)


def composed(formula: Any, change: Callable[[Array], Array]) -> Formula:
    """A formula whose result is passed through another function."""
    return lambda x, /, **params: change(formula(x, **params))


def elementwise(compiled: Callable[..., Floats], statics: tuple[Any, ...], *arrays: Any) -> Floats:
    """Run an elementwise program on arrays of any shape, at one of a few padded sizes."""
    inputs = np.broadcast_arrays(*(np.asarray(array, dtype=np.float64) for array in arrays))
    shape, size = inputs[0].shape, inputs[0].size
    if not size:
        return np.empty(shape)
    width = min(padded_size(size, _LEAST_WIDTH), 65_536)
    stacked = np.empty((len(inputs), -(-size // width) * width))
    for row, array in zip(stacked, inputs, strict=True):
        row[:size], row[size:] = array.ravel(), array.flat[-1]
    blocks = [compiled(*statics, stacked[:, i : i + width]) for i in range(0, size, width)]
    return np.concatenate(blocks)[:size].reshape(shape)[()]


def is_short(*arguments: Any) -> bool:
    """Whether `elementwise` has called a program at its least size."""
    return bool(arguments[-1].shape[1] == _LEAST_WIDTH)


@program(statics=2, is_brief=is_short)
def _curve(model: CurveModel, curve: str, inputs: Array) -> Array:
    return model.curve_of(None, curve, inputs[0], model.by_name(inputs[1:]))
