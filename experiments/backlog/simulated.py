"""Made-up teams of kinds that public trackers lack.

There, a bug that has been open for long is seldom closed. A team in system test may close every
bug in its turn, and the model has to learn to believe an export that shows so.
"""

import numpy as np

from experiments.backlog.trackers import Tracker
from srjax.forecasting.backlog.model.exposure import RANKS

FAMILY = "simulated"


def simulated_team(rng: np.random.Generator) -> Tracker:
    """Lives are Weibull, with a hazard that falls, stays or rises. The pace may drift or drop."""
    days = np.arange(rng.integers(100, 400))
    rates = 10 ** rng.uniform(-0.6, 1) * np.exp(rng.uniform(-2.5, 0.5) * days / days.size)
    opened = np.repeat(days, rng.poisson(rates))
    opened = np.sort(opened + rng.random(opened.size))
    ranks = rng.choice(RANKS, opened.size, p=rng.dirichlet([2, 3, 10, 4]))
    scales = 10 ** rng.uniform(0.5, 1.8) * np.exp(rng.uniform(0, 0.7) * (ranks - 2))
    work = scales * rng.weibull(rng.uniform(0.7, 1.4), opened.size)
    # A bug is closed once the team has done that many ordinary days' work since it came.
    paces = np.exp(np.cumsum(rng.normal(0, rng.choice([0, 0.02, 0.05]), days.size)))
    if rng.random() < 0.2:
        paces[rng.integers(days.size // 2, days.size) :] *= 10 ** rng.uniform(-2, -0.3)
    done = np.cumsum(paces) - paces
    closed = np.interp(np.interp(opened, days, done) + work, done, days, right=np.inf)
    known = np.ones(opened.size, dtype=bool)
    return Tracker(FAMILY, opened, np.maximum(closed, opened), known, ranks, [], [])
