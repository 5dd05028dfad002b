"""One fit, and many at once."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, check_level, unknown_name
from srjax.base.messages import as_message, details, join
from srjax.base.results import Named, Result, figure, record, text_table
from srjax.data.observations import Data, Lifetimes
from srjax.inference.likelihood import intervals
from srjax.inference.likelihood.intervals import Band, Figure, Interval, Intervals
from srjax.inference.likelihood.ks import KolmogorovSmirnov, ks_test
from srjax.inference.likelihood.maximum import Maximum, Status
from srjax.inference.likelihood.verdicts import explain
from srjax.models.parameters import ByParameter
from srjax.models.protocol import Model, require_curves


class Uncertainty(Protocol):
    """What a fit is handed for the answers that need refits or derivatives."""

    def profile(self, level: float) -> Intervals[float]: ...

    def without_failures(self, level: float) -> Intervals[float] | None: ...

    def bootstrap(self, level: float, replicates: int, seed: int) -> Intervals[float]: ...

    def band(
        self, curve: str, times: Floats, level: float, method: str, replicates: int, seed: int
    ) -> Band: ...


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _Estimates(Result, Generic[Figure]):
    """Only a converged fit has estimates. The others hold NaN."""

    model: Model
    method: str
    """What was maximised. Only "mle" gives standard errors, profiles and information criteria."""
    status: Any
    maximum: Maximum
    """Where the search ended, even if that is no estimate."""
    _fixed: Floats
    _by_newton: bool
    _uncertainty: Callable[["Fit"], Uncertainty]

    @property
    def fixed(self) -> Named[float]:
        """The parameters that were held still."""
        pairs = zip(self.model.names, self._fixed.tolist(), strict=True)
        return Named((name, value) for name, value in pairs if not np.isnan(value))

    @property
    def free_parameters(self) -> int:
        """The number of parameters that were estimated."""
        return int(np.isnan(self._fixed).sum())

    @cached_property
    def loglik(self) -> Figure:
        """The maximum log-likelihood."""
        return cast(Figure, self._if_converged(self._if_likelihood(self.maximum.objective)))

    @cached_property
    def params(self) -> ByParameter[Figure]:
        """The estimates, by name."""
        return self._by_name(self.maximum.values)

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the observed information, in the order of `model.names`."""
        return cast(Floats, self._if_converged(self._if_likelihood(self.maximum.covariance)))

    @cached_property
    def hessian(self) -> Floats:
        """The log-likelihood's second derivatives, with 0 where there is no standard error."""
        is_smooth = self.maximum.standard_errors(self._fixed) > 0
        pairs = is_smooth[..., None] & is_smooth[..., None, :]
        known = np.where(pairs, self.maximum.covariance, np.eye(self._fixed.size))
        hessian = np.where(pairs, -np.linalg.inv(known), 0.0)
        return cast(Floats, self._if_converged(self._if_likelihood(hessian)))

    @cached_property
    def se(self) -> ByParameter[Figure]:
        """The standard errors, by name: 0 for a fixed parameter, and NaN for one that has none."""
        return self._by_name(self._if_likelihood(self.maximum.standard_errors(self._fixed)))

    @property
    def aic(self) -> Figure:
        """Akaike's information criterion."""
        return self._criterion(2 * self.free_parameters)

    @property
    def aicc(self) -> Figure:
        """AIC corrected for small samples; infinite when there are too few observations."""
        k = self.free_parameters
        spare = self._known_size - k - 1
        correction = np.where(spare <= 0, np.inf, 2 * k * (k + 1) / np.maximum(spare, 1))
        return self._criterion(2 * k + correction)

    @property
    def bic(self) -> Figure:
        """The Bayesian information criterion. Its n is the lifetimes, or a history's failures."""
        return self._criterion(self.free_parameters * np.log(self._known_size))

    def _criterion(self, penalty: Any) -> Figure:
        return cast(Figure, self._if_converged(np.asarray(penalty - 2 * self.loglik)))

    def _if_likelihood(self, values: Floats) -> Floats:
        """Another objective's value and curvature must not pass for a likelihood's."""
        return values if self.method == "mle" else np.full(values.shape, np.nan)

    @property
    @abstractmethod
    def _sample_size(self) -> Any: ...

    @property
    def _known_size(self) -> Any:
        return np.where(self._sample_size > 0, self._sample_size, np.nan)

    def _wald(self, level: float, method: str) -> Intervals[Figure]:
        return intervals.wald(self.model, self.params, self.se, self._sample_size, level, method)

    @cached_property
    def _is_converged(self) -> Any:
        return self.status == "converged"

    def _if_converged(self, values: Floats) -> Any:
        """The values, with NaN for any fit that has no estimates."""
        return read_only(np.where(self._is_converged, values.T, np.nan).T)[()]

    def _by_name(self, values: Floats) -> ByParameter[Figure]:
        """The same for values that have a last axis of parameters."""
        pairs = zip(self.model.names, self._if_converged(values).T, strict=True)
        return ByParameter(pairs, self.model.vectors)

    def _record(self, limits: Intervals[Figure]) -> dict[str, Any]:
        parameters = {
            name: {"estimate": self.params[name], "se": self.se[name], **limits[name]._asdict()}
            for name in self.model.names
        }
        return record(
            model=self.model.name,
            status=self.status,
            loglik=self.loglik,
            aic=self.aic,
            aicc=self.aicc,
            bic=self.bic,
            level=limits.level,
            method=limits.method,
            parameters=parameters,
            fixed=self.fixed,
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(_Estimates[float]):
    """One maximum-likelihood fit. `status` is converged, boundary or failed; `message` says why."""

    status: Status
    data: Data

    @property
    def _sample_size(self) -> int:
        return self.model.sample_size(self.data)

    @cached_property
    def message(self) -> str:
        """The status in plain words, and then any warnings."""
        verdict = explain(
            self.model, self.data, self._fixed, self.maximum, self.status, self._by_newton
        )
        return join(" ", [verdict, *self.warnings])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the estimates."""
        return tuple(self.model.diagnose(self.data, self.params)) if self._is_converged else ()

    @property
    def has_remarks(self) -> bool:
        """Whether the message says more than that the fit converged."""
        return bool(self.warnings) or as_message(self.message).code != "converged"

    @cached_property
    def ks(self) -> KolmogorovSmirnov | None:
        """The Kolmogorov-Smirnov test, for a converged fit to complete lifetimes."""
        data = self.data
        if self.status != "converged" or not isinstance(data, Lifetimes) or not data.complete:
            return None
        return ks_test(self.curve("cdf", data.times), data.quantity)

    def interval(
        self,
        level: float = 0.95,
        method: str = "log-wald",
        *,
        replicates: int = 1000,
        seed: int = 0,
    ) -> Intervals[float]:
        """Confidence intervals for the parameters.

        With no failures and only a scale or a rate free, every method gives its one-sided limit.

        Args:
            level: The confidence level.
            method: `log-wald` is Wald's on the log of a positive parameter, so it stays positive.
                `wald` is the plain estimate ± z SE. `profile` inverts the likelihood ratio, and is
                the one to trust in small samples. `bootstrap` takes percentiles of refits.
            replicates: The number of refits, for the bootstrap.
            seed: Fixes the bootstrap's draws.

        Returns:
            A `lower` and an `upper` limit for each parameter, by name.
        """
        check_level(level)
        if method not in intervals.METHODS:
            raise unknown_name("interval method", method, intervals.METHODS)
        if self.status != "converged":
            return self._uncertainty(self).without_failures(level) or self._wald(level, method)
        if method in intervals.WALD_METHODS:
            return self._wald(level, method)
        if method == "profile":
            if self.method != "mle":
                raise DataError("A profile interval needs a likelihood. Use the bootstrap.")
            return self._uncertainty(self).profile(level)
        return self._uncertainty(self).bootstrap(level, replicates, seed)

    def curve(self, name: str, times: Any) -> Floats:
        """A fitted curve.

        Args:
            name: One of `model.curves`, such as survival, hazard, mean or intensity.
            times: Where to evaluate it.

        Returns:
            An array in the shape of the times.
        """
        return require_curves(self.model).evaluate_on(self.data, name, times, self.params)

    def band(
        self,
        name: str,
        times: Any,
        level: float = 0.95,
        method: str = "delta",
        *,
        replicates: int = 1000,
        seed: int = 0,
    ) -> Band:
        """A fitted curve with pointwise confidence limits.

        Args:
            name: One of `model.curves`.
            times: Where to evaluate it.
            level: The confidence level at each time.
            method: `delta`, from the covariance, or `bootstrap`.
            replicates: The number of refits, for the bootstrap.
            seed: Fixes the bootstrap's draws.

        Returns:
            A `Band`, with `estimate`, `lower` and `upper`.
        """
        self.require_estimates()
        at = np.array(times, dtype=float, ndmin=1).ravel()
        return self._uncertainty(self).band(name, at, check_level(level), method, replicates, seed)

    def require_estimates(self) -> None:
        """Raise a `DataError` unless the fit converged."""
        if self.status != "converged":
            raise DataError(f"The {self.model.name} fit has no estimates. " + self.message)

    def to_dict(self, interval: Intervals[float] | None = None) -> dict[str, Any]:
        """The fit as a dictionary.

        Args:
            interval: What `interval` returned, in place of the default intervals.

        Returns:
            Plain values, ready for JSON.
        """
        extra = record(message=self.message, warnings=self.warnings)
        extra |= record(warning_details=details(self.warnings), ks=self.ks and self.ks._asdict())
        return self._record(interval or self.interval()) | extra

    def describe(self, interval: Intervals[float] | None = None) -> str:
        """The fit as text.

        Args:
            interval: What `interval` returned, in place of the default intervals.

        Returns:
            A table of the estimates, or why there are none.
        """
        limits = interval or self.interval()
        if self.status != "converged":
            return f"{self.model.name}: {self.status}. " + self.message + _one_sided(limits)
        rows = [
            [
                name,
                figure(self.params[name], 7),
                *(["fixed", "", ""] if name in self.fixed else [self.se[name], *limits[name]]),
            ]
            for name in self.model.names
        ]
        title = (
            f"{self.model.name}: converged, log-likelihood {self.loglik:.4f}, AIC {self.aic:.2f}, "
            f"with {limits.level:.4g} {limits.method} intervals"
        )
        table = text_table(["parameter", "estimate", "se", "lower", "upper"], rows)
        return join("\n", [title, table, *([self.message] if self.has_remarks else [])])

    def __str__(self) -> str:
        return self.describe()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fits(_Estimates[Floats]):
    """Many fits of one model. The attributes are arrays, and `fits[i]` is one `Fit`."""

    status: NDArray[np.str_]
    _data_at: Callable[[int], Data]
    _find_sizes: Callable[[], Any]

    @cached_property
    def _sample_size(self) -> Any:
        return self._find_sizes()

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, index: int) -> Fit:
        return Fit(
            model=self.model,
            status=self.status[index].item(),
            maximum=self.maximum.take(index),
            _fixed=self._fixed,
            method=self.method,
            _by_newton=self._by_newton,
            _uncertainty=self._uncertainty,
            data=self._data_at(index),
        )

    def __iter__(self) -> Iterator[Fit]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def message(self) -> NDArray[np.str_]:
        """Each status in plain words."""
        return read_only(np.array([one.message for one in self]))

    def interval(
        self, level: float = 0.95, method: str = "log-wald", **options: int
    ) -> Intervals[Floats]:
        """Confidence intervals. Profile and bootstrap ones are made one fit at a time.

        Args:
            level: The confidence level.
            method: As for `Fit.interval`.
            **options: The bootstrap's `replicates` and `seed`.

        Returns:
            Arrays of `lower` and `upper` limits for each parameter, by name.
        """
        if method in intervals.WALD_METHODS:
            return self._wald(check_level(level), method)
        each = [one.interval(level, method, **options) for one in self]
        limits = {n: Interval(*np.array([one[n] for one in each]).T) for n in self.model.names}
        return Intervals(limits, level, method)

    def to_dict(self) -> dict[str, Any]:
        return self._record(self.interval())

    def __str__(self) -> str:
        names, counts = np.unique(self.status, return_counts=True)
        tally = ", ".join(f"{count:,} {name}" for name, count in zip(names, counts, strict=True))
        return f"{len(self):,} fits of {self.model.name}: {tally}"


def _one_sided(limits: Intervals[float]) -> str:
    """The limit that a test without failures sets, as a sentence to append."""
    if limits.method != intervals.ONE_SIDED:
        return ""
    name, (lower, upper) = next(pair for pair in limits.items() if pair[1].lower < pair[1].upper)
    bound = f"at least {figure(lower, 6)}" if upper == np.inf else f"at most {figure(upper, 6)}"
    return f" With {100 * limits.level:.4g}% confidence, {name} is {bound}."
