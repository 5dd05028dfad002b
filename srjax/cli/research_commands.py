"""The commands of a researcher: fit, sample and run, and the lists of models and data sets."""

from pathlib import Path
from typing import Annotated, Any

import typer

import srjax
from srjax.base.messages import join
from srjax.base.progress import progress
from srjax.cli import options
from srjax.cli.flags import reads_data
from srjax.cli.terminal import show, show_json


@reads_data
def fit(
    reading: dict[str, Any],
    source: options.Data,
    model: options.Models = None,
    fix: options.Fixed = None,
    level: options.Level = 0.95,
    interval: Annotated[
        str, typer.Option(metavar="METHOD", help="log-wald, wald, profile or bootstrap.")
    ] = "log-wald",
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Test goodness of fit with N bootstrap refits.")
    ] = 0,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Fit models by maximum likelihood, and rank them. Without --model, the default set."""
    from srjax.cli.loading import load

    with progress("Fitting"):
        data, models = load(source, reading, as_json, model, kind_from_models=True)
        ranked = srjax.compare(
            data, models, fixed=options.pairs("--fix", fix), replicates=bootstrap, seed=seed
        )
        # JSON keeps the order in which the models were named; the table ranks them.
        named = dict.fromkeys(one.name for one in models or ())
        fits = [ranked[name] for name in named] or ranked.fits
        intervals = [one.interval(level, interval, seed=seed) for one in fits]
    if as_json:
        show_json({"data": data.to_dict(), "fits": list(map(ranked.details, fits, intervals))})
        return
    parts = []
    for one, limits in zip(fits, intervals, strict=True):
        lines = [one.describe(limits)]
        if one.ks:
            lines.append(f"KS distance {one.ks.statistic:.4f}, exact p {one.ks.pvalue:.4f}")
        if one.model.name in ranked.goodness:
            lines.append(str(ranked.goodness[one.model.name]))
        parts.append(join("\n", lines))
    show(*parts, ranked if len(fits) > 1 else None)


@reads_data
def sample(
    reading: dict[str, Any],
    source: options.Data,
    model: Annotated[
        str, typer.Option("--model", "-m", metavar="NAME", help="A model, or file.py:name.")
    ],
    prior: options.Priors = None,
    fix: options.Fixed = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="Save the posterior as NetCDF.")
    ] = None,
    chains: Annotated[int, typer.Option(help="The number of chains.")] = 4,
    draws: Annotated[int, typer.Option(help="Draws kept from each chain.")] = 2000,
    warmup: Annotated[int, typer.Option(help="Steps of warm-up in each chain.")] = 500,
    thin: Annotated[int, typer.Option(help="Keep one draw in this many.")] = 1,
    target_accept: Annotated[float, typer.Option(help="Raise it if steps diverge.")] = 0.85,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, nuts or grid.")] = "auto",
    level: options.Level = 0.95,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Draw a model's posterior."""
    from srjax.cli.loading import check_output, load, one_model

    check_output(save, source)
    with progress("Sampling"):
        data, models = load(source, reading, as_json, [model], kind_from_models=True)
        assert models
        posterior = srjax.sample(
            one_model(models, data),
            data,
            priors=options.pairs("--prior", prior),
            fixed=options.pairs("--fix", fix),
            chains=chains,
            draws=draws,
            warmup=warmup,
            thin=thin,
            target_accept=target_accept,
            method=method,
            seed=seed,
        )
    if save:
        posterior.save(save)
    show_json(posterior.to_dict(level)) if as_json else show(posterior.describe(level))


@reads_data
def run(
    reading: dict[str, Any],
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The experiment's YAML file.")],
    data: Annotated[
        str | None, typer.Option("--data", metavar="DATA", help="Data in place of the config's.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="By default, results/CONFIG."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Run a study on N local Dask workers.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run a study on a Dask cluster.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="A seed in place of the config's.")] = None,
    as_json: options.Json = False,
) -> None:
    """Run an experiment from a YAML file."""
    from srjax.cli.loading import start_jax
    from srjax.simulation.cluster import share_gpu_memory

    if workers or scheduler:
        share_gpu_memory()
    start_jax()
    result = srjax.run(
        config,
        data=data,
        output=output,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        read_options=reading,
    )
    show_json(result.to_dict()) if as_json else show(result)
    if not result.passed:
        raise typer.Exit(options.GATE_FAILED)


def models(
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help="lifetime, growth, between-failures or covariate."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the models, with their formulas and the literature's symbols."""
    from srjax.reporting.listings import model_listing

    chosen = [srjax.models.get(name) for name in srjax.models.names(kind)]
    if as_json:
        show_json({"models": [one.to_dict() for one in chosen]})
    else:
        show(model_listing(chosen))


def datasets(as_json: options.Json = False) -> None:
    """List the bundled data sets."""

    entries = [
        srjax.datasets.load(name).to_dict() | {"description": srjax.datasets.describe(name)}
        for name in srjax.datasets.names()
    ]
    if as_json:
        show_json({"datasets": entries})
    else:
        show("\n".join(f"{entry['name']}: {entry['description']}" for entry in entries))
