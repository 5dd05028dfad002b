"""The functions of a lifetime distribution, which all follow from one formula."""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from srjax.models.curves import CurveModel, Formula
from srjax.models.lifetimes.formulas import limit_at_zero, tails, with_density
from srjax.models.numerics.logspace import LOG_2, invert, log_difference, log_minus_log
from srjax.models.parameters import Offsets, Parameter
from srjax.models.protocol import Params, Start, WithDistribution

_ENDS = {
    "log_pdf": (-np.inf, -np.inf),
    "log_cdf": (-np.inf, 0.0),
    "log_survival": (0.0, -np.inf),
    "log_hazard": (-np.inf, np.nan),
}
"""Each formula's value below the support, and at infinity."""


class Distribution(CurveModel, WithDistribution):
    """The pointwise half of a `LifetimeModel`, in pure JAX."""

    kind = "lifetime"
    curves = (
        *("pdf", "cdf", "survival", "hazard", "cumulative_hazard"),
        *("log_pdf", "log_cdf", "log_survival", "log_hazard"),
        *("failure_rate_average", "quantile"),
    )

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter | str],
        *,
        cumulative_hazard: Formula | None = None,
        log_cumulative_hazard: Formula | None = None,
        log_survival: Formula | None = None,
        log_cdf: Formula | None = None,
        log_pdf: Formula | None = None,
        log_hazard: Formula | None = None,
        quantile: Formula | None = None,
        sum_of_log_pdfs: Callable[[Array, Array], Formula] | None = None,
        start: Start | None = None,
        whole_line: bool = False,
        formula: str = "",
        unimodal: bool = False,
        other_starts: Offsets | None = None,
    ) -> None:
        super().__init__(name, parameters, start, formula, unimodal, other_starts)
        self.whole_line = whole_line
        self.closed_quantile = quantile
        self.sum_of_log_pdfs = sum_of_log_pdfs
        self.has_closed_hazard = log_hazard is not None
        survival_given = log_survival is not None or log_cdf is None
        both = tails(name, cumulative_hazard, log_cumulative_hazard, log_survival, log_cdf)
        self.formulas = with_density(*both, log_pdf, log_hazard, survival_given)

    def log_pdf(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """The log density.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return self._on_support("log_pdf", x, params)

    def log_cdf(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """log P(X <= x).

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return self._on_support("log_cdf", x, params)

    def log_survival(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """log P(X > x).

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return self._on_support("log_survival", x, params)

    def log_hazard(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """The log of the density over the survival function.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return self._on_support("log_hazard", x, params)

    def pdf(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """The density.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_pdf(x, **params))

    def cdf(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """P(X <= x).

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_cdf(x, **params))

    def survival(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """P(X > x), the reliability at x.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_survival(x, **params))

    def hazard(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """The density over the survival function.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return jnp.exp(self.log_hazard(x, **params))

    def cumulative_hazard(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """-log P(X > x).

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return 0.0 - self.log_survival(x, **params)

    def failure_rate_average(self, x: ArrayLike, /, **params: ArrayLike) -> Array:
        """The cumulative hazard over x. At 0 it is its limit, the hazard.

        Args:
            x: Lifetimes.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        x, _ = self._inputs(x, params)
        zero = (x == 0) & (not self.whole_line)
        positive = jnp.where(zero, 1.0, x)
        average = self.cumulative_hazard(positive, **params) / positive
        return jnp.where(zero, self.hazard(x, **params), average)

    def conditional_survival(self, x: ArrayLike, age: ArrayLike, /, **params: ArrayLike) -> Array:
        """P(X > age + x | X > age).

        Args:
            x: Further times.
            age: The time already survived.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        later = self.log_survival(jnp.add(age, x), **params)
        return jnp.exp(later - self.log_survival(age, **params))

    def quantile(self, p: ArrayLike, /, **params: ArrayLike) -> Array:
        """The x at which the CDF reaches p.

        Args:
            p: Probabilities.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        p, arrays = self._inputs(p, params)
        inside = (p > 0) & (p < 1)
        safe = jnp.where(inside, p, 0.5)
        if self.closed_quantile:
            x = self.closed_quantile(safe, **arrays)
        else:
            x = self.at_log_cumulative_hazard(jnp.log(-jnp.log1p(-safe)), arrays)
        edge = jnp.where(p == 0, self._lowest, jnp.where(p == 1, jnp.inf, jnp.nan))
        return self._valid(jnp.where(inside, x, edge), arrays)

    def median(self, **params: ArrayLike) -> Array:
        """The quantile at one half.

        Args:
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array, with NaN where a parameter is out of bounds.
        """
        return self.quantile(0.5, **params)

    def draw(self, key: Array, size: int | tuple[int, ...] = (), /, **params: ArrayLike) -> Array:
        """Random lifetimes.

        Args:
            key: A JAX key.
            size: How many, or their shape.
            **params: A value for each parameter. Arrays broadcast.

        Returns:
            A JAX array of shape `size` + the parameters' shape.
        """
        like, _ = self._inputs(0.0, params)
        shape = ((size,) if isinstance(size, int) else size) + like.shape
        least = jnp.finfo(like.dtype).tiny
        return self.quantile(jax.random.uniform(key, shape, like.dtype, least), **params)

    @property
    def _lowest(self) -> float:
        return -np.inf if self.whole_line else 0.0

    def _on_support(self, curve: str, x: ArrayLike, params: Params) -> Array:
        x, arrays = self._inputs(x, params)
        values = self._with_ends(curve, x, arrays)
        if curve in ("log_pdf", "log_hazard") and not self.whole_line:
            # A density at 0 is a limit, which its formula may not reach: 0 * log 0, for one.
            limit = limit_at_zero(getattr(self.formulas, curve), jnp.finfo(x.dtype).tiny, arrays)
            values = jnp.where(x == 0, limit, values)
        return self._valid(values, arrays)

    def _with_ends(self, curve: str, x: Array, params: Params) -> Array:
        """A formula inside the support, and its `_ENDS` outside."""
        low, high = x <= self._lowest, x == jnp.inf
        is_outside = low | high
        values = getattr(self.formulas, curve)(jnp.where(is_outside, 1.0, x), **params)
        return jnp.where(is_outside, jnp.where(low, *_ENDS[curve]), values)

    def unchecked_log_cdf(self, x: ArrayLike, params: Params) -> Array:
        """`log_cdf` for parameters that are known to be within their bounds."""
        return self._with_ends("log_cdf", *self._inputs(x, params))

    def at_log_cumulative_hazard(self, level: Array, params: Params) -> Array:
        def rising(x: Array) -> Array:
            formulas = self.formulas
            return log_minus_log(formulas.log_survival(x, **params), formulas.log_cdf(x, **params))

        return invert(rising, level, whole_line=self.whole_line)

    def log_between(self, edges: Array, params: Params) -> Array:
        """The log probability between neighbours along the first axis, from the smaller tail."""
        edges, arrays = self._inputs(edges, params)
        cdf = self._with_ends("log_cdf", edges, arrays)
        survival = self._with_ends("log_survival", edges, arrays)
        left = cdf[:-1] < -LOG_2
        masses = log_difference(
            jnp.where(left, cdf[1:], survival[:-1]), jnp.where(left, cdf[:-1], survival[1:])
        )
        return self._valid(masses, arrays)
