"""The methods of estimation, by the names that `fit` takes."""

from dataclasses import dataclass

from srjax.base.errors import unknown_name
from srjax.inference.likelihood.objectives import LogLikelihood, Objective
from srjax.inference.optimization.minimize import Optimizer
from srjax.inference.optimization.optimizers import OptimizerLike, as_optimizer

OBJECTIVES: dict[str, type[Objective]] = {"mle": LogLikelihood}


@dataclass(frozen=True)
class Method:
    """What is maximised, and by which optimiser. None is Newton's method."""

    objective: type[Objective] = LogLikelihood
    optimizer: Optimizer | None = None

    @classmethod
    def of(cls, name: str = "mle", optimizer: OptimizerLike = None) -> "Method":
        """From a user's arguments."""
        if name not in OBJECTIVES:
            raise unknown_name("method", name, OBJECTIVES)
        return cls(OBJECTIVES[name], as_optimizer(optimizer))

    @property
    def cache_key(self) -> str | None:
        """A name for it, if it is all srjax's own code."""
        is_ours = self.optimizer is None and self.objective.__module__.startswith("srjax.")
        return self.objective.__name__ if is_ours else None


MLE = Method()
