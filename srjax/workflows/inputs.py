"""Reading data as the kind that some models need."""

from collections.abc import Mapping, Sequence
from typing import Any

from srjax.data.observations import Observations
from srjax.data.reading import read
from srjax.models.model import Model


def read_for(models: Sequence[Model], source: Any, options: Mapping[str, Any]) -> Observations:
    """`srjax.read`, with lifetimes as the default kind when the models are lifetime models."""
    if options.get("kind") or not models or any(model.kind == "growth" for model in models):
        return read(source, **options)
    if options.get("end") is not None or options.get("start") is not None:
        return read(source, **options)
    return read(source, **{**options, "kind": "lifetimes"})
