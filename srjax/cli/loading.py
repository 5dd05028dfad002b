"""From a command's arguments to models and data."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from srjax.base import cache
from srjax.base.errors import DataError, warn
from srjax.cli.terminal import show_reading
from srjax.data.observations import Observations
from srjax.data.reading import read


def load(
    source: str,
    reading: dict[str, Any],
    as_json: bool,
    names: Sequence[str] | None = None,
    *,
    kind_from_models: bool = False,
) -> tuple[Observations, list[Any] | None, tuple[str, ...]]:
    """The data, the models if any were named, and any doubts about how the data were read."""
    models = None
    with warnings.catch_warnings(record=True) as caught:
        if names:
            from srjax.workflows.inputs import read_for
            from srjax.workflows.user_code import find_model

            models = [find_model(name, Path()) for name in names]
            data = read_for(models if kind_from_models else [], source, reading)
        else:
            data = read(source, **reading)
    doubts = tuple(str(one.message) for one in caught)
    show_reading(data, as_json)
    for doubt in doubts:
        warn(doubt)
    cache.enable()
    return data, models, doubts


def check_output(output: Path | None, source: str) -> None:
    """Refuse to write over the data."""
    if output and output.exists() and Path(source).exists() and output.samefile(source):
        raise DataError(f"{output} is the data file itself. Choose another name for the output.")
