"""Reading data as the kind that some models need."""

from collections.abc import Mapping, Sequence
from typing import Any

from srjax.models.protocol import Model, WithDistribution


def options_for(models: Sequence[Model], options: Mapping[str, Any]) -> Mapping[str, Any]:
    """The reader's options, with lifetimes as the default kind if the models are for lifetimes."""
    for_lifetimes = bool(models) and all(isinstance(model, WithDistribution) for model in models)
    is_history = options.get("end") is not None or options.get("start") is not None
    if for_lifetimes and not is_history and not options.get("kind"):
        return {**options, "kind": "lifetimes"}
    return options
