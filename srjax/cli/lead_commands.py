"""The commands of a test lead: analyze, forecast and backtest."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import srjax
from srjax.base.errors import DataError, warn
from srjax.base.progress import progress
from srjax.cli import options
from srjax.cli.options import GATE_FAILED, reads_data

if TYPE_CHECKING:
    from srjax.forecasting.outlook import Questions


def _question(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="More questions")


@reads_data
def analyze(
    reading: dict[str, Any],
    source: options.Data,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The report, or with .md its first screen as Markdown. By default "
            "DATA-report.html; with --json, none.",
        ),
    ] = None,
    by: options.By = None,
    until: options.Until = None,
    criterion: options.Criterion = None,
    target_intensity: options.Target = None,
    level: options.Level = 0.9,
    model: options.Models = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Say how many failures are to come and when to ship, and write an HTML report."""
    from srjax.cli.loading import (
        check_output,
        command_line,
        import_meanwhile,
        load,
        load_groups,
        suggest_by,
    )
    from srjax.cli.terminal import show, show_json

    if output is None and not as_json:
        output = Path(f"{'srjax' if source == '-' else Path(source).stem}-report.html")
    check_output(output, source)
    with progress("Analyzing (slower the first time, while it compiles)"):
        data: Any
        if by is None:
            data, models = load(source, reading, as_json, model)
        else:
            data, models = load_groups(source, by, reading, as_json), model
        from srjax.base.programs import for_one_answer

        if output:
            import_meanwhile("matplotlib.figure")
        with for_one_answer() if by is None else nullcontext():
            result = srjax.analyze(
                data,
                models,
                until=until,
                target_intensity=target_intensity,
                criterion=criterion,
                level=level,
                seed=seed,
            )
            result = replace(result, command=command_line())
            if output:
                result.save(output)
            # The record asks more of the programs, which outside this block would compile again.
            record = result.to_dict() if as_json else None
    show(result) if record is None else show_json(record)
    if data.source.groupings:
        show(f"\n{suggest_by(data.source.groupings)}", error=as_json)
    if output:
        show(f"\nReport: {output}", error=as_json)


@reads_data
def forecast(
    reading: dict[str, Any],
    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA", help="A file, -, a bundled name, or a saved posterior (.nc)."
        ),
    ],
    by: options.By = None,
    until: options.Until = None,
    criterion: options.Criterion = None,
    target_intensity: options.Target = None,
    level: options.Level = 0.9,
    gate: Annotated[
        bool,
        typer.Option(
            "--gate",
            help="Exit with status 1 unless --criterion and --target-intensity (now, or by "
            "--until) and --at-most are met with probability --level.",
        ),
    ] = False,
    model: Annotated[
        str | None,
        typer.Option(
            "--model",
            "-m",
            metavar="NAME",
            help="One model, in place of the default forecaster.",
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The covariates of each period to come, one to a row."),
    ] = None,
    prior: options.Priors = None,
    fix: options.Fixed = None,
    at_most: Annotated[
        int | None, _question("The probability of at most K failures by --until.", "K")
    ] = None,
    mission: Annotated[
        float | None, _question("The probability of no failure for this long.", "LENGTH")
    ] = None,
    next_failure: Annotated[
        int | None, _question("Limits for the wait to the K-th next failure.", "K")
    ] = None,
    costs: Annotated[
        tuple[float, float, float] | None,
        _question(
            "The cheapest release, from the cost of a failure in test, one in the field, "
            "and a unit of testing time.",
            "TEST FIELD TIME",
        ),
    ] = None,
    remaining: Annotated[
        bool, _question("The faults remaining by each growth model.", None, "--remaining")
    ] = False,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Forecast failures, and answer release questions."""
    from srjax.base.results import record
    from srjax.cli.terminal import show, show_json
    from srjax.forecasting.gates import release_gate
    from srjax.forecasting.outlook import Questions, ask
    from srjax.reporting.wording import outlook_text

    if gate and criterion is None and target_intensity is None and at_most is None:
        raise DataError("--gate needs a target: --criterion, --target-intensity or --at-most.")
    prices = costs and dict(zip(("test_cost", "field_cost", "time_cost"), costs, strict=True))
    questions = Questions(
        until=until,
        level=level,
        target_intensity=target_intensity,
        criterion=criterion,
        at_most=at_most,
        mission=mission,
        next_failure=next_failure,
        costs=prices,
    )
    if by is not None:
        if model or plan or prior or fix or remaining or source.endswith(".nc"):
            raise DataError(
                "--by uses the default forecaster on a file's rows. For a model, a plan or the "
                "faults remaining, take one group with --where."
            )
        _forecast_groups(source, by, reading, questions, gate, seed, as_json)
        return
    with progress("Forecasting"):
        basis = _basis(source, reading, as_json, model, prior, fix, seed)
        ahead = srjax.forecast(basis, plan=plan, seed=seed)
        outlook = ask(ahead, questions)
        by_model = ahead.remaining_by_model(outlook.furthest.until) if remaining else None
        verdict = release_gate(outlook) if gate else None
    if as_json:
        more = record(remaining_by_model=by_model, gate=verdict)
        show_json({"data": ahead.data.to_dict(), **outlook.to_dict(), **more})
    else:
        show("\n\n".join(str(part) for part in (outlook_text(outlook), by_model, verdict) if part))
    if verdict and not verdict.passed:
        raise typer.Exit(GATE_FAILED)


def _forecast_groups(
    source: str,
    by: str,
    reading: dict[str, Any],
    questions: "Questions",
    gate: bool,
    seed: int,
    as_json: bool,
) -> None:
    from srjax.cli.loading import load_groups
    from srjax.cli.terminal import show, show_json
    from srjax.workflows.group_analysis import analyze_groups

    with progress("Forecasting"):
        result = analyze_groups(load_groups(source, by, reading, as_json), questions, seed=seed)
        verdict = result.gate() if gate else None
    if as_json:
        content = result.to_dict()
        content["gate"] = verdict and verdict.to_dict()
        for group in content["groups"]:
            group["forecast"]["gate"] = verdict and verdict.gates[group["name"]].to_dict()
        show_json(content)
    else:
        show(f"{result}\n\n{verdict}" if verdict else result)
    if verdict and not verdict.passed:
        raise typer.Exit(GATE_FAILED)


def _basis(
    source: str,
    reading: dict[str, Any],
    as_json: bool,
    model: str | None,
    prior: list[str] | None,
    fix: list[str] | None,
    seed: int,
) -> Any:
    """What to forecast from: a saved posterior, one model's posterior, or the data."""
    from srjax.cli.loading import load, one_model
    from srjax.cli.terminal import show_reading
    from srjax.forecasting.predicting import require_history_model
    from srjax.workflows.user_code import find_model

    if source.endswith(".nc"):
        if reading.keys() - {"strict"} or prior or fix:
            raise DataError(
                "A saved posterior already has its data and priors. Leave those options out."
            )
        saved = srjax.load_posterior(source, find_model(model, Path()) if model else None)
        if reading:
            saved.data.source.require_no_doubts()
        for doubt in saved.data.source.doubts:
            warn(doubt)
        show_reading(saved.data, as_json)
        return saved
    if not model and (prior or fix):
        raise DataError("--prior and --fix are for one model. Name it with --model.")
    data, models = load(source, reading, as_json, [model] if model else None)
    if not models:
        return data
    require_history_model(models[0], "A forecast")
    priors, fixed = options.pairs("--prior", prior), options.pairs("--fix", fix)
    return srjax.sample(one_model(models, data), data, priors=priors, fixed=fixed, seed=seed)


@reads_data
def backtest(
    reading: dict[str, Any],
    source: options.Data,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Also write a page with the u-plot and y-plot."),
    ] = None,
    reach: Annotated[
        float,
        typer.Option(help="How far each forecast looks, as a share of the history then known."),
    ] = 0.1,
    origins: Annotated[int, typer.Option(help="The most forecasts to make.")] = 16,
    criterion: options.Criterion = None,
    level: options.Level = 0.9,
    model: options.Models = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Score the default forecaster and each model on the history's own past."""
    from srjax.base.files import write_text
    from srjax.cli.loading import check_output, command_line, load
    from srjax.cli.terminal import show, show_json
    from srjax.data.observations import require_history

    check_output(output, source)
    with progress("Backtesting"):
        data, models = load(source, reading, as_json, model)
        history = require_history(data, "A backtest")
        result = srjax.backtest(
            history,
            models,
            reach=reach,
            origins=origins,
            level=level,
            criterion=criterion,
            seed=seed,
        )
        if output:
            from srjax.reporting.history_report import backtest_page

            write_text(output, backtest_page(result, command_line()))
    show_json(result.to_dict()) if as_json else show(result)
    if output:
        show(f"\nReport: {output}", error=as_json)
