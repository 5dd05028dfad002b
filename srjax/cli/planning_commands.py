"""The commands about a test itself: effort, change and demonstrate."""

from pathlib import Path
from typing import Annotated, Any

import typer

import srjax
from srjax.base.errors import DataError, check_level
from srjax.base.progress import progress
from srjax.cli import options
from srjax.cli.flags import reads_data
from srjax.cli.terminal import show, show_json
from srjax.forecasting.questions.target import Target

_Page = Annotated[Path | None, typer.Option("--output", "-o", help="Also write a page.")]


@reads_data
def effort(
    reading: dict[str, Any],
    source: options.Data,
    budget: Annotated[
        float | None, typer.Option(help="Split this much effort for the next period.")
    ] = None,
    failures: Annotated[
        float | None, typer.Option(help="Find the least effort that should find so many.")
    ] = None,
    cost: Annotated[
        list[str] | None,
        typer.Option(metavar="COVARIATE=PRICE", help="What a unit costs. By default, 1."),
    ] = None,
    model: options.Models = None,
    level: options.Level = 0.95,
    output: _Page = None,
    as_json: options.Json = False,
) -> None:
    """Say which effort explains the counts, and how best to spend more."""
    from srjax.cli.loading import check_output, load, show_with_page
    from srjax.workflows.effort import analyze_effort

    check_output(output, source)
    try:
        costs = {name: float(price) for name, price in options.pairs("--cost", cost).items()}
    except ValueError as error:
        raise DataError(f"--cost takes COVARIATE=PRICE, once for each; got {cost}.") from error
    with progress("Fitting"):
        data, models = load(source, {"covariates": "all"} | reading, as_json, model)
        result = analyze_effort(
            data, models, level=level, budget=budget, failures=failures, costs=costs
        )
    show_with_page(result, data, result.section, output, as_json)


@reads_data
def change(
    reading: dict[str, Any],
    source: options.Data,
    model: Annotated[
        str, typer.Option("--model", "-m", metavar="NAME", help="goel-okumoto or power-law.")
    ] = "goel-okumoto",
    level: options.Level = 0.95,
    bootstrap: Annotated[int, typer.Option(metavar="N", help="Histories to simulate.")] = 999,
    output: _Page = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Test whether the history's curve changed, and say when."""
    from srjax.cli.loading import check_output, load, show_with_page
    from srjax.reporting.decisions import change_section

    check_output(output, source)
    with progress("Testing"):
        data, _ = load(source, reading, as_json)
        result = srjax.change_point(data, model, level=level, replicates=bootstrap, seed=seed)
    show_with_page(result, data, lambda: change_section(result), output, as_json)


def _sequential(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="With a log")


@reads_data
def demonstrate(
    reading: dict[str, Any],
    source: Annotated[
        str | None, typer.Argument(metavar="[DATA]", help="A log to judge sequentially.")
    ] = None,
    target_intensity: Annotated[
        float | None, typer.Option(metavar=Target.metavar, help=Target.help)
    ] = None,
    mtbf: Annotated[
        float | None, typer.Option(help="The target, as a mean time between failures.")
    ] = None,
    level: Annotated[
        float, typer.Option(help="The confidence: 1 less the risk of accepting at the target.")
    ] = 0.9,
    failures: Annotated[int, typer.Option(help="Without a log, the failures to allow.")] = 0,
    discrimination: Annotated[
        float, _sequential("A good product is this many times better than the target.")
    ] = 2.0,
    producer_risk: Annotated[float, _sequential("The risk of rejecting a good product.")] = 0.1,
    gate: Annotated[bool, _sequential("Exit with status 1 unless it accepts.", "--gate")] = False,
    output: _Page = None,
    as_json: options.Json = False,
) -> None:
    """Say how long to test to show a target. With a log: accept, continue or reject."""
    from srjax.cli.loading import check_output, load, show_with_page
    from srjax.forecasting.questions.support import require_support
    from srjax.reporting.decisions import sequential_section

    if source is None:
        if gate or output or reading or (discrimination, producer_risk) != (2.0, 0.1):
            raise DataError("Those options are for the sequential test. Give a log as DATA.")
        plan = srjax.demonstration_time(target_intensity, mtbf=mtbf, level=level, failures=failures)
        show_json(plan.to_dict()) if as_json else show(plan)
        return
    if failures:
        raise DataError("--failures is for a test of fixed length. A log has its own.")
    check_output(output, source)
    data, _ = load(source, reading, as_json)
    test = srjax.sequential_test(
        data,
        target_intensity,
        mtbf=mtbf,
        discrimination=discrimination,
        producer_risk=producer_risk,
        consumer_risk=round(1 - check_level(level), 12),
    )
    if gate:
        require_support(test.data)
    show_with_page(test, data, lambda: sequential_section(test), output, as_json)
    if gate and (test.decision != "accept" or test.is_reversed):
        raise typer.Exit(options.GATE_FAILED)
