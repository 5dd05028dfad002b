"""The methods of estimation, by the names that `fit` takes."""

from typing import NamedTuple

from srjax.base.errors import unknown_name
from srjax.inference.likelihood.solving.objectives import LogLikelihood, Objective
from srjax.inference.optimization.minimize import Optimizer
from srjax.inference.optimization.optimizers import OptimizerLike, as_optimizer

OBJECTIVES: dict[str, type[Objective]] = {"mle": LogLikelihood}


class Method(NamedTuple):
    """Which of `OBJECTIVES` is maximised, and by which optimiser. None is Newton's method."""

    name: str = "mle"
    optimizer: Optimizer | None = None

    @classmethod
    def of(cls, name: str = "mle", optimizer: OptimizerLike = None) -> "Method":
        """From a user's arguments."""
        if name not in OBJECTIVES:
            raise unknown_name("method", name, OBJECTIVES)
        return cls(name, as_optimizer(optimizer))

    @property
    def objective(self) -> type[Objective]:
        """What it maximises."""
        return OBJECTIVES[self.name]

    @property
    def cache_key(self) -> str | None:
        """A name for it, if it is all srjax's own code."""
        is_ours = self.optimizer is None and self.objective.__module__.startswith("srjax.")
        return self.name if is_ours else None


MLE = Method()
