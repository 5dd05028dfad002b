"""The estimators that a study compares. Each takes a block of replicates."""

import functools
import hashlib
import inspect
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, unknown_name
from srjax.base.programs import own_settings, program
from srjax.inference.bayes.density import Target
from srjax.inference.bayes.propriety import require_proper
from srjax.inference.likelihood import intervals, neural
from srjax.inference.likelihood.neural import NeuralEstimator, train_estimator
from srjax.inference.likelihood.solving.methods import Method
from srjax.inference.likelihood.solving.search import search_many
from srjax.models.padded import Padded, PaddedSample, failures, unpad_many
from srjax.models.protocol import Model
from srjax.simulation import bayes
from srjax.simulation.data_sets import observations


class Replicates(NamedTuple):
    """Replicates of one cell of a study."""

    data: Padded
    truth: dict[str, float]
    level: float
    seed: int
    cell: int
    indices: Any
    first_of_cell: Callable[[], Padded]
    """Draws the cell's first block again, which is the same on every worker."""


class Estimator(Protocol):
    """What a study needs of an estimator."""

    def __call__(self, block: Replicates) -> tuple[Floats, Floats]:
        """Estimates, and 1 or 0 for whether the interval covers the truth; else NaN.

        Both are indexed [replicate, parameter].
        """

    def check(self, block: Replicates) -> None:
        """Refuse, before any work is done, data that it cannot use. By default, none."""
        return


class _Mle(Estimator):
    def __init__(
        self,
        model: Model,
        interval: str = "log-wald",
        fixed: Mapping[str, float] | None = None,
        optimizer: str | Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(optimizer, str | Mapping | None):
            # A checkpoint could not tell one optax object from another.
            raise DataError(
                'Name a study\'s optimizer, as in {"name": "adam", "learning_rate": 0.1}.'
            )
        self.solver = Method.of("mle", optimizer)
        if interval not in intervals.WALD_METHODS:
            raise unknown_name("interval method for a study", interval, intervals.WALD_METHODS)
        self.model, self.interval, self.fixed = model, interval, model.fixed_row(fixed)

    def __call__(self, block: Replicates) -> tuple[Floats, Floats]:
        size = len(block.indices)
        found = search_many(
            self.model, lambda _: block.data, size, self.fixed, self.solver, per_block=size
        )
        known = found.converged[:, None]
        values = np.where(known, found.values, np.nan)
        se, seen = found.standard_errors(self.fixed), _failures_of(block.data)
        params, errors = (self.model.by_name(a.T) for a in (values, se))
        limits = intervals.wald(self.model, params, errors, seen, block.level, self.interval)
        covered = _covers(np.array(list(limits.values())).T, block.truth)
        return np.where(np.isnan(self.fixed), values, np.nan), covered


class _Bayes:
    def __init__(
        self,
        model: Model,
        priors: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        draws: int = 1000,
    ) -> None:
        self.fixed = model.fixed_row(fixed)
        self.target = Target.of(model, priors, self.fixed)
        self.draws = check_count(draws, "draws", least=100, most=100_000)

    def check(self, block: Replicates) -> None:
        fullest = int(np.argmax(_failures_of(block.data)))
        require_proper(self.target, jax.tree.map(lambda a: a[fullest], block.data), self.fixed)

    def __call__(self, block: Replicates) -> tuple[Floats, Floats]:
        inputs = (block.data, self.fixed, block.truth)
        if len(self.target.sampled) > (0 if self.target.listed else 1):
            keys = (block.seed, block.cell, block.indices)
            means, pits = bayes.by_nuts(self.target, self.draws, *inputs, *keys)
        else:
            means, pits = bayes.by_grids(self.target, *inputs)
        covered = np.where(np.isnan(pits), np.nan, np.abs(pits - 0.5) <= block.level / 2)
        return np.where(np.isnan(self.fixed), means, np.nan), covered


class _Neural:
    _training = threading.Lock()

    def __init__(
        self,
        model: Model,
        spread: float = neural.SPREAD,
        hidden: int = neural.HIDDEN,
        samples: int = neural.SAMPLES,
        steps: int = neural.STEPS,
    ) -> None:
        self.train = functools.partial(
            train_estimator, model, spread=spread, hidden=hidden, samples=samples, steps=steps
        )
        self.networks: dict[int, NeuralEstimator] = {}

    def check(self, block: Replicates) -> None:
        if not isinstance(block.data, PaddedSample):
            raise DataError(
                "The neural estimator needs complete lifetimes: a `size`, and no `end`."
            )

    def __call__(self, block: Replicates) -> tuple[Floats, Floats]:
        assert isinstance(block.data, PaddedSample)
        with self._training:
            if block.cell not in self.networks:
                like = unpad_many(block.first_of_cell())[0]
                self.networks[block.cell] = self.train(like, seed=block.seed)
        network = self.networks[block.cell]
        values = np.stack(list(network.predict(block.data.times[:, : network.size]).values()), 1)
        return values, np.full_like(values, np.nan)


class _Function(Estimator):
    """A user's function from one data set to {name: estimate} or {name: (estimate, lower, upper)}.

    Returning None or raising `DataError` means that it has no estimate.
    """

    def __init__(self, model: Model, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise DataError(f"An estimator's function must be callable; got {function!r}.")
        self.model, self.function = model, function

    def __call__(self, block: Replicates) -> tuple[Floats, Floats]:
        found = np.full((len(block.indices), 3, len(self.model.names)), np.nan)
        for row, data in zip(found, observations(self.model, block.data), strict=True):
            try:
                with own_settings():
                    answer = self.function(data)
            except DataError:
                continue
            if not isinstance(answer, Mapping | None):
                raise DataError(f"An estimator must return a mapping by parameter; got {answer!r}.")
            for name, value in (answer or {}).items():
                numbers = np.array(value, dtype=float, ndmin=1)
                if numbers.shape not in ((1,), (3,)):
                    raise DataError(f"Give {name} as a number or as (estimate, lower, upper).")
                column = self.model.parameters.index(self.model.parameter(name))
                row[: numbers.size, column] = numbers
        return found[:, 0], _covers(found[:, 1:], block.truth)


_METHODS: dict[str, Callable[..., Estimator]] = {
    "mle": _Mle,
    "bayes": _Bayes,
    "neural": _Neural,
    "function": _Function,
}


def settings_of(given: Any) -> dict[str, Any]:
    """An estimator's long form, from a method's name, a function, or the long form itself."""
    if isinstance(given, Mapping):
        return {"method": "function"} | dict(given) if "function" in given else dict(given)
    return {"method": "function", "function": given} if callable(given) else {"method": given}


def make_estimator(model: Model, settings: Mapping[str, Any]) -> Estimator:
    """The estimator that some settings describe."""
    options = dict(settings)
    method = options.pop("method", None)
    if method not in _METHODS:
        raise unknown_name("estimator method", method, _METHODS)
    known = list(inspect.signature(_METHODS[method]).parameters)[1:]
    for name in set(options) - set(known):
        raise unknown_name(f"option of the {method} estimator", name, known)
    if method == "function" and not options:
        raise DataError("An estimator with the method `function` needs a `function`.")
    return _METHODS[method](model, **options)


def identity(value: Any) -> Any:
    """JSON for a setting that is not JSON, such that a changed setting changes it."""
    if hasattr(value, "log_prob"):
        return [type(value).__name__, [np.asarray(a).tolist() for a in jax.tree.leaves(value)]]
    if not callable(value):
        return dict(value) if isinstance(value, Mapping) else np.asarray(value).tolist()
    try:
        return hashlib.sha256(inspect.getsource(value).encode()).hexdigest()
    except (OSError, TypeError):
        return getattr(value, "__qualname__", type(value).__qualname__)


@program()
def _failures_of(stack: Padded) -> Any:
    return jax.vmap(failures)(stack)


def _covers(limits: Floats, truth: Mapping[str, float]) -> Floats:
    """Whether limits, indexed [replicate, side, parameter], cover the truth."""
    true = np.array(list(truth.values()))
    inside = (limits[:, 0] <= true) & (true <= limits[:, 1])
    return np.where(np.isnan(limits).any(axis=1), np.nan, inside)
