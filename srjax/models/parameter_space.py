"""A model's parameters taken together, and the checking of values given for them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.models.parameters import Parameter

Params = Mapping[str, Any]
Offsets = Sequence[Mapping[str, float]]
_Value = TypeVar("_Value")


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

    def joined(self, params: Params) -> dict[str, Any]:
        """The inverse of `split`: each vector as one array."""
        values = dict(params)
        for name, entries in self.vectors.items():
            values[name] = jnp.stack([values.pop(entry) for entry in entries], axis=-1)
        return values

    def fixed_row(self, fixed: Params | None) -> Floats:
        """Some values in the order of the parameters, with NaN for the others."""
        if not fixed:
            return np.array([np.nan] * len(self.names))
        given = self.split(fixed)
        return np.array(
            [p.check(given[p.name]) if p.name in given else np.nan for p in self.parameters]
        )

    def check_names(self, params: Params) -> dict[str, Any]:
        """A value for every parameter, or a `DataError`."""
        values = self.split(params)
        if missing := [name for name in self.names if name not in values]:
            raise DataError(f"{self.name} also needs a value for {' and '.join(missing)}.")
        return values

    def checked(self, params: Params) -> dict[str, float]:
        """A number within its bounds for every parameter, or a `DataError`."""
        values = self.check_names(params)
        return {p.name: p.check(values[p.name]) for p in self.parameters}

    def as_arrays(self, params: Params) -> dict[str, Array]:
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
