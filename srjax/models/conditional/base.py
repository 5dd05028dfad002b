"""What models share whose curves exist only beside some data."""

from abc import abstractmethod
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, unknown_name
from srjax.base.programs import padded_size, program
from srjax.data.observations import Data, History, require_history
from srjax.models.curves import PaddedModel
from srjax.models.protocol import Params, Prepared, WithCurves, WithPrediction


class ConditionalModel(PaddedModel, WithPrediction):
    """Its `intensity` is the rate given all that had happened, and its `mean` is that summed up."""

    depends_on: ClassVar[str]

    def accept(self, data: Any) -> History:
        history = require_history(data, self.name)
        if reason := self.why_not_estimable(history, 0):
            raise DataError(reason)
        return history

    @abstractmethod
    def mean_and_intensity(
        self, arrays: Prepared, times: Array, params: Params
    ) -> tuple[Array, Array]:
        """Both curves, at times within the data."""

    def curve_of(self, arrays: Prepared, curve: str, times: Array, params: Params) -> Array:
        values = self.mean_and_intensity(arrays, times, params)[curve.endswith("intensity")]
        return jnp.log(values) if curve.startswith("log_") else values

    def evaluate(self, curve: str, times: Any, /, **params: Any) -> Floats:
        raise DataError(
            f"The curves of {self.name} depend on {self.depends_on}, so they exist only beside "
            "data. Use a fit's curve(), or a forecast."
        )

    def evaluate_on(self, data: Data, curve: str, times: Any, params: Params) -> Floats:
        if curve not in self.curves:
            raise unknown_name(f"curve of {self.name}", curve, self.curves)
        at = np.asarray(times, dtype=float)
        if not np.all((at >= 0) & (at <= data.end * (1 + 1e-12))):
            raise DataError(
                f"The curves of {self.name} depend on {self.depends_on}, so they run only from 0 "
                f"to {data.end:g}. For later times, forecast from its posterior."
            )
        each = np.broadcast_arrays(*(np.asarray(params[n], dtype=float) for n in self.names))
        padded_times = np.resize(at, padded_size(at.size, 1))
        table = _curves(self, curve, self.prepare(data), padded_times, [*map(np.ravel, each)])
        rows = np.arange(len(table)).reshape(each[0].shape)
        return np.asarray(table[rows, np.arange(at.size).reshape(at.shape)])[()]


@program(statics=2)
def _curves(model: WithCurves, curve: str, arrays: Prepared, times: Array, sets: Any) -> Array:
    return jax.vmap(lambda row: model.curve_of(arrays, curve, times, model.by_name(row)))(sets)
