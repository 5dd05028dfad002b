"""The only module that touches ArviZ, whose versions 0.23 and 1.x differ."""

import functools
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from srjax.base.arrays import Floats


class Loo(NamedTuple):
    """Leave-one-out cross-validation by Pareto-smoothed importance sampling. Higher is better."""

    elpd: float
    se: float
    effective_parameters: float
    pareto_k: Floats


@functools.cache
def _arviz() -> Any:
    with warnings.catch_warnings():
        # 0.23 announces its successor on import, which Python 3.11 cannot install.
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz
    return arviz


def container(groups: Mapping[str, Mapping[str, Any]]) -> Any:
    """An InferenceData (0.23) or a DataTree (1.x) from groups of [chain, draw, ...] arrays."""
    arviz = _arviz()
    plain = {group: {k: np.array(v) for k, v in arrays.items()} for group, arrays in groups.items()}
    return (
        arviz.from_dict(**plain) if arviz.__version__.startswith("0.") else arviz.from_dict(plain)
    )


def rhat(draws: Floats) -> float:
    """Rank-normalized split R-hat. A single chain is compared with itself, in halves."""
    if len(draws) == 1:
        draws = draws[:, : draws.shape[1] // 2 * 2].reshape(2, -1)
    return float(_arviz().rhat(draws))


def ess(draws: Floats) -> float:
    """The effective sample size in the bulk."""
    return float(_arviz().ess(draws, method="bulk"))


def mcse(draws: Floats) -> float:
    """The Monte Carlo error of the mean."""
    return float(np.squeeze(_arviz().mcse(draws, method="mean")))


def hpd(draws: Floats, level: float) -> tuple[float, float]:
    """The shortest interval that holds a share of the draws."""
    lower, upper = _arviz().hdi(np.array(draws).ravel(), level)
    return float(lower), float(upper)


def loo(data: Any) -> Loo:
    """LOO from a container that has a log_likelihood group."""
    result = _arviz().loo(data, pointwise=True)
    old = _arviz().__version__.startswith("0.")
    elpd, penalty = (result.elpd_loo, result.p_loo) if old else (result.elpd, result.p)
    return Loo(float(elpd), float(result.se), float(penalty), np.asarray(result.pareto_k))
