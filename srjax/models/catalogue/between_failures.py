"""The classic models of the times between failures."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.data.observations import Data, FailureTimes
from srjax.models.catalogue.common import rate, scale, shape
from srjax.models.conditional.gaps import GapModel
from srjax.models.parameters import Moments, Parameter
from srjax.models.protocol import Params


class _ExponentialGaps(GapModel):
    @abstractmethod
    def log_rate(self, number: Array, params: Params) -> Array:
        """The log of the rate during a gap."""

    def log_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        return self.log_rate(number, params)

    def log_cumulative_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        return self.log_rate(number, params) + jnp.log(waited)

    def gap_at(self, number: Array, cumulative_hazard: Array, params: Params) -> Array:
        return cumulative_hazard * jnp.exp(-self.log_rate(number, params))


class _JelinskiMoranda(_ExponentialGaps):
    multiplier = "rate"

    def log_rate(self, number: Array, params: Params) -> Array:
        left = params["total"] - number + 1
        return jnp.where(left > 0, jnp.log(params["rate"] * left), -jnp.inf)

    def floors(self, failures: Any) -> dict[str, Any]:
        return {"total": failures}

    def faults_left(self, data: Data, params: Params) -> Floats:
        return np.asarray(np.maximum(params["total"] - data.failures, 0.0))

    def with_whole_faults(self, params: dict[str, Floats], shares: Floats) -> dict[str, Floats]:
        """A part of a fault is a chance of one. Otherwise some fault would always remain."""
        return params | {"total": np.floor(params["total"] + shares)}

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        if estimates is None or estimates["total"] > data.failures:
            return ()
        template = (
            "The total of {model} is at its edge, the {failures} failures seen, so it predicts no "
            "more. It has no Wald interval there: use the profile interval, or a posterior."
        )
        return [self._message("total-at-edge", template, failures=data.failures)]


class _MorandaGeometric(_ExponentialGaps):
    multiplier = "initial_rate"

    def log_rate(self, number: Array, params: Params) -> Array:
        return jnp.log(params["initial_rate"]) + (number - 1) * jnp.log(params["factor"])


class _LittlewoodVerrall(GapModel):
    """`growth` is searched on its excess over its floor, which is the last scale over the first."""

    multiplier = "shape"
    other_starts = (
        *({"scale": 3.0}, {"scale": -2.5}, {"growth": 3.0}, {"growth": -3.0}),
        *({"scale": -3.0, "growth": 4.0}, {"scale": 8.0}),
    )

    def __init__(self, form: str, power: int) -> None:
        self._power = power
        super().__init__(
            f"littlewood-verrall-{form}",
            [shape("α"), scale("ψ"), Parameter("growth", lower=-math.inf, symbol="g")],
            self._start,
            "gap i is exponential, with a gamma rate of shape α and rate "
            f"ψ(1 + g({'i' if power == 1 else 'i²'} - 1))",
        )

    def log_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        return jnp.log(params["shape"]) - jnp.log(self._scale(number, params) + waited)

    def log_cumulative_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        return jnp.log(params["shape"]) + jnp.log(jnp.log1p(waited / self._scale(number, params)))

    def gap_at(self, number: Array, cumulative_hazard: Array, params: Params) -> Array:
        scales = self._scale(number, params)
        return jnp.where(scales > 0, scales * jnp.expm1(cumulative_hazard / params["shape"]), 0.0)

    def floors(self, failures: Any) -> dict[str, Any]:
        return {"growth": -1 / self._steps(failures)}

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        assert isinstance(data, FailureTimes)
        if not (ties := int(np.sum(np.diff(data.times, prepend=0.0) == 0))):
            return ()
        template = (
            "Tied failure times make this likelihood unbounded. Give them finer times."
            if estimates is None
            else "{ties} gap(s) of 0 make the likelihood of {model} unbounded as its scale goes to "
            "0. These estimates are only a local maximum, away from there."
        )
        return [self._message("tied-failures", template, ties=ties)]

    def _scale(self, number: Array, params: Params) -> Array:
        """A scale that falls reaches 0 at some failure, and gaps have no length from then on."""
        return jnp.maximum(params["scale"] * (1 + params["growth"] * (number**self._power - 1)), 0)

    def _steps(self, failures: Any) -> Any:
        """What multiplies the growth in the quiet tail."""
        return (failures + 1.0 + (failures == 0)) ** self._power - 1

    def _start(self, data: Moments) -> dict[str, Array]:
        return {
            "scale": 2 * data.end / (data.failures + 1),
            "growth": 1 / self._steps(data.failures),
        }


MODELS = (
    _JelinskiMoranda(
        "jelinski-moranda",
        [Parameter("total", symbol="N", closed=True), rate("φ")],
        start=lambda data: {"total": 1.25 * data.failures + 1},
        formula="gap i is exponential, with rate φ(N - i + 1)",
    ),
    _MorandaGeometric(
        "moranda-geometric",
        [Parameter("initial_rate", time_power=-1, symbol="D"), Parameter("factor", symbol="k")],
        start=lambda data: {"factor": jnp.exp(-1 / (data.failures + 1))},
        formula="gap i is exponential, with rate D k^(i - 1)",
        unimodal=True,
    ),
    _LittlewoodVerrall("linear", 1),
    _LittlewoodVerrall("quadratic", 2),
)
