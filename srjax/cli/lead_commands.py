"""The commands of a test lead: analyze, forecast and backtest."""

import importlib
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import srjax
from srjax.base.errors import DataError, warn
from srjax.base.progress import progress
from srjax.base.results import record
from srjax.cli import options
from srjax.cli.flags import asks_questions, reads_data
from srjax.cli.terminal import show, show_json, show_reading
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.exit_criterion import ExitCriterion
from srjax.forecasting.questions.require import Require

_FORECASTER = "A forecaster: default, or your own as file.py:name."


@reads_data
@asks_questions
def analyze(
    reading: dict[str, Any],
    asked: dict[str, Any],
    source: options.Data,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            help="The report, or with .md its first screen as Markdown. Repeat it for both. By "
            "default DATA-report.html; with --json, none.",
        ),
    ] = None,
    by: options.By = None,
    until: options.Until = None,
    level: options.Level = 0.9,
    gate: options.Gate = False,
    model: options.Models = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Say how many failures are to come and when to ship, and write an HTML report."""
    from srjax.cli import loading

    usual = Path(f"{'srjax' if source == '-' else Path(source).stem}-report.html")
    outputs = list(dict.fromkeys(output or ([] if as_json else [usual])))
    for path in outputs:
        loading.check_output(path, source)
    if gate:
        Questions.of(until, level, asked).require_gate()
    with progress("Analyzing (slower the first time, while it compiles)"):
        data: Any
        if by is None:
            data, models = loading.load(source, reading, as_json, model)
        else:
            data, models = loading.load_groups(source, by, reading, as_json), model
        from srjax.base import threads, tuning

        if outputs:
            # A slow import fits in the pauses when programs are being compiled or loaded.
            threads.submit(importlib.import_module, "matplotlib.figure")
        with tuning.tuned_for("compile-time") if by is None else nullcontext():
            result = srjax.analyze(data, models, until=until, level=level, seed=seed, **asked)
            result = replace(result, command=loading.command_line(), caller="cli")
            result = _with_verdict(result, level, outputs) if gate else result
            for path in outputs:
                result.save(path)
            # The JSON asks more of the programs, which outside this block would compile again.
            content = result.to_dict() if as_json else None
    show(result) if content is None else show_json(content)
    if data.source.groupings:
        show(f"\n{loading.suggest_by(data.source.groupings)}", error=as_json)
    if outputs:
        show(f"\nReport: {', '.join(map(str, outputs))}", error=as_json)
    if gate:
        show("\n" + str(result.verdict), error=as_json)
        _exit_by(result.verdict)


def _with_verdict(result: Any, level: float, outputs: list[Path]) -> Any:
    """If the gate is refused, the reports say so: an earlier run's verdict must not be left."""
    from srjax.forecasting.questions.gates import Gate

    try:
        return replace(result, verdict=result.gate())
    except DataError as error:
        for path in outputs:
            replace(result, verdict=Gate(level, {}, error.message)).save(path)
        raise


def _exit_by(verdict: Any) -> None:
    if verdict and not verdict.passed:
        raise typer.Exit(options.GATE_FAILED)


@reads_data
@asks_questions
def forecast(
    reading: dict[str, Any],
    asked: dict[str, Any],
    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA", help="A file, -, a bundled name, or a saved posterior (.nc)."
        ),
    ],
    by: options.By = None,
    until: options.Until = None,
    level: options.Level = 0.9,
    gate: options.Gate = False,
    model: Annotated[
        str | None,
        typer.Option("--model", "-m", metavar="NAME", help="Forecast by one model's posterior."),
    ] = None,
    forecaster: Annotated[str | None, typer.Option(metavar="NAME", help=_FORECASTER)] = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The covariates of each period to come, one to a row."),
    ] = None,
    prior: options.Priors = None,
    fix: options.Fixed = None,
    remaining: Annotated[
        bool, typer.Option("--remaining", help="The faults remaining by each growth model.")
    ] = False,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Forecast failures, and answer release questions."""
    from srjax.forecasting.questions.gates import release_gate
    from srjax.forecasting.questions.outlook import ask
    from srjax.reporting.wording import outlook_text
    from srjax.workflows.user_code import name_or_object

    questions = Questions.of(until, level, asked)
    if gate:
        questions.require_gate()
    if by is not None:
        if model or forecaster or plan or prior or fix or remaining or source.endswith(".nc"):
            raise DataError(
                "--by uses the default forecaster on a file's rows. For another, a model, a plan "
                "or the faults remaining, take one group with --where."
            )
        _forecast_groups(source, by, reading, questions, gate, seed, as_json)
        return
    if forecaster and (model or plan):
        raise DataError("--forecaster takes the place of a model. Leave out --model and --plan.")
    with progress("Forecasting"):
        chosen = name_or_object(forecaster) if forecaster else None
        basis = _basis(source, reading, as_json, model, prior, fix, seed)
        ahead = srjax.forecast(basis, forecaster=chosen, plan=plan, seed=seed)
        outlook = ask(ahead, questions)
        by_model = ahead.remaining_by_model(outlook.furthest.until) if remaining else None
        verdict = release_gate(outlook) if gate else None
    if as_json:
        more = record(remaining_by_model=by_model, gate=verdict)
        show_json({"data": ahead.data.to_dict(), **outlook.to_dict(), **more})
    else:
        show(outlook_text(outlook), by_model, verdict)
    _exit_by(verdict)


def _forecast_groups(
    source: str,
    by: str,
    reading: dict[str, Any],
    questions: Questions,
    gate: bool,
    seed: int,
    as_json: bool,
) -> None:
    from srjax.cli.loading import load_groups
    from srjax.workflows.group_analysis import analyze_groups

    with progress("Forecasting"):
        result = analyze_groups(load_groups(source, by, reading, as_json), questions, seed=seed)
        verdict = result.gate() if gate else None
    show_json(replace(result, verdict=verdict).to_dict()) if as_json else show(result, verdict)
    _exit_by(verdict)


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
    from srjax.forecasting.from_models.posteriors import require_history_model
    from srjax.workflows.user_code import find_model

    if source.endswith(".nc"):
        if reading.keys() - {"strict"} or prior or fix:
            raise DataError(
                "A saved posterior already has its data and priors. Leave those options out."
            )
        saved = srjax.load_posterior(source, find_model(model) if model else None)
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
    criterion: Annotated[
        tuple[int, float] | None,
        typer.Option(metavar=ExitCriterion.metavar, help=ExitCriterion.help),
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar=Require.metavar,
            help='Also score the chance of being ready, by a criterion such as "open <= 0 where '
            'Priority=Blocker". Repeat it for several.',
        ),
    ] = None,
    level: options.Level = 0.9,
    model: options.Models = None,
    posterior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Also score a model's posterior. Repeat it for several."),
    ] = None,
    prior: options.Priors = None,
    fix: options.Fixed = None,
    forecaster: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_FORECASTER)] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Score forecasters, and each model's best fit, on the history's own past."""
    from srjax.base.files import write_text
    from srjax.cli.loading import check_output, command_line, load
    from srjax.data.observations import require_history
    from srjax.workflows.user_code import find_models, name_or_object

    if (prior or fix) and not posterior:
        raise DataError("--prior and --fix are for a posterior. Name its model with --posterior.")
    priors, fixed = options.pairs("--prior", prior), options.pairs("--fix", fix)
    required = Require.of(require).mappings if require else []
    check_output(output, source)
    with progress("Backtesting"):
        data, models = load(source, reading, as_json, model)
        history = require_history(data, "A backtest")
        others = [*map(name_or_object, forecaster or ())]
        for one in find_models(posterior or ()):
            # As for its best fit, a model with covariates is told the effort that came to pass.
            others.append(srjax.posterior_forecaster(one, priors=priors, fixed=fixed, plan=history))
        result = srjax.backtest(
            history,
            models,
            forecasters=others,
            reach=reach,
            origins=origins,
            level=level,
            criterion=criterion,
            require=required,
            seed=seed,
        )
        if output:
            from srjax.reporting.history_report import backtest_page

            write_text(output, backtest_page(result, command_line()))
    show_json(result.to_dict()) if as_json else show(result)
    if output:
        show(f"\nReport: {output}", error=as_json)
