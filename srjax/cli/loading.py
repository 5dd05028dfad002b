"""From a command's arguments to models and data."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from srjax.base import cache
from srjax.base.errors import DataError, warn
from srjax.base.files import write_text
from srjax.base.results import Result
from srjax.cli.terminal import show, show_json, show_reading
from srjax.data.groups import Groups
from srjax.data.observations import FailureCounts, Observations
from srjax.data.reading import read, read_groups
from srjax.reporting.pages import Section, Text, render_page


def load(
    source: str,
    reading: Mapping[str, Any],
    as_json: bool,
    names: Sequence[str] | None = None,
    *,
    kind_from_models: bool = False,
) -> tuple[Observations, list[Any] | None]:
    """The data, and the models if any were named. It says how the data were read."""
    models = None
    if names:
        from srjax.workflows.user_code import find_models, options_for

        models = find_models(names)
        reading = options_for(models, reading) if kind_from_models else reading
    data: Observations = read(source, **reading)
    show_reading(data, as_json)
    if models and isinstance(data, FailureCounts) and not data.covariates:
        from srjax.models.protocol import WithCovariates

        if any(isinstance(model, WithCovariates) for model in models):
            warn("No covariates were named, so only the baseline is fitted. See --covariate.")
    start_jax()
    return data, models


def load_groups(source: str, by: str, reading: dict[str, Any], as_json: bool) -> Groups:
    """A history for each value of a column. It says how they were read."""
    groups = read_groups(source, by, **reading)
    show_reading(groups, as_json)
    start_jax()
    return groups


def suggest_by(columns: Sequence[str]) -> str:
    """One line with the command that splits the file. Its two spaces keep it from being wrapped."""
    others = f" (or {', '.join(columns[1:3])})" if columns[1:] else ""
    words = ["srjax", *sys.argv[1:]]
    # Groups take no models.
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if before not in ("-m", "--model") and not word.startswith(("-m", "--model"))
    ]
    command = shlex.join([*kept, "--by", columns[0]])
    return f"For a forecast of each {columns[0]}{others}, try:  {command}"


def one_model(models: Sequence[Any], data: Observations) -> Any:
    """The model that was named or, for a phase-type name with no number, the best by AIC."""
    from srjax.checks.comparison import compare

    return compare(data, models).fits[0].model if len(models) > 1 else models[0]


def check_output(output: Path | None, source: str) -> None:
    """Refuse to write over the data."""
    if output and output.exists() and Path(source).exists() and output.samefile(source):
        raise DataError(f"{output} is the data file itself. Choose another name for the output.")


def start_jax() -> None:
    """Set JAX up as suits a command, which has the process to itself."""
    import jax

    # Source lines in a program only serve a profiler, and make it slow to lower and to load.
    jax.config.update("jax_traceback_in_locations_limit", 0)
    cache.enable_cache()


def command_line() -> str:
    """The command that is running, as a shell would take it."""
    return shlex.join(["srjax", *sys.argv[1:]])


def show_with_page(
    result: Result,
    data: Observations,
    section: Callable[[], Section],
    output: Path | None,
    as_json: bool,
) -> None:
    """Print a result about some data, and write its page if one was asked for."""
    if output:
        from srjax.reporting.sections import provenance

        main = section()
        main.blocks[1:1] = [Text(doubt, "warning") for doubt in data.source.doubts]
        sections = [main, provenance(data.source, command_line())]
        write_text(output, render_page(data.source.name or "srjax", f"{data}.", sections, "cli"))
    show_json({"data": data.to_dict(), **result.to_dict()}) if as_json else show(result)
    if output:
        show(f"\nReport: {output}", error=as_json)
