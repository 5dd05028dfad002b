"""Drawing a posterior: on a grid where one coordinate remains, by NUTS otherwise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srjax.base.arrays import Floats, read_only
from srjax.base.errors import DataError, check_count, check_level, check_seed, unknown_name, warn
from srjax.base.messages import join
from srjax.base.programs import batch_width, padded_size, program
from srjax.base.results import Named
from srjax.data.observations import Data
from srjax.inference.bayes import quadrature
from srjax.inference.bayes.density import Conditional, Density, Target
from srjax.inference.bayes.posterior import Posterior
from srjax.inference.bayes.priors import Prior, require_room
from srjax.inference.bayes.propriety import find_mode, require_proper
from srjax.models import registry
from srjax.models.protocol import Model, Prepared, WithBreakpoint, WithPrediction

_METHODS = ("auto", "nuts", "grid")
_MOST_DRAWS = 20_000_000


def sample(
    model: str | Model,
    data: Any,
    *,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    thin: int = 1,
    starts: Sequence[Mapping[str, Any]] | None = None,
    target_accept: float = 0.85,
    method: str = "auto",
    seed: int = 0,
) -> Posterior:
    """Draw a model's posterior.

    A growth model's total is integrated out where its prior allows.

    Args:
        model: A model or its name.
        data: Whatever `fit` takes for that model.
        priors: By parameter, text such as "gamma(2,0.5)" or a NumPyro distribution. A parameter
            without one gets a weak default.
        fixed: Values at which to hold some parameters, by name.
        chains: The number of chains.
        draws: How many to keep from each chain.
        warmup: The steps of each chain that adapt NUTS, and are dropped.
        thin: Keep one step in so many.
        starts: A mapping of parameters for each chain. By default they start dispersed around
            the mode.
        target_accept: The acceptance rate that NUTS aims for; for a covariate model, at least 0.96.
        method: "nuts", or "grid" for stratified draws of one parameter. "auto" takes the grid
            for a model of a history with at most one parameter left.
        seed: Fixes the draws.

    Returns:
        A `Posterior`. Its `warnings` are issued too.

    Example:
        >>> from srjax import FailureCounts
        >>> data = FailureCounts([180], [30])
        >>> posterior = sample("constant-rate", data, priors={"rate": "reciprocal"})
        >>> round(posterior.estimate()["rate"], 5)
        0.16667
    """
    general: Model = registry.get(model)
    data = general.accept(data)
    chosen = general.for_data(data)
    held = chosen.fixed_row(fixed)
    _check_settings(chains, draws, warmup, thin, starts, target_accept, seed)
    target = Target.of(chosen, priors, held, data.failures > 0)
    method = _choose_method(target, method, starts)
    padded = chosen.prepare(data, padded_size if method == "grid" else batch_width)
    seeks_breakpoint = target.listed and isinstance(chosen, WithBreakpoint)
    if seeks_breakpoint and np.isnan(_choices(target, padded, held)).all():
        raise DataError(chosen.why_not_estimable(data, held.size))
    resolved = _resolved_priors(target, padded, held)
    require_proper(target, padded, held)

    rng = np.random.default_rng(seed)
    means: Mapping[str, Any] = {}
    divergences = np.zeros((chains, draws), dtype=np.int64)
    if method == "grid":
        z, shares, means = _grid_draws(target, data, padded, held, chains * draws, rng)
    else:
        from srjax.inference.bayes.nuts import run_chains, whitening  # NumPyro is slow to import

        mode = find_mode(target, padded, held)
        if not math.isfinite(mode.value):
            raise _no_density(chosen, data)
        scale = whitening(*np.linalg.eigh(mode.hessian))
        # Twice the posterior's spread, but never so far that a formula overflows.
        jumps = np.clip(2 * rng.normal(size=(chains, len(scale))) @ scale.T, -2, 2)
        first = _starts(target, padded, held, starts, mode.position + jumps)
        target_accept = max(target_accept, chosen.least_target_accept)
        z, divergences = run_chains(
            target, warmup, draws, thin, padded, held, seed, first, scale, target_accept
        )
        z, shares = z.reshape(chains * draws, -1), rng.uniform(1e-16, 1, chains * draws)

    values, conditional = _parameters(target, padded, held, z, seed)
    if target.integrated:
        values[target.integrated] = quadrature.multiplier_quantiles(conditional, shares)
    known_means = {n: float(x) for n, x in means.items() if n in resolved and not np.isnan(x)}
    posterior = Posterior(
        model=chosen,
        data=data,
        draws=Named(
            (name, read_only(values[name].reshape(chains, draws).copy()))
            for name in chosen.names
            if name in resolved
        ),
        priors=Named(resolved),
        fixed=Named((name, float(value)) for name, value in chosen.split(fixed or {}).items()),
        method=method,
        seed=seed,
        warmup=warmup * (method == "nuts"),
        thin=thin if method == "nuts" else 1,
        diverging=read_only(divergences),
        exact_means=Named(known_means),
    )
    for problem in posterior.warnings:
        warn(problem)
    return posterior


def _check_settings(
    chains: int, draws: int, warmup: int, thin: int, starts: Any, target_accept: float, seed: int
) -> None:
    kept = check_count(chains, "chains", most=1000) * check_count(draws, "draws", least=10)
    steps = kept * check_count(thin, "thin") + chains * check_count(warmup, "warmup", least=0)
    check_count(steps, "The number of steps in all chains", most=_MOST_DRAWS)
    check_level(target_accept, "target_accept")
    check_seed(seed)
    if starts is not None and (isinstance(starts, Mapping) or len(starts) != chains):
        raise DataError(
            f"`starts` must be a list with one mapping for each of the {chains} chains."
        )


def _choose_method(target: Target, method: str, starts: Any) -> str:
    if method not in _METHODS:
        raise unknown_name("sampling method", method, _METHODS)
    if method == "grid" and len(target.sampled) > 1:
        raise DataError(
            f"A grid takes one parameter, but {' and '.join(target.sampled)} remain. Use nuts."
        )
    suits_grid = isinstance(target.model, WithPrediction) and starts is None
    if not target.sampled or (method == "auto" and suits_grid and len(target.sampled) == 1):
        return "grid"
    return "nuts" if method == "auto" else method


def _resolved_priors(target: Target, data: Prepared, fixed: Floats) -> dict[str, Prior]:
    """Every free parameter's prior, with numbers for the defaults and for words."""
    numbers, given = _prior_numbers(target, data, fixed), dict(target.priors)
    resolved = {}
    for name in filter(numbers.__contains__, target.model.names):
        family, (*arguments, lower, upper) = next(iter(numbers[name].items()))
        resolved[name] = replace(
            given.get(name, Prior(family)),
            arguments=tuple(map(float, arguments)),
            lower=float(lower),
            upper=float(upper),
        )
        require_room(resolved[name], target.model.parameter(name), given.get(name, resolved[name]))
    columns = _choices(target, data, fixed).T if target.listed else ()
    for name, column in zip(target.listed, columns, strict=True):
        choices = tuple(np.unique(column[~np.isnan(column)]).tolist())
        resolved[name] = Prior("listed", choices, choices[0], choices[-1])
    return resolved


def _grid_draws(
    target: Target,
    data: Data,
    padded: Prepared,
    fixed: Floats,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Mapping[str, Any]]:
    """Coordinates, the multiplier's probability at each, and the exact posterior means."""
    nodes, weights, means, resolved = quadrature.fine_grid(target, padded, fixed)
    if not weights.any():
        raise _no_density(target.model, data)
    if not resolved:
        raise DataError(
            f"The posterior of {target.sampled[0]} is too spread out or too rough to integrate. "
            "Give it a bounded prior, such as log-uniform(lower,upper)."
        )
    if target.sampled:
        z = quadrature.stratified(nodes, weights, count, rng)[:, None]
        # A shifted golden-ratio lattice spreads the multiplier evenly over the strata.
        shares = (rng.uniform() + np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    else:
        z, shares = np.zeros((count, 0)), quadrature.strata(count, rng)
    order = rng.permutation(count)
    return z[order], shares[order], means


def _starts(
    target: Target,
    data: Prepared,
    fixed: Floats,
    given: Sequence[Mapping[str, float]] | None,
    dispersed: Floats,
) -> Floats:
    """Each chain's first coordinates: those given, and the dispersed ones for the rest."""
    if given is None:
        return dispersed
    columns = [target.model.names.index(name) for name in target.sampled]
    values = np.array([target.model.fixed_row(start)[columns] for start in given])
    z, log_density = _coordinates(target, data, fixed, values, dispersed)
    for start, value in zip(given, log_density, strict=True):
        if not math.isfinite(value):
            raise DataError(
                f"The start {dict(start)} lies outside the prior, or where the likelihood is 0."
            )
    return np.asarray(z)


def _no_density(model: Model, data: Data) -> DataError:
    return DataError(
        join(" ", model.diagnose(data, None))
        or f"The likelihood of {model.name} is 0 wherever the priors allow. Widen the priors, "
        "and check their unit of time."
    )


@program(statics=1)
def _prior_numbers(target: Target, data: Prepared, fixed: Array) -> Any:
    priors = Density(target, data, fixed).priors
    return {name: {p.family: (*p.arguments, p.lower, p.upper)} for name, p in priors.items()}


@program(statics=1)
def _coordinates(target: Target, data: Prepared, fixed: Array, values: Array, others: Array) -> Any:
    density = Density(target, data, fixed)
    z = jnp.stack([density.coordinate(n, values[:, i]) for i, n in enumerate(target.sampled)], 1)
    z = jnp.where(jnp.isnan(values), others, z)
    return z, jax.vmap(density.log_density)(z)


@program(statics=1)
def _choices(target: Target, data: Prepared, fixed: Array) -> Array:
    return Density(target, data, fixed).choices()


@program(statics=1)
def _parameters(
    target: Target, data: Prepared, fixed: Array, z: Array, seed: Array
) -> tuple[dict[str, Array], Conditional | None]:
    keys = jax.random.split(jax.random.fold_in(jax.random.key(seed), 1), len(z))
    return jax.vmap(Density(target, data, fixed).complete)(z, keys)
