"""The protocol: all that the rest of srjax may ask of a model.

`Model` is the core, and is enough to fit and to sample. Both take these steps.

1. `accept(data)` checks the data, and `for_data(data)` lets the parameters depend on them.
2. `prepare(data)` makes any pytree of arrays. The rest is pure JAX.
3. `moments(arrays)` and `start(moments)` make a guess, and `search_axes` coordinates around it.
4. `sufficient_statistics(arrays)` does once whatever does not depend on the parameters.
5. `log_likelihood_of(statistics, params)` is maximised or sampled.

A model can do more by inheriting the interfaces below it. Callers ask `isinstance` of those, and
never test `kind`.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from srjax.base.arrays import Floats
from srjax.base.errors import DataError
from srjax.base.messages import Message
from srjax.base.old_names import keep_wide_model, keeps_old_names
from srjax.base.programs import padded_size, program
from srjax.base.results import Result, record
from srjax.data.observations import Data, FailureCounts
from srjax.models.parameters import Axis, Moments, Offsets, Parameter, ParameterSpace

Params = Mapping[str, Any]
Start = Callable[[Moments], Mapping[str, ArrayLike]]
Prepared = Any
"""Whatever pytree of arrays a model's `prepare` returns."""
Width = Callable[[int], int]
"""From a number of rows to the padded number, so that similar data share a compiled program."""


@keeps_old_names
class Model(ParameterSpace, Result):
    """Parameters and a likelihood, with no data and no fitted state.

    Most models are a `LifetimeModel`, a `GrowthModel` or a `LikelihoodModel`. A subclass of this
    must define `accept`, `prepare`, `sample_size`, `log_terms` and `moments`.

    Args:
        name: What results call it.
        parameters: Each a `Parameter`, or the name of a positive number without a unit.
        start: From the data's `Moments` to a guess for some or all of the parameters.
        formula: Its formula as text, for listings and reports.
        unimodal: Whether the likelihood has at most one local maximum, so that one start is enough.
        other_starts: Where else to start, in place of the usual many. Each maps some parameters
            to offsets from the guess along `search_axes`: in logs, for a positive parameter.
    """

    kind: ClassVar[str] = "likelihood"
    """A label for listings."""
    multiplier: str | None = None
    """A parameter to which a Poisson mean is proportional. See `split_multiplier`."""
    other_starts: Offsets | None = None
    least_target_accept = 0.0
    """For a posterior with a long ridge and a steep wall, on which NUTS needs short steps."""
    is_elementwise = False
    """Whether its likelihood is only arithmetic and sums. This affects speed alone."""
    is_built_in = False
    """Whether its name finds it again, and it needs no validation. The registry sets it."""

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter | str],
        start: Start | None = None,
        formula: str = "",
        unimodal: bool = False,
        other_starts: Offsets | None = None,
    ) -> None:
        super().__init__(name, parameters)
        self.start_rule, self.formula, self.unimodal = start, formula, unimodal
        if other_starts is not None:
            self.other_starts = self.checked_offsets(other_starts)

    @property
    def cache_key(self) -> str | None:
        """What its compiled programs are kept under, or None if only its traced code can tell."""
        return f"{self.name}{self.names}" if self.is_built_in else None

    # The data

    @abstractmethod
    def accept(self, data: Any) -> Data:
        """The data as this model reads them, or a `DataError` if it cannot."""

    def for_data(self, data: Data) -> "Model":
        """The model whose parameters suit some data. Return the same object for the same ones."""
        return self

    @abstractmethod
    def prepare(self, data: Data, width: Width = padded_size) -> Prepared:
        """Accepted data as arrays."""

    @abstractmethod
    def sample_size(self, data: Data) -> int:
        """The n of BIC and AICc."""

    def why_not_estimable(self, data: Data, free_parameters: int) -> str:
        """Why no maximum on these data could mean anything, or an empty string.

        It is asked first with no free parameters, for why they have no likelihood at all. In a
        comparison they may then be data that only another model accepts.
        """
        return ""

    def diagnose(self, data: Data, estimates: Params | None) -> Sequence[str]:
        """Doubts about the estimates or, if a search found none, what in the data may be why."""
        return ()

    # The likelihood

    @abstractmethod
    def log_terms(self, arrays: Prepared, params: Params) -> Array:
        """The log-likelihood of each observation, and 0 for padding."""

    def sufficient_statistics(self, arrays: Prepared) -> Prepared:
        """The data reduced to a form that the next two methods also take, and are quicker on."""
        return arrays

    def log_likelihood_of(self, arrays: Prepared, params: Params) -> Array:
        """The log-likelihood of prepared data."""
        return jnp.sum(self.log_terms(arrays, params))

    def split_multiplier(self, arrays: Prepared, params: Params) -> tuple[Array, Array]:
        """For a model with a `multiplier`: a and log m, where the log-likelihood is a - m.

        The multiplier is then profiled out of fits, and integrated out of posteriors.
        """
        raise NotImplementedError

    def log_likelihood(self, data: Any, /, **params: ArrayLike) -> Array:
        """The log-likelihood, in pure JAX: it can be differentiated in the parameters.

        Args:
            data: Whatever `srjax.fit` takes for this model.
            **params: A value for each parameter.

        Returns:
            A scalar, in the caller's precision.
        """
        accepted = self.accept(data)
        model = self.for_data(accepted)
        arrays = model.prepare(accepted, lambda rows: max(rows, 1))
        return model.log_likelihood_of(arrays, model.as_arrays(params))

    # Where to search

    def floors(self, failures: Any) -> dict[str, Any]:
        """Lower bounds that depend on the number of failures. A `closed` one may rest there."""
        return {}

    @abstractmethod
    def moments(self, arrays: Prepared) -> Moments:
        """The summaries from which `start` guesses, and which set the size of a step."""

    def start(self, moments: Moments) -> dict[str, ArrayLike]:
        """The starting guess: the model's own where it has one, else one from the units."""
        given = self.split(self.start_rule(moments) if self.start_rule else {})
        return {
            p.name: given[p.name] if p.name in given else p.plain_guess(moments)
            for p in self.parameters
        }

    def search_axes(self, moments: Moments) -> dict[str, Axis]:
        """A coordinate for each parameter, which is 0 at the starting guess."""
        guess = {name: jnp.asarray(x, dtype=float) for name, x in self.start(moments).items()}
        floors = self.floors(moments.failures)
        return {
            p.name: Axis.above(p, guess[p.name], floors[p.name])
            if p.name in floors
            else Axis.around(p, guess[p.name], moments)
            for p in self.parameters
        }

    def _message(self, code: str, template: str, /, *parts: Any, **facts: Any) -> Message:
        """A message that has this model's name among its facts."""
        return Message(code, template, *parts, model=self.name, **facts)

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


class WithBatches(Model):
    """A model whose data sets stack, so that `fit_many` fits them together."""

    @abstractmethod
    def batch_sizes(self, sets: Sequence[Data]) -> Sequence[int] | None:
        """The rows of each data set, or None if these must be fitted one at a time."""

    @abstractmethod
    def prepare_many(self, sets: Sequence[Data], width: int) -> Prepared:
        """Several data sets, padded and stacked."""


class WithDraws(Model):
    """A model from which data can be drawn, as the bootstrap and studies need."""

    @abstractmethod
    def draw_like(self, key: Array, params: Params, design: Prepared) -> Prepared:
        """New data, observed as the design was. Both are in a form of `models.padded`."""


class WithCurves(Model):
    """A model of srjax's observations, with curves over time. They give it plots and bands."""

    curves: ClassVar[tuple[str, ...]]
    """Their names. By default each is a method, of times and of the parameters by name."""

    @abstractmethod
    def evaluate(self, curve: str, times: Any, /, **params: Any) -> Floats:
        """A curve in float64, whatever JAX's precision is.

        Args:
            curve: One of `curves`.
            times: Where to evaluate it.
            **params: A value for each parameter. They broadcast with the times.

        Returns:
            A NumPy array.
        """

    def evaluate_on(self, data: Data, curve: str, times: Any, params: Params) -> Floats:
        """The same beside some data, on which a curve may depend."""
        return self.evaluate(curve, times, **params)

    def curve_of(self, arrays: Prepared, curve: str, times: Array, params: Params) -> Array:
        """The same in pure JAX, for single numbers as parameters."""
        return jnp.asarray(getattr(self, curve)(times, **params))


class WithDistribution(WithCurves):
    """A model of independent lifetimes. Its curves include `cdf`, `log_cdf` and `log_survival`."""


class WithPrediction(WithCurves):
    """A model of one history, whose curves are `mean`, `intensity` and their logs.

    Such models can be ranked together. To be forecast, one is a `PoissonProcess`, a
    `WithCovariates` or a `WithGaps`.
    """

    curves: ClassVar[tuple[str, ...]] = ("mean", "intensity", "log_mean", "log_intensity")

    @abstractmethod
    def faults_left(self, data: Data, params: Params) -> Floats:
        """The failures that it expects ever after the data's end."""


class PoissonProcess(WithPrediction):
    """Its curves depend on time alone, and go on for ever. It reads times and counts alike."""

    @abstractmethod
    def log_between(self, edges: Array, params: Params) -> Array:
        """The log expected failures between neighbours along the first axis."""


class WithCovariates(WithPrediction):
    """Its counts are Poisson given each period's covariates, so it sees as far as a plan goes."""

    covariates: tuple[str, ...]

    @abstractmethod
    def log_means(self, arrays: Prepared, params: Params) -> Array:
        """The log expected failures in each period."""

    @abstractmethod
    def expected(self, data: FailureCounts, params: Params) -> tuple[Floats, Floats]:
        """For arrays of parameters, the log mean of each period, indexed [period, draw], and the
        log mean of the faults then left."""


class WithGaps(WithPrediction):
    """Each failure changes the rate, so its futures must be drawn. Gaps are numbered from 1."""

    @abstractmethod
    def log_hazard(self, number: Array, waited: Array, params: Params) -> Array:
        """The log hazard of a gap that has lasted some time."""

    @abstractmethod
    def draw_times(
        self, key: Array, params: Params, failures: Array | float, waited: Array | float, count: int
    ) -> Array:
        """The next failures, in time since the last one, after some failures and a quiet wait."""

    @abstractmethod
    def most_expected(self, params: Params, end: Floats | float) -> float:
        """A generous estimate of the failures by some time, to leave room for in a simulation."""

    def with_whole_faults(self, params: dict[str, Floats], shares: Floats) -> dict[str, Floats]:
        """Draws of the parameters as a future needs them, given a uniform number for each."""
        return params


class WithBreakpoint(Model):
    """A model with a parameter in which its likelihood jumps, such as the time of a change.

    A fit tries each candidate, and a posterior sums over a grid. Both hold NaN for padding.
    """

    breakpoint: ClassVar[str]

    @abstractmethod
    def candidates(self, arrays: Prepared) -> Array:
        """The values among which the maximum lies, in order."""

    @abstractmethod
    def profile(self, arrays: Prepared) -> Array | None:
        """The highest log-likelihood at each candidate, if it can be had without a search."""

    @abstractmethod
    def grid(self, arrays: Prepared) -> Array:
        """Values that are equally likely beforehand."""

    @abstractmethod
    def split_on_grid(self, arrays: Prepared, params: Params) -> tuple[Array, Array]:
        """`split_multiplier` at each point of the grid."""


@keeps_old_names
class SearchResult(NamedTuple):
    """The best point of a model's own search."""

    values: Floats
    diverges: Floats
    """For each parameter, 1 or -1 if the likelihood goes on rising that way, and else 0."""


class WithOwnSearch(Model):
    """A model whose maxima lie on its bounds, and so have no Hessian to judge them by."""

    @abstractmethod
    def search(self, arrays: Prepared, fixed: Floats, near: Floats | None) -> SearchResult:
        """The highest point. `near` is the estimate from data like these, to start from."""


keep_wide_model(Model, WithCurves)


def require_draws(model: Model) -> WithDraws:
    """The model, or a `DataError` if data cannot be drawn from it."""
    if not isinstance(model, WithDraws):
        raise DataError(f"{model.name} is only a likelihood, so data cannot be drawn from it.")
    return model


def require_curves(model: Model) -> WithCurves:
    """The model, or a `DataError` if it has no curves."""
    if not isinstance(model, WithCurves):
        raise DataError(f"{model.name} is only a likelihood, and has no curves.")
    return model


@program(statics=1)
def log_likelihood_at(model: Model, arrays: Prepared, params: Params) -> Array:
    """`log_likelihood_of`, compiled and in float64."""
    return model.log_likelihood_of(arrays, params)
