"""Learn the constants of the model of closing from real trackers, and some made-up ones.

    python -m experiments.backlog.learn SHARED                      # the constants to ship
    python -m experiments.backlog.learn SHARED --held-out FOLDER    # also one set without each fold

The trackers, their sources and their licences are listed in SHARED/reports/index.csv, and credited
in docs/open-bugs-accuracy.md.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

import srjax.forecasting.backlog.model
from experiments.backlog.examples import Example, examples_of
from experiments.backlog.likelihood import log_likelihoods
from experiments.backlog.simulated import FAMILY, simulated_team
from experiments.backlog.trackers import read_trackers
from experiments.forecaster.histories import FOLDS, deal_families, read_histories
from srjax.base.arrays import Floats
from srjax.base.files import write_text
from srjax.base.programs import own_settings
from srjax.forecasting.backlog.model import constants as kinds
from srjax.forecasting.backlog.model.constants import CONSTANTS_FILE, Constants, Updates
from srjax.forecasting.backlog.model.exposure import AGES
from srjax.forecasting.backlog.model.pace import Noise, draw_noise

STEPS, BATCH, FUTURES = 1000, 48, 128
_TEAMS, _SIMULATED_SHARE = 120, 0.12
_PENALTY = 1e-3
"""On the squared distance from the first guess, against the mean log-likelihood."""
_SCHEDULE = optax.warmup_cosine_decay_schedule(0.005, 0.04, 30, STEPS, 0.001)
_OPTIMIZER = optax.chain(optax.clip_by_global_norm(2.0), optax.adam(_SCHEDULE))


def first_guess() -> Constants:
    """Round numbers. Each tally's steps: overall, by age, by rank, by both, and lately."""

    def logs(*values: float) -> Floats:
        return np.log(np.tile(values, (3, 1)))

    return Constants(
        kinds.HazardConstants(
            by_age=np.log(0.25 / (1 + 1.5 * AGES) ** 0.85),
            by_rank=np.array([[0.3, 0.8], [0.1, 0.2], [0, 0], [-0.1, -0.1]]),
            updates=Updates(
                prior=logs(3, 4, 8, 15, 10),
                power=np.array([[2.0, 2, 1, 1, -1], [0, -1, -1, -1, -1], [0, -1, -1, -1, -1]]),
                memory=logs(200, 200, 400, 300, 20),
                decay=logs(2, 2, 2, 2, 2),
            ),
            age_reach=logs(8, 1, 3, 0.4, 5),
            rank_reach=logs(10, 10, 0.5, 0.7, 10),
            lasting=logs(1000, 1000, 1000, 1000, 50),
            stall=np.array([-1.0, -1]),
            stall_lasting=np.log(100),
            youth=np.array([3.0, 0.7]),
            bulk_by_age=np.full(AGES.size, np.log(1e-4)),
            bulk_update=Updates(np.log(10), np.array(-1.0), np.log(400), np.log(2)),
            bulk_following=np.array(0.0),
        ),
        kinds.PaceConstants(
            shift=np.zeros((2, 2)),
            spreads=np.array([[-1.8, -0.6], [-2.2, -1.2], [-0.6, -0.4], [-1.8, -1.4]]),
            spread_slopes=np.zeros((4, 5, 2)),
            drift_time=np.log(28),
            correlation=np.array(0.5),
            tails=np.array(0.2),
            bulk_spread=np.log(1.5),
            elasticity=np.zeros((2, 2)),
            workload_prior=np.log(3),
        ),
        kinds.ShareConstants(
            Updates(
                np.log([1, 5, 5]), np.array([0.0, 1, -1]), np.log([300, 200, 20]), np.log([2] * 3)
            ),
            variances=np.log([0.03, 0.3, 0.3]),
            surge=np.array(1.0),
            shift=np.array(0.0),
        ),
    )


@jax.jit
def _step(constants: Constants, state: Any, batch: Example, noise: Noise) -> tuple[Any, Any, Array]:
    def loss(constants: Constants) -> Array:
        examples = jax.tree.map(lambda x: x.astype(float), batch)
        terms = jax.vmap(log_likelihoods, (None, 0, None))(constants, examples, noise)
        distance = optax.tree.norm(
            jax.tree.map(jnp.subtract, constants, first_guess()), squared=True
        )
        return _PENALTY * distance - terms.sum(axis=1).mean()

    value, gradient = jax.value_and_grad(loss)(constants)
    updates, state = _OPTIMIZER.update(gradient, state)
    return optax.apply_updates(constants, updates), state, value


def learn(examples: Example, weights: Floats, seed: int, steps: int = STEPS) -> Constants:
    """Maximise the likelihood by Adam, on examples that are drawn in proportion to weights."""
    rng = np.random.default_rng(seed)
    with own_settings():
        constants = jax.tree.map(lambda x: jnp.asarray(x, dtype=float), first_guess())
        state = _OPTIMIZER.init(constants)
        for rows in rng.choice(weights.size, (steps, BATCH), p=weights / weights.sum()):
            batch = jax.tree.map(lambda x, rows=rows: x[rows], examples)
            constants, state, loss = _step(constants, state, batch, draw_noise(FUTURES, rng))
            if not np.isfinite(loss):
                raise FloatingPointError("The likelihood is not finite.")
    return jax.tree.map(np.asarray, constants)


def as_json(constants: Constants) -> str:
    """What `load_constants` reads, with a line for each array."""

    def text(value: Any, indent: str) -> str:
        if not isinstance(value, tuple):
            return json.dumps(np.round(value, 4).tolist())
        inner = indent + "  "
        lines = (f'{inner}"{name}": {text(x, inner)}' for name, x in value._asdict().items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return text(constants, "") + "\n"


def gather(shared: Path, seed: int) -> tuple[Example, list[str]]:
    """All the examples, and the family of each."""
    rng, parts, families = np.random.default_rng(seed), [], []
    for tracker in [*read_trackers(shared), *(simulated_team(rng) for _ in range(_TEAMS))]:
        parts.append(examples_of(tracker, rng))
        families += [tracker.family] * parts[-1].wait.size
    return jax.tree.map(lambda *rows: np.concatenate(rows), *parts), families


def family_weights(families: list[str]) -> Floats:
    """A real family counts by the square root of its number of examples."""
    sizes = Counter(families)
    weights = np.array([sizes[family] ** -0.5 for family in families])
    is_real = np.array(families) != FAMILY
    shares = (
        (1 - _SIMULATED_SHARE) / weights[is_real].sum(),
        _SIMULATED_SHARE / weights[~is_real].sum(),
    )
    return np.asarray(weights * np.where(is_real, *shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--held-out", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    examples, families = gather(options.shared, options.seed)
    weights = family_weights(families)
    print(f"{len(families)} examples from {len(set(families))} families")
    targets = {Path(srjax.forecasting.backlog.model.__file__).with_name(CONSTANTS_FILE): weights}
    if options.held_out:
        dealt = deal_families(read_histories(options.shared))
        folds = np.array([dealt.get(family) for family in families])
        options.held_out.mkdir(parents=True, exist_ok=True)
        for fold in range(FOLDS):
            targets[options.held_out / f"closing-without-{fold}.json"] = weights * (folds != fold)
    for path, some in targets.items():
        write_text(path, as_json(learn(examples, some, options.seed)))
        print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
