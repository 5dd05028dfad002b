"""A model's parameters, each and together, and the coordinates in which they are searched."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, unknown_name
from srjax.base.results import Named

Offsets = Sequence[Mapping[str, float]]
_LONGEST_VECTOR = 100
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Parameter:
    """A parameter in the open interval (lower, upper): positive, unless told otherwise.

    Args:
        name: A Python name.
        lower: The lower bound. A location has `-math.inf`.
        upper: The upper bound.
        time_power: How it changes with the unit of time: 1 for a scale or a location, -1 for a
            rate, 0 for a shape.
        symbol: Its name in the literature.
        size: The length, if it is a vector.
        choices: The only values that it takes. A fit tries each, and a posterior sums over them.
        closed: Whether it may also equal a finite bound.

    Example:
        >>> Parameter("share", upper=1).allows(1.5)
        False
    """

    name: str
    _: KW_ONLY
    lower: float = 0.0
    upper: float = math.inf
    time_power: float = 0
    symbol: str = ""
    size: int | None = None
    choices: Sequence[float] | Floats = ()
    closed: bool = False

    def __post_init__(self) -> None:
        if not self.name.partition("[")[0].isidentifier():
            raise DataError(f"A parameter's name must be a Python name; got {self.name!r}.")
        if not self.lower < self.upper:
            raise DataError(f"The bounds of {self.name} are empty: ({self.lower}, {self.upper}).")
        if self.size is not None:
            check_count(self.size, f"The size of {self.name}", most=_LONGEST_VECTOR)
        choices = tuple(sorted({float(choice) for choice in self.choices}))
        object.__setattr__(self, "choices", choices)
        if choices and (self.lower, self.upper) == (0, math.inf) and choices[0] <= 0:
            object.__setattr__(self, "lower", -math.inf)
        for choice in choices:
            self.check(choice)

    def entries(self) -> list["Parameter"]:
        """The single numbers that it consists of."""
        if self.size is None:
            return [self]
        return [replace(self, name=f"{self.name}[{i}]", size=None) for i in range(self.size)]

    @property
    def is_listed(self) -> bool:
        """Whether it is one of a list of choices."""
        return len(self.choices) > 0

    @property
    def is_real(self) -> bool:
        """Whether it has no bounds at all."""
        return self.lower == -math.inf and self.upper == math.inf

    def allows(self, value: Any) -> Any:
        """Whether a number, or each of an array, lies within the bounds."""
        if self.closed:
            return (value >= self.lower) & (value <= self.upper) & (abs(value) < math.inf)
        return (value > self.lower) & (value < self.upper)

    def check(self, value: float) -> float:
        """Refuse a value outside the bounds."""
        try:
            if self.allows(float(value)):
                return float(value)
        except (TypeError, ValueError):
            pass
        raise DataError(
            f"{self.name} must be a number in ({self.lower:g}, {self.upper:g}); got {value!r}."
        )

    def free(self, value: Any, xp: ModuleType = jnp) -> Any:
        """The value on the whole line: its log if positive, its logit if bounded on both sides."""
        if self.is_real:
            return value
        above = xp.log(value - self.lower) if self.lower > -math.inf else 0.0
        return above - xp.log(self.upper - value) if self.upper < math.inf else above

    def bound(self, free: Any, xp: ModuleType = jnp) -> Any:
        """The inverse of `free`."""
        if self.is_real:
            return free
        if self.upper == math.inf:
            return self.lower + xp.exp(free) if self.lower else xp.exp(free)
        if self.lower == -math.inf:
            return self.upper - xp.exp(-free)
        return self.lower + (self.upper - self.lower) * xp.exp(-xp.logaddexp(0.0, -free))

    def free_slope(self, value: Any) -> Any:
        """The derivative of `free`."""
        return 1.0 if self.is_real else 1 / (value - self.lower) + 1 / (self.upper - value)

    def plain_guess(self, moments: "Moments") -> ArrayLike:
        """A starting value from the unit alone."""
        if self.is_listed:
            return self.choices[len(self.choices) // 2]
        if self.is_real:
            return moments.mean if self.time_power == 1 else 0.0
        return jnp.asarray(self.bound(self.time_power * moments.log_mean))


class ByParameter(Named[_Value]):
    """Values by the name of each single number. `vector` gives a whole vector's."""

    def __init__(self, items: Iterable[tuple[str, _Value]], vectors: dict[str, list[str]]) -> None:
        super().__init__(items)
        self._vectors = vectors

    def vector(self, name: str) -> Floats:
        """One vector parameter, whole.

        Args:
            name: The vector's name.

        Returns:
            Its entries, along a last axis.
        """
        if name not in self._vectors:
            raise unknown_name("vector", name, self._vectors)
        return np.stack([np.asarray(self[entry]) for entry in self._vectors[name]], axis=-1)


class Moments(NamedTuple):
    """What a starting guess may use. Periods and censored lifetimes enter as single points.

    Args:
        failures: The number of failures.
        mean: The mean of the times.
        sd: Their standard deviation.
        log_mean: The mean of the logs of the positive times.
        log_sd: The standard deviation of those.
        end: The end of observation, or the largest lifetime.
    """

    failures: Array
    mean: Array
    sd: Array
    log_mean: Array
    log_sd: Array
    end: Array


class Axis(NamedTuple):
    """One search coordinate: 0 at the starting guess, and the same in every unit of time.

    A bounded parameter moves on its log or logit. A real one moves on a sinh, which straightens
    the ridges along which a location diverges with a power of the scale.
    """

    parameter: Parameter
    origin: Array
    step: Array
    floor: Array | None = None
    """A lower bound that the data set. `parameter` then describes the excess over it."""
    is_linear: bool = False
    """Whether a real parameter does without the sinh, as a regression's coefficients do."""

    @classmethod
    def above(cls, parameter: Parameter, guess: ArrayLike, floor: Array) -> "Axis":
        """The axis of a parameter that must stay above a floor."""
        return cls(Parameter(parameter.name), jnp.log(guess - floor), jnp.ones(()), floor)

    @classmethod
    def around(cls, parameter: Parameter, guess: ArrayLike, moments: Moments) -> "Axis":
        """The axis through a starting guess."""
        return cls(parameter, parameter.free(guess), moments.sd**parameter.time_power)

    @property
    def reach(self) -> float:
        """A position beyond which the parameter has diverged: a factor of 1e108, or 100,000 SDs.

        Further out, differences of a CDF are lost to rounding, and noise could pass for a maximum.
        """
        return math.asinh(1e5) if self.parameter.is_real and not self.is_linear else 250.0

    def distance(self, position: Array) -> Array:
        """How far a position is from the guess: in logs, or in the data's SDs."""
        return jnp.sinh(position) if self.parameter.is_real and not self.is_linear else position

    def value(self, position: Array) -> Array:
        """The parameter at a position."""
        shift = self.step * self.distance(position) if self.parameter.is_real else position
        value = jnp.asarray(self.parameter.bound(self.origin + shift))
        return value if self.floor is None else self.floor + value

    def position(self, value: ArrayLike) -> Array:
        """The inverse of `value`."""
        excess = value if self.floor is None else jnp.maximum(value - self.floor, 0)
        shift = jnp.asarray(self.parameter.free(excess) - self.origin)
        if not self.parameter.is_real:
            return shift
        return shift / self.step if self.is_linear else jnp.arcsinh(shift / self.step)


class ParameterSpace:
    """What every model inherits, and none need define.

    Inference sees single numbers only. A vector is its entries, `effects[0]`, `effects[1]` and so
    on, which `vectors` lists and `joined` puts together again.
    """

    def __init__(self, name: str, parameters: Sequence[Parameter | str]) -> None:
        declared = [Parameter(p) if isinstance(p, str) else p for p in parameters]
        self.name = name
        self.parameters = tuple(entry for parameter in declared for entry in parameter.entries())
        self.names = tuple(parameter.name for parameter in self.parameters)
        self.has_choices = any(parameter.is_listed for parameter in self.parameters)
        self.vectors = {p.name: [e.name for e in p.entries()] for p in declared if p.size}
        if not declared or len({parameter.name for parameter in declared}) < len(declared):
            raise DataError(f"{name} needs parameters with distinct names; got {self.names}.")

    @property
    def has_scale(self) -> bool:
        """Whether its conclusions are the same in every unit of time."""
        return any(parameter.time_power for parameter in self.parameters)

    def parameter(self, name: str) -> Parameter:
        """One of the parameters, by name."""
        if name not in self.names:
            raise unknown_name(f"{self.name} parameter", name, self.names)
        return self.parameters[self.names.index(name)]

    def by_name(self, values: Any) -> dict[str, Any]:
        """Values in the order of the parameters, as a mapping."""
        return dict(zip(self.names, values, strict=True))

    def split(self, given: Mapping[str, _Value]) -> dict[str, _Value]:
        """Values by parameter, with a vector's shared out: a sequence, or one for all entries."""
        values: dict[str, _Value] = {}
        for name, value in given.items():
            if name not in self.vectors:
                values[self.parameter(name).name] = value
                continue
            entries = self.vectors[name]
            is_sequence = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
            each: Any = value if is_sequence else [value] * len(entries)
            if len(each) != len(entries):
                raise DataError(f"{name} has {len(entries)} entries; got {len(each)}.")
            values = dict(zip(entries, each, strict=True)) | values
        return values

    def joined(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The inverse of `split`: each vector as one array."""
        values = dict(params)
        for name, entries in self.vectors.items():
            values[name] = jnp.stack([values.pop(entry) for entry in entries], axis=-1)
        return values

    def fixed_row(self, fixed: Mapping[str, Any] | None) -> Floats:
        """Some values in the order of the parameters, with NaN for the others."""
        given = self.split(fixed or {})
        return np.array(
            [p.check(given[p.name]) if p.name in given else np.nan for p in self.parameters]
        )

    def check_names(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """A value for every parameter, or a `DataError`."""
        values = self.split(params)
        if missing := [name for name in self.names if name not in values]:
            raise DataError(f"{self.name} also needs a value for {' and '.join(missing)}.")
        return values

    def checked(self, params: Mapping[str, Any]) -> dict[str, float]:
        """A number within its bounds for every parameter, or a `DataError`."""
        values = self.check_names(params)
        return {p.name: p.check(values[p.name]) for p in self.parameters}

    def as_arrays(self, params: Mapping[str, Any]) -> dict[str, Array]:
        """A JAX array for every parameter. Traced values pass, so bounds are not checked."""
        values = self.check_names(params)
        return {name: floating(values[name]) for name in self.names}

    def checked_offsets(self, starts: Offsets) -> Offsets:
        """A model's `other_starts` as finite numbers by parameter, or a `DataError`."""
        if not all(isinstance(start, Mapping) for start in starts):
            raise DataError(f"The other_starts of {self.name} must be a list of mappings.")
        real = Parameter("offset", lower=-np.inf)
        return [{name: real.check(x) for name, x in self.split(one).items()} for one in starts]


def floating(value: ArrayLike) -> Array:
    """An array of floats, in the precision that it has or else JAX's default."""
    array = jnp.asarray(value)
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)
