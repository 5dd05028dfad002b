"""Learn the default forecaster's weights.

    python -m experiments.forecaster.learn SHARED                    the weights that ship
    python -m experiments.forecaster.learn SHARED --held-out FOLDER  one set without each fold

SHARED is the folder of public histories. Learning is in float32, which is several times faster
and far finer than its noise. Forecasts use the weights in float64.
"""

import argparse
import functools
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from experiments.forecaster.examples import PATHS, Example, Examples, make_examples
from experiments.forecaster.histories import FOLDS, deal_families, read_histories
from experiments.forecaster.loss import loss
from srjax.base.arrays import Floats
from srjax.base.files import atomic_path
from srjax.base.threads import in_threads
from srjax.forecasting.default import excess, network
from srjax.forecasting.default.network import Layer, Network
from srjax.forecasting.default.regimes import STAGES, Noise, draw_noise

NETWORKS = 4
STEPS = 2400
_HIDDEN, _EXCESS_HIDDEN, _REGIMES = 48, 16, 3
_BATCH, _SETS_OF_PATHS = 192, 2048
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 1.2
_JITTER = 0.3
"""Noise on the features, in their standard deviations, so that no real history is memorised."""
_KIND_SHARES = {
    "release": 0.42,
    "project": 0.15,
    "tracker": 0.06,
    "test-phase": 0.09,
    "classic": 0.24,
    "smooth": 0.17,
    "rough": 0.13,
    "fading": 0.06,
    "surging": 0.04,
}


def learn(
    examples: Examples, left_out: set[str], seed: int, networks: int = NETWORKS, steps: int = STEPS
) -> Network:
    """Several networks, learned from all the families but some."""
    table = jax.tree.map(lambda array: jnp.asarray(array, jnp.float32), examples.table)
    chances = _chances(examples, left_out)

    def one_network(index: int) -> Network:
        rng = np.random.default_rng([seed, index])
        batches = rng.choice(chances.size, (steps, _BATCH), p=chances)
        key = jax.random.key(int(rng.integers(2**31)))
        kept = table.inputs.features[chances > 0]
        start = _new_network(kept, _HIDDEN, _REGIMES, key)
        return _descend(start, table, batches, _sets_of_paths(rng), jax.random.fold_in(key, 1))

    learned = jax.tree.map(
        lambda *arrays: np.stack(arrays), *in_threads(one_network, range(networks))
    )
    if not all(np.isfinite(array).all() for array in jax.tree.leaves(learned)):
        raise ArithmeticError("Learning diverged.")
    return learned


def save(networks: Network, path: Path) -> None:
    """Write weights as the package reads them."""
    pairs = jax.tree.leaves_with_path(networks)
    named = {jax.tree_util.keystr(key, simple=True, separator="."): array for key, array in pairs}
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **named)


def _new_network(features: Array, hidden: int, regimes: int, key: Array) -> Network:
    """A network to learn from, for features like these rows."""
    keys = iter(jax.random.split(key, 14))

    def layer(inputs: int, outputs: int, size: float, bias_size: float) -> Layer:
        matrix = size * jax.random.normal(next(keys), (inputs, outputs), features.dtype)
        return Layer(matrix, bias_size * jax.random.normal(next(keys), (outputs,), features.dtype))

    width = features.shape[1]
    # Random biases on the outputs make the regimes differ from the start.
    return Network(
        centre=features.mean(axis=0),
        spread=features.std(axis=0),
        first=layer(width, hidden, width**-0.5, 0),
        second=layer(hidden, hidden, hidden**-0.5, 0),
        gate=layer(hidden, regimes + 1, 0.01, 0.3),
        scalars=layer(hidden, 5 * regimes, 0.01, 0.3),
        stages=layer(hidden, 3 * regimes * STAGES, 0.01, 0.3),
        excess_hidden=layer(excess.FEATURES + hidden, _EXCESS_HIDDEN, 0.3, 0.1),
        excess=layer(_EXCESS_HIDDEN, excess.OUTPUTS, 0.01, 0),
    )


def _chances(examples: Examples, left_out: set[str]) -> Floats:
    """How often each example is drawn. Within a kind, a family counts as the root of its size."""
    chances, kept = np.zeros(examples.kinds.size), ~np.isin(examples.families, list(left_out))
    for kind, share in _KIND_SHARES.items():
        rows = kept & (examples.kinds == kind)
        _, family, sizes = np.unique(
            examples.families[rows], return_inverse=True, return_counts=True
        )
        chances[rows] = share * sizes[family] ** -0.5 / np.sqrt(sizes).sum()
    return chances / chances.sum()


def _sets_of_paths(rng: np.random.Generator) -> Noise:
    """Small sets of noise, each with a mean of exactly 0 and a variance of exactly 1."""

    def balanced(draws: Floats) -> Array:
        half = draws.reshape(_SETS_OF_PATHS, PATHS // 2, *draws.shape[1:])
        both = np.concatenate([half, -half], axis=1)
        return jnp.asarray(both / both.std(axis=1, keepdims=True), jnp.float32)

    return jax.tree.map(balanced, draw_noise(_SETS_OF_PATHS * PATHS // 2, rng))


@jax.jit
def _descend(start: Network, table: Example, batches: Array, noise: Noise, key: Array) -> Network:
    steps = len(batches)
    schedule = optax.warmup_cosine_decay_schedule(
        0, _LEARNING_RATE, steps // 15, steps, _LEARNING_RATE / 50
    )
    is_matrix = functools.partial(jax.tree.map, lambda array: array.ndim == 2)
    optimizer = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.adamw(schedule, weight_decay=_WEIGHT_DECAY, mask=is_matrix),
    )

    def batch_loss(weights: Network, rows: Array, key: Array) -> Array:
        weights = weights._replace(centre=start.centre, spread=start.spread)
        for_jitter, for_paths, for_scores = jax.random.split(key, 3)
        batch = jax.tree.map(lambda array: array[rows], table)
        sizes = _JITTER * (1 - 0.7 * batch.is_smooth[:, None]) * start.spread
        jittered = batch.inputs.features + sizes * jax.random.normal(for_jitter, sizes.shape)
        batch = batch._replace(inputs=batch.inputs._replace(features=jittered))
        sets = jax.random.randint(for_paths, rows.shape, 0, _SETS_OF_PATHS)
        paths = jax.tree.map(lambda array: array[sets], noise)
        keys = jax.random.split(for_scores, rows.size)
        return jax.vmap(loss, (None, 0, 0, 0))(weights, batch, paths, keys).mean()

    def step(carried: tuple[Network, optax.OptState], turn: tuple[Array, Array]) -> tuple:
        weights, state = carried
        updates, state = optimizer.update(jax.grad(batch_loss)(weights, *turn), state, weights)
        return (optax.apply_updates(weights, updates), state), None

    turns = batches, jax.random.split(key, steps)
    return jax.lax.scan(step, (start, optimizer.init(start)), turns)[0][0]


def main() -> None:
    """Learn and write the weights."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    histories = read_histories(options.shared)
    examples = make_examples(histories, options.seed)
    if options.held_out is None:
        path = Path(network.__file__).with_name(network.WEIGHTS_FILE)
        save(learn(examples, set(), options.seed), path)
        return
    folds = deal_families(histories)
    for fold in range(FOLDS):
        left_out = {family for family, dealt in folds.items() if dealt == fold}
        save(learn(examples, left_out, options.seed), options.held_out / f"without-{fold}.npz")


if __name__ == "__main__":
    main()
