"""What lifetime and growth models share: named parameters, a starting guess and a likelihood."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, SupportsIndex

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.base.programs import padded_size, program
from srjax.base.results import Result, record
from srjax.data.observations import Observations
from srjax.models.padded import Padded, pad, rows
from srjax.models.parameters import Axis, Moments, Parameter

Formula = Callable[..., Array]
"""A function of time and of the parameters, which it takes by name."""
Start = Callable[[Moments], Mapping[str, ArrayLike]]
Params = Mapping[str, Any]


class Model(Result):
    """A model holds no data and no fitted state. Its methods take parameters by name."""

    kind: ClassVar[str]
    curves: ClassVar[tuple[str, ...]]
    """The methods that `evaluate` accepts."""

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter | str],
        start: Start | None,
        formula: str,
        unimodal: bool,
    ) -> None:
        self.name = name
        self.parameters = tuple(Parameter(p) if isinstance(p, str) else p for p in parameters)
        self.names = tuple(parameter.name for parameter in self.parameters)
        if not self.names or len(set(self.names)) < len(self.names):
            raise DataError(f"{name} needs parameters with distinct names; got {self.names}.")
        self.formula = formula
        self.unimodal = unimodal
        self.multiplier: str | None = None
        self._start = start
        self._cache_name: str | None = None
        """The name under which the registry holds it, if it is built in."""

    @property
    def has_scale(self) -> bool:
        """Whether its conclusions are the same in every unit of time."""
        return any(parameter.time_power for parameter in self.parameters)

    @property
    def is_built_in(self) -> bool:
        """Whether its name is enough to find it again."""
        return self._cache_name is not None

    def parameter(self, name: str) -> Parameter:
        """One of the parameters, by name."""
        if name not in self.names:
            raise unknown_name(f"{self.name} parameter", name, self.names)
        return self.parameters[self.names.index(name)]

    def start(self, moments: Moments) -> dict[str, ArrayLike]:
        """The starting guess: the model's own where it has one, else one from the units."""
        given = self._start(moments) if self._start else {}
        for name in given:
            self.parameter(name)
        return {
            p.name: given[p.name] if p.name in given else _plain_guess(p, moments)
            for p in self.parameters
        }

    def log_likelihood(self, data: Observations, /, **params: ArrayLike) -> Array:
        """The log-likelihood, in pure JAX: it can be differentiated in the parameters."""
        accepted = self.accept(data)
        padded = pad(accepted, max(rows(accepted), 1))
        return self._log_likelihood(padded, self._arrays(params))

    def evaluate(self, curve: str, times: Any, /, **params: Any) -> Floats:
        """One of `curves` in float64, as NumPy. Times and parameters broadcast together."""
        if curve not in self.curves:
            raise unknown_name(f"{self.kind} curve", curve, self.curves)
        self._check_names(params)
        return elementwise(_curve, (self, curve), times, *(params[name] for name in self.names))

    @abstractmethod
    def accept(self, data: Observations) -> Observations:
        """The data as this model reads them, or a `DataError` if it cannot."""

    @abstractmethod
    def _log_likelihood(self, data: Padded, params: Params) -> Array: ...

    @abstractmethod
    def _log_terms(self, data: Padded, params: Params) -> Array:
        """The log-likelihood of each observation, and 0 for padding."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # Formulas are closures, which cannot be pickled; a built-in model needs only its name.
        from srjax.models.registry import get

        return (get, (self.name,)) if self.is_built_in else super().__reduce_ex__(protocol)

    def _axes(self, moments: Moments) -> dict[str, Axis]:
        guess = self.start(moments)
        return {
            p.name: Axis.around(p, jnp.asarray(guess[p.name], dtype=float), moments)
            for p in self.parameters
        }

    def _checked(self, params: Params) -> dict[str, float]:
        self._check_names(params)
        return {p.name: p.check(params[p.name]) for p in self.parameters}

    def _check_names(self, params: Params) -> None:
        for name in params:
            self.parameter(name)
        if missing := [name for name in self.names if name not in params]:
            raise DataError(f"{self.name} also needs a value for {' and '.join(missing)}.")

    def _arrays(self, params: Params) -> dict[str, Array]:
        self._check_names(params)
        return {name: _floating(params[name]) for name in self.names}

    def _inputs(self, x: ArrayLike, params: Params) -> tuple[Array, dict[str, Array]]:
        """Times at the full shape and dtype of the result, and the parameters as arrays."""
        times, arrays = _floating(x), self._arrays(params)
        shape = jnp.broadcast_shapes(times.shape, *(a.shape for a in arrays.values()))
        dtype = jnp.result_type(times, *arrays.values())
        return jnp.broadcast_to(times, shape).astype(dtype), arrays

    def _valid(self, values: Array, params: Params) -> Array:
        """NaN where a parameter is out of bounds: traced values cannot raise an error."""
        for p in self.parameters:
            inside = (params[p.name] > p.lower) & (params[p.name] < p.upper)
            values = jnp.where(inside, values, jnp.nan)
        return values

    def to_dict(self) -> dict[str, Any]:
        return record(
            name=self.name,
            kind=self.kind,
            formula=self.formula,
            has_scale=self.has_scale,
            parameters={
                p.name: {"symbol": p.symbol or p.name, "lower": p.lower, "upper": p.upper}
                for p in self.parameters
            },
        )

    def __str__(self) -> str:
        names = ", ".join(f"{p.name} {p.symbol}".strip() for p in self.parameters)
        return f"{self.name}({names})" + (f": {self.formula}" if self.formula else "")


def composed(formula: Any, change: Callable[[Array], Array]) -> Formula:
    """A formula whose result is passed through another function."""
    return lambda x, /, **params: change(formula(x, **params))


def elementwise(compiled: Callable[..., Floats], statics: tuple[Any, ...], *arrays: Any) -> Floats:
    """Run an elementwise program on arrays of any shape, at one of a few padded sizes."""
    inputs = np.broadcast_arrays(*(np.asarray(array, dtype=np.float64) for array in arrays))
    shape, size = inputs[0].shape, inputs[0].size
    if not size:
        return np.empty(shape)
    width = min(padded_size(size, 1024), 65_536)
    stacked = np.empty((len(inputs), -(-size // width) * width))
    for row, array in zip(stacked, inputs, strict=True):
        row[:size], row[size:] = array.ravel(), array.flat[-1]
    blocks = [compiled(*statics, stacked[:, i : i + width]) for i in range(0, size, width)]
    return np.concatenate(blocks)[:size].reshape(shape)[()]


@program(statics=2)
def _curve(model: Model, curve: str, inputs: Array) -> Array:
    params = dict(zip(model.names, inputs[1:], strict=True))
    values: Array = getattr(model, curve)(inputs[0], **params)
    return values


def _floating(value: ArrayLike) -> Array:
    array = jnp.asarray(value)
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def _plain_guess(parameter: Parameter, moments: Moments) -> ArrayLike:
    if parameter.is_real:
        return moments.mean if parameter.time_power == 1 else 0.0
    return jnp.asarray(parameter.bound(parameter.time_power * moments.log_mean))
