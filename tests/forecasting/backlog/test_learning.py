"""The script that learns the model of closing, on made-up trackers."""

import jax
import numpy as np
import pytest
from scipy import stats

from experiments.backlog import likelihood
from experiments.backlog.examples import examples_of
from experiments.backlog.learn import as_json, first_guess, learn
from experiments.backlog.trackers import Tracker
from srjax.base.programs import own_settings
from srjax.forecasting.backlog.model.constants import load_constants, shipped_constants


def test_the_likelihood_of_like_bugs_is_a_mixture_of_binomials():
    chances, counts = np.array([0.2, 0.7]), np.arange(13.0)
    with own_settings():
        arguments = counts, np.array([5.0, 7]), np.tile(chances, (2, 1))
        found = jax.jit(jax.vmap(likelihood._log_mass, (0, None, None)))(*arguments)
    right = stats.binom.pmf(counts[:, None], 12, chances).mean(axis=1)
    np.testing.assert_allclose(np.exp(found), 0.998 * right + 0.002 / 13, rtol=1e-6)


def test_constants_are_stored_whole_and_the_shipped_ones_suit_the_script(tmp_path):
    (file := tmp_path / "constants.json").write_text(as_json(first_guess()))
    same = jax.tree.map(
        lambda a, b: np.allclose(a, b, atol=1e-4), load_constants(file), first_guess()
    )
    assert jax.tree.all(same)
    assert jax.tree.map(np.shape, shipped_constants()) == jax.tree.map(np.shape, first_guess())


@pytest.mark.slow
def test_it_learns_which_priority_is_closed_faster_from_the_examples_that_count():
    rng, parts = np.random.default_rng(0), []
    for lives in ([3, 20, 20, 90], [90, 20, 20, 3]):
        for _ in range(25):
            opened, ranks = np.sort(rng.uniform(0, 120, 40)), rng.integers(0, 4, 40)
            closed = opened + rng.exponential(np.array(lives)[ranks])
            tracker = Tracker("", opened, closed, np.ones(40, dtype=bool), ranks, [], [])
            parts.append(examples_of(tracker, rng))
    examples = jax.tree.map(lambda *rows: np.concatenate(rows), *parts)
    is_first = np.arange(examples.wait.size) < sum(part.wait.size for part in parts[:25])
    for chosen, sign in ((is_first, 1), (~is_first, -1)):
        by_rank = learn(examples, chosen * 1.0, seed=0, steps=60).hazards.by_rank
        assert sign * (by_rank[0] - by_rank[3]).mean() > 0.75
