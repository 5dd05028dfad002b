"""The lifetime and the growth model of a chain of phases."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.data.observations import Data
from srjax.models.curves import Formula, too_few
from srjax.models.growth import FiniteGrowthModel
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.padded import Padded
from srjax.models.parameters import Moments, Parameter
from srjax.models.phase_type.chain import log_functions, weights_of
from srjax.models.phase_type.search import search
from srjax.models.protocol import Params, SearchResult, WithOwnSearch

PHASES = range(2, 11)


class _Phases(WithOwnSearch):
    is_elementwise = False
    other_starts = ({"rate": -2.0}, {"rate": 1.0})

    phases: int

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        reason = super().why_not_estimable(data, free_parameters)
        if reason or not 0 < data.failures < free_parameters:
            return reason
        return too_few(free_parameters, data.failures, "failure", "Use fewer phases.")

    def search(self, arrays: Padded, fixed: Floats, near: Floats | None) -> SearchResult:
        return search(self.phases, arrays, fixed, near)

    def chain(self, **params: float) -> tuple[Floats, Floats]:
        """The chain of phases that some parameters describe.

        Args:
            **params: A number for each parameter.

        Returns:
            The chance of entering at each phase, and each phase's rate: α and λ.
        """
        values = np.array([params[parameter.name] for parameter in _parameters(self.phases)])
        return weights_of(values[self.phases :], np), np.cumprod(values[: self.phases])


class PhaseTypeLifetime(_Phases, LifetimeModel):
    """A unit enters a phase, passes through the later ones, and fails on leaving the last.

    `step_j` is the rate of phase j over that of the one before, and `entry_j` is the chance of
    entering at phase j if not earlier. So each parameter has bounds of its own.
    """

    def __init__(self, phases: int) -> None:
        self.phases = phases
        super().__init__(
            f"phase-type-{phases}",
            _parameters(phases),
            log_cdf=self._formula(0),
            log_survival=self._formula(1),
            log_pdf=self._formula(2),
            start=self._start,
            formula=f"F = 1 - α exp(Qx) 1, for {phases} phases in a row with rising rates",
        )

    def _formula(self, which: int) -> Formula:
        def at(times: Array, values: Array) -> Array:
            weights, rates = weights_of(values[self.phases :]), jnp.cumprod(values[: self.phases])
            return log_functions(weights, rates, times)[which]

        def formula(x: Array, /, **params: Array) -> Array:
            columns = [*jnp.broadcast_arrays(*(params[name] for name in self.names))]
            if not columns[0].ndim:  # One chain serves all the times, at far less cost.
                return at(jnp.ravel(x), jnp.stack(columns)).reshape(jnp.shape(x))
            times, *columns = jnp.broadcast_arrays(x, *columns)
            values = jnp.stack(columns, axis=-1).reshape(times.size, -1)
            return jax.vmap(at)(times.reshape(-1, 1), values).reshape(times.shape)

        return formula

    def _start(self, data: Moments) -> Params:
        """Equal weights, and rates that double."""
        entries = {f"entry_{j}": 1 / (self.phases - j + 1) for j in range(1, self.phases)}
        return {"rate": 2 / self.phases / jnp.where(data.mean > 0, data.mean, data.sd), **entries}


class PhaseTypeGrowth(_Phases, FiniteGrowthModel):
    """Each of a Poisson number of faults is found after a phase-type lifetime."""

    def __init__(self, lifetime: PhaseTypeLifetime) -> None:
        self.phases = lifetime.phases
        formula = f"m(t) = N F(t), with F of {lifetime.name}"
        super().__init__(lifetime, f"nhpp-{lifetime.name}", formula)


def _parameters(phases: int) -> list[Parameter]:
    steps = [
        Parameter(f"step_{j}", lower=1, symbol=f"λ{j}/λ{j - 1}", closed=True)
        for j in range(2, phases + 1)
    ]
    entries = [Parameter(f"entry_{j}", upper=1, closed=True) for j in range(1, phases)]
    return [Parameter("rate", time_power=-1, symbol="λ1"), *steps, *entries]


_LIFETIMES = tuple(map(PhaseTypeLifetime, PHASES))
MODELS = (*_LIFETIMES, *map(PhaseTypeGrowth, _LIFETIMES))
