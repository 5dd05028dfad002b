"""A model that is only a log-likelihood, for whatever is neither a lifetime nor a growth curve."""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.errors import DataError
from srjax.base.programs import own_settings, padded_size
from srjax.data.observations import Arrays, Data, FailureCounts, FailureTimes, Lifetimes
from srjax.models import padded
from srjax.models.parameters import Moments, Offsets, Parameter
from srjax.models.protocol import Model, Params, Width

_FIELDS = {
    "times": ("times", "end", "failures"),
    "counts": ("starts", "ends", "counts", "end", "failures"),
    "lifetimes": ("times", "upper", "observed", "quantity", "end", "failures"),
}
_UNIT_MOMENTS = Moments(*np.array([1.0, 0.0, 1.0, 0.0, 1.0, 1.0]))


class LikelihoodModel(Model):
    """Any log-likelihood in pure JAX.

    The data are an array, a tuple or a mapping of arrays, or a frame, and arrive as JAX arrays.
    srjax's own observations arrive with their arrays as attributes.

    Args:
        name: What results call it.
        parameters: Each a `Parameter`, or the name of a positive number without a unit.
        log_likelihood: A function of the data, and of the parameters by name. It returns one term
            for each observation, or their sum; BIC and `loo` need the terms.
        start: Guesses, which are otherwise 1 for a positive parameter and 0 for a real one.
        formula: Its formula as text, for listings and reports.
        unimodal: Whether the likelihood has at most one local maximum, so that one start is enough.
        other_starts: Where else to start, in place of the usual many: offsets from the guess, in
            logs for a positive parameter, as in `[{"rate": -2}, {"rate": 2}]`.

    Example:
        >>> from srjax import fit
        >>> model = LikelihoodModel("waits", ["rate"], lambda x, rate: jnp.log(rate) - rate * x)
        >>> print(f"{fit(model, [1.0, 2.0, 3.0]).params['rate']:.6f}")
        0.500000
    """

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter | str],
        log_likelihood: Callable[..., Any],
        *,
        start: Mapping[str, Any] | None = None,
        formula: str = "",
        unimodal: bool = False,
        other_starts: Offsets | None = None,
    ) -> None:
        guesses = dict(start or {})
        super().__init__(name, parameters, lambda _: guesses, formula, unimodal, other_starts)
        self.fixed_row(guesses)
        self._function = log_likelihood

    def accept(self, data: Any) -> Data:
        is_known = isinstance(data, FailureTimes | FailureCounts | Lifetimes | Arrays)
        accepted: Data = data if is_known else Arrays(data)
        self._shape_of_terms(accepted)
        return accepted

    def prepare(self, data: Data, width: Width = padded_size) -> dict[str, Any]:
        if isinstance(data, Arrays):
            return {"values": data.values}
        fields = {name: np.asarray(getattr(data, name)) for name in _FIELDS[data.kind]}
        return {"fields": fields, "padded": padded.pad(data, max(padded.rows(data), 1))}

    def sample_size(self, data: Data) -> int:
        shape = self._shape_of_terms(data)
        return int(np.prod(shape)) if shape else 0

    def moments(self, arrays: dict[str, Any]) -> Moments:
        return padded.moments(arrays["padded"]) if "padded" in arrays else _UNIT_MOMENTS

    def log_terms(self, arrays: dict[str, Any], params: Params) -> Array:
        given = jax.tree.map(jnp.asarray, arrays)
        data = given["values"] if "values" in given else SimpleNamespace(**given["fields"])
        return jnp.asarray(self._function(data, **self.joined(params)), dtype=float)

    def _shape_of_terms(self, data: Data) -> tuple[int, ...]:
        """Trace the function once, which also finds the mistakes in it."""
        params = dict.fromkeys(self.names, np.ones(()))
        try:
            with own_settings():
                return tuple(jax.eval_shape(self.log_terms, self.prepare(data), params).shape)
        except (TypeError, ValueError, LookupError, AttributeError) as error:
            cause = str(error).partition("\n")[0]
            raise DataError(
                f"The log-likelihood of {self.name} cannot be computed on these data. It must take "
                f"them and then its parameters by name, and use jax.numpy and jnp.where in place "
                f"of NumPy and `if`. {type(error).__name__}: {cause}"
            ) from error
