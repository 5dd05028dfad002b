"""An approximate MLE: a network of one sigmoid hidden layer, from a sample's summaries."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats
from srjax.base.errors import DataError, check_count, check_positive, check_seed, warn
from srjax.base.messages import Message
from srjax.base.programs import program
from srjax.base.results import Named, Result, figure, record, text_table
from srjax.data.observations import Lifetimes, Observations
from srjax.inference.likelihood.fitting import fit, fit_many
from srjax.models import registry
from srjax.models.lifetimes.lifetime import LifetimeModel
from srjax.models.numerics.logspace import slope
from srjax.models.padded import PaddedSample, moments
from srjax.models.parameters import Axis
from srjax.models.protocol import Model

SPREAD, HIDDEN, SAMPLES, STEPS = 1.0, 64, 20_000, 10_000
"""The defaults of training."""
_FRESH_SAMPLES = 1000
_BATCH = 256
_TOLERABLE_ERROR = 0.5
Network = dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class NeuralEstimate(Result):
    """The network's estimates, the exact MLE, and their difference in standard errors."""

    params: Named[float]
    mle: Named[float]
    distance: Named[float]

    def __str__(self) -> str:
        body = [
            [n, figure(self.params[n], 6), figure(self.mle[n], 6), f"{self.distance[n]:.3f}"]
            for n in self.params
        ]
        return text_table(["parameter", "neural", "MLE", "distance in SE"], body)


@dataclass(frozen=True, repr=False, eq=False)
class NeuralEstimator(Result):
    """A trained network, for complete samples of one size."""

    model: LifetimeModel
    size: int
    errors: Named[Named[float]]
    """On 1,000 fresh samples, the distance from the MLE in standard errors: rms, q95, maximum."""
    _network: Network

    def estimate(self, data: Observations) -> NeuralEstimate:
        """One sample's estimates, checked against the exact MLE.

        Args:
            data: Complete lifetimes, as many as the network was trained for.

        Returns:
            Its `params`, the `mle`, and their `distance` in standard errors.
        """
        sample = _complete(self.model, data)
        values, exact = self.predict(sample.times[None]), fit(self.model, sample)
        params = Named((name, float(column[0])) for name, column in values.items())
        distance = Named((n, float((params[n] - exact.params[n]) / exact.se[n])) for n in params)
        if not all(abs(gap) <= _TOLERABLE_ERROR for gap in distance.values()):
            text = "The neural estimate is far from the MLE: train on samples more like this one."
            warn(Message("far-from-mle", text, distance=dict(distance)))
        return NeuralEstimate(params, exact.params, distance)

    def predict(self, samples: Any) -> Named[Floats]:
        """Estimates from the network alone.

        Args:
            samples: A 2-D array with a sample in each row.

        Returns:
            An array for each parameter, by name.
        """
        times = np.asarray(samples, dtype=float)
        if times.ndim != 2 or times.shape[1] != self.size:
            raise DataError(f"This network takes samples of {self.size}; got shape {times.shape}.")
        return Named(self.model.by_name(_predict(self.model, self._network, times).T))

    def to_dict(self) -> dict[str, Any]:
        return record(model=self.model.name, size=self.size, errors=self.errors)

    def __str__(self) -> str:
        body = [[name, *(figure(e, 2) for e in row.values())] for name, row in self.errors.items()]
        return (
            f"Neural estimator of {self.model.name} for samples of {self.size}. Its distance from "
            f"the MLE on {_FRESH_SAMPLES:,} fresh samples, in standard errors:\n"
        ) + text_table(["parameter", "rms", "q95", "maximum"], body)


def train_estimator(
    model: str | Model,
    like: Observations,
    *,
    spread: float = SPREAD,
    hidden: int = HIDDEN,
    samples: int = SAMPLES,
    steps: int = STEPS,
    seed: int = 0,
) -> NeuralEstimator:
    """Train a network to give the MLE of simulated samples.

    For a model with a scale, the network serves any unit of time.

    Args:
        model: A lifetime model or its name.
        like: A complete sample of the size to train for. Its MLE is not used.
        spread: The true parameters lie within a factor of exp(`spread`) of the model's starting
            guess for `like`.
        hidden: The units in the hidden layer.
        samples: How many samples to simulate and fit.
        steps: The steps of Adam.
        seed: Fixes the samples and the training.

    Returns:
        A `NeuralEstimator`, whose `errors` say how near it comes to the MLE.

    Example:
        >>> like = Lifetimes([1.0, 2.0, 3.0, 4.0, 10.0])
        >>> network = train_estimator("exponential", like, hidden=8, samples=256, steps=500)
        >>> round(network.estimate(like).params["rate"], 2)
        0.25
    """
    chosen = registry.get(model)
    if not isinstance(chosen, LifetimeModel):
        raise DataError(f"The neural estimator is for lifetime models; {chosen.name} is not one.")
    times = _complete(chosen, like).times
    check_count(times.size, "The sample's size", least=5)
    check_count(samples * times.size, "samples times the sample's size", most=100_000_000)
    count = check_count(samples, "samples", least=_BATCH) + _FRESH_SAMPLES
    drawn = _simulate(chosen, count, times, check_positive(spread, "spread"), check_seed(seed))
    drawn = drawn[np.isfinite(drawn).all(axis=1)]
    fits = fit_many(chosen, drawn)
    good = fits.status == "converged"
    if good.sum() < 0.8 * count:
        raise DataError(
            f"{chosen.name} does not suit a neural estimator: only {good.sum() / count:.0%} of "
            "simulated samples have an MLE to learn from. Try a smaller spread."
        )
    mle, se = (np.stack(list(by_name.values()), 1)[good] for by_name in (fits.params, fits.se))
    fresh, seen = slice(_FRESH_SAMPLES), slice(_FRESH_SAMPLES, None)
    shape = check_count(hidden, "hidden", most=4096), check_count(steps, "steps", most=10**7)
    network = _train(chosen, *shape, drawn[good][seen], mle[seen], se[seen], seed)
    gaps = np.abs(_predict(chosen, network, drawn[good][fresh]) - mle[fresh]) / se[fresh]
    errors = Named(
        (name, Named(rms=np.sqrt(np.mean(g**2)), q95=np.quantile(g, 0.95), maximum=g.max()))
        for name, g in zip(chosen.names, gaps.T, strict=True)
    )
    if not all(row["q95"] <= _TOLERABLE_ERROR for row in errors.values()):
        text = (
            "The network for {model} is often over {limit} standard errors from the MLE. Train for "
            "more steps or with a smaller spread, or use the MLE."
        )
        warn(Message("inaccurate-network", text, model=chosen.name, limit=_TOLERABLE_ERROR))
    return NeuralEstimator(chosen, times.size, errors, network)


def _complete(model: LifetimeModel, data: Observations) -> Lifetimes:
    sample = model.accept(data)
    if not sample.complete:
        raise DataError("The neural estimator needs complete lifetimes: these are censored.")
    check_count(sample.units, "The sample's size", most=1_000_000)
    return sample.ungrouped()


def _axes(model: Model, times: Array) -> list[Axis]:
    return list(model.search_axes(moments(PaddedSample(times, float(times.size)))).values())


def _values(model: Model, times: Array, position: Array) -> Array:
    return jnp.stack([axis.value(position[i]) for i, axis in enumerate(_axes(model, times))])


def _summaries(model: LifetimeModel, times: Array) -> Array:
    """The shape of the standardized sample; its spread on logs; and its size, if that matters."""
    x = times if model.whole_line else jnp.log(times)
    z = jnp.sort((x - x.mean()) / x.std())
    means = [part.mean() for part in jnp.array_split(z, min(12, z.size))]
    tilts = [jax.nn.logsumexp(tilt * z) for tilt in (-2, -1, -0.5, 0.5, 1, 2, 4)]
    if model.whole_line:
        # Without a location, the sample's distance from 0 is part of its shape.
        moves = any(p.is_real for p in model.parameters)
        extra = [] if moves else [jnp.arcsinh(x.mean() / x.std())]
    else:
        extra = [jnp.log(x.std())]
    return jnp.stack(
        [*means, *tilts, z[0], z[-1], *extra, *([] if model.has_scale else [x.mean()])]
    )


def _forward(network: Network, summaries: Array) -> Array:
    inputs = (summaries - network["centre"]) / network["spread"]
    hidden = jax.nn.sigmoid(inputs @ network["in"] + network["in_bias"])
    return jnp.asarray(hidden @ network["out"] + network["out_bias"])


@program(statics=2)
def _simulate(model: LifetimeModel, count: int, like: Array, spread: Array, seed: Array) -> Array:
    def one(key: Array) -> Array:
        truth_key, sample_key = jax.random.split(key)
        position = jax.random.uniform(truth_key, (len(model.names),), float, -spread, spread)
        params = model.by_name(_values(model, like, position))
        return model.draw(sample_key, like.size, **params)

    return jax.vmap(one)(jax.random.split(jax.random.key(seed), count))


@program(statics=3)
def _train(
    model: LifetimeModel, hidden: int, steps: int, times: Array, mle: Array, se: Array, seed: Array
) -> Network:
    import optax

    def example(times: Array, mle: Array, se: Array) -> tuple[Array, Array, Array]:
        # The target is the MLE's place beside the starting guess, which no unit of time changes.
        axes = _axes(model, times)
        target = jnp.stack([axis.position(mle[i]) for i, axis in enumerate(axes)])
        stretch = jnp.stack([slope(axis.position, mle[i]) for i, axis in enumerate(axes)])
        return _summaries(model, times), target, se * stretch

    inputs, targets, errors = jax.vmap(example)(times, mle, se)
    scaling = {"centre": inputs.mean(axis=0), "spread": inputs.std(axis=0) + 1e-9}
    weight_key, batch_key = jax.random.split(jax.random.fold_in(jax.random.key(seed), 2**31))
    weights = {
        "in": jax.random.normal(weight_key, (inputs.shape[1], hidden)) / inputs.shape[1] ** 0.5,
        "in_bias": jnp.zeros(hidden),
        "out": jnp.zeros((hidden, targets.shape[1])),
        "out_bias": targets.mean(axis=0),
    }
    optimiser = optax.adam(optax.cosine_decay_schedule(0.01, steps))

    def loss(weights: Network, rows: Array) -> Array:
        residuals = (_forward(weights | scaling, inputs[rows]) - targets[rows]) / errors[rows]
        return jnp.mean(optax.huber_loss(residuals))

    def step(index: Array, carry: tuple[Network, Any]) -> tuple[Network, Any]:
        rows = jax.random.randint(jax.random.fold_in(batch_key, index), (_BATCH,), 0, len(inputs))
        updates, state = optimiser.update(jax.grad(loss)(carry[0], rows), carry[1])
        return optax.apply_updates(carry[0], updates), state

    trained: Network = jax.lax.fori_loop(0, steps, step, (weights, optimiser.init(weights)))[0]
    return trained | scaling


@program(statics=1)
def _predict(model: LifetimeModel, network: Network, times: Array) -> Array:
    return jax.vmap(lambda x: _values(model, x, _forward(network, _summaries(model, x))))(times)
