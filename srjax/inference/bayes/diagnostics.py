"""Reasons not to trust a posterior's draws."""

from collections.abc import Iterator

import numpy as np

from srjax.base.messages import Message
from srjax.inference.bayes import arviz_bridge
from srjax.inference.bayes.record import PosteriorRecord
from srjax.models.protocol import WithCurves

_LEAST_ESS = 400
_DIVERGENT = (
    "{count} transitions diverged, so the draws may miss part of the posterior. Raise "
    "`target_accept=` to 0.99, or use tighter priors."
)
_STUCK = "A chain never moved in {parameter}. Choose other starts, or none."
_HIGH_RHAT = (
    "R-hat of {parameter} is {rhat:.3f}, above 1.01: the chains disagree. Raise warmup and draws, "
    "and look at the trace plot for a second mode."
)
_LOW_ESS = (
    "The effective sample size (ESS) of {parameter} is {ess:.0f}, under {least}. Raise draws, or "
    "use a tighter prior."
)
_CONFLICT = (
    "The draws of {parameter} lie far out in its prior, {prior}, which may be pulling them in. "
    "Give a prior, or a `start` near the estimate."
)


def diagnose(posterior: PosteriorRecord) -> Iterator[Message]:
    """Each reason, with what to do."""
    if not isinstance(posterior.model, WithCurves):
        yield from _conflicts_with_priors(posterior)
    if posterior.method != "nuts":
        return
    if count := int(posterior.diverging.sum()):
        yield Message("divergent-transitions", _DIVERGENT, count=count)
    for name, draws in posterior.draws.items():
        if posterior.priors[name].family == "listed":
            continue  # It is drawn exactly, given the others.
        if (np.ptp(draws, axis=1) == 0).any():
            yield Message("stuck-chain", _STUCK, parameter=name)
            continue
        if not (rhat := arviz_bridge.rhat(draws)) <= 1.01:
            yield Message("high-rhat", _HIGH_RHAT, parameter=name, rhat=rhat)
        if not (ess := arviz_bridge.ess(draws)) >= _LEAST_ESS:
            yield Message("low-ess", _LOW_ESS, parameter=name, ess=ess, least=_LEAST_ESS)


def _conflicts_with_priors(posterior: PosteriorRecord) -> Iterator[Message]:
    """A bare likelihood has no units, so its default priors can be far off."""
    for name, prior in posterior.priors.items():
        if prior.family in ("normal", "lognormal"):
            (centre, sd), median = prior.arguments, np.median(posterior.draws[name])
            if abs((median if prior.family == "normal" else np.log(median)) - centre) > 2 * sd:
                yield Message("prior-conflict", _CONFLICT, parameter=name, prior=str(prior))
