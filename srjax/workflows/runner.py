"""Running an experiment from its YAML file."""

import importlib.metadata
import platform
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from srjax.base.errors import DataError, SrjaxWarning
from srjax.base.files import PathLike
from srjax.base.messages import join, worded
from srjax.base.progress import progress
from srjax.base.results import Result, plain
from srjax.base.version import VERSION
from srjax.data import datasets
from srjax.data.observations import FailureCounts, Observations, require_history
from srjax.data.options import OPTIONS
from srjax.data.reading import read
from srjax.inference.bayes.priors import parse_priors
from srjax.inference.likelihood.fitting import fit
from srjax.models.protocol import Model
from srjax.reporting.pages import Section, Text
from srjax.workflows import fit_steps, posterior_steps
from srjax.workflows.config_files import load_config
from srjax.workflows.outputs import Experiment, write_outputs
from srjax.workflows.schema import Config, Data
from srjax.workflows.study_step import run_study
from srjax.workflows.user_code import find_models, options_for

FORMAT = 1
"""The version of results.json."""
CHECKPOINT = "checkpoint.npz"
_LIBRARIES = ("jax", "numpyro", "optax", "arviz", "numpy", "scipy")


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """A finished experiment. `to_dict()` is what results.json holds."""

    folder: Path
    _results: dict[str, Any]
    _summary: str

    @property
    def passed(self) -> bool:
        """Whether every prediction that has `gate: true` passed its gate."""
        posteriors = self._results.get("posteriors", {}).values()
        gates = (one["gate"] for posterior in posteriors for one in posterior["predictions"])
        return all(gate["passed"] for gate in gates if gate)

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self._results))

    def __str__(self) -> str:
        return join("\n\n", filter(None, [self._summary, f"Results: {self.folder}"]))


def run(
    config: PathLike,
    *,
    data: PathLike | None = None,
    output: PathLike | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Run:
    """Run a YAML experiment, and write its results, tables, figures, posteriors and report.

    Errors, warnings and results name options by their YAML keys.

    Args:
        config: The YAML file. Paths within it are relative to its folder.
        data: A file or a bundled name, in place of the config's `data` and of the options there.
        output: The folder to write, in place of the config's. By default, results/CONFIG.
        seed: A seed in place of the config's.
        workers: Run a study on so many local Dask workers.
        scheduler: Run a study on the Dask cluster at this address.
        read_options: Options of `srjax.read`, to add to those under the config's `data`.

    Returns:
        The results, and the folder that holds them.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     config = pathlib.Path(folder, "xie.yaml")
        ...     _ = config.write_text("{model: goel-okumoto, data: xie, fit: {bootstrap: 0}}")
        ...     results = run(config, output=folder).to_dict()
        >>> results["model"], results["data"]["failures"]
        ('goel-okumoto', 30)
    """
    path = Path(config)
    options = dict(read_options or {})
    is_strict = options.pop("strict", False)
    settings, home = _overridden(load_config(path), data, seed, options), path.parent
    default_folder = home / settings.output if settings.output else Path("results", path.stem)
    folder = default_folder if output is None else Path(output)
    if folder.exists() and not folder.is_dir():
        raise DataError(f"The output folder {folder} is a file.")

    # All that can be checked quickly is, before any long work.
    model, *other_sizes = find_models([settings.model], home)
    rivals = find_models(settings.fit.compare if settings.fit else [], home)
    # A file given in place of the config's takes its options from the caller, not from the config.
    with _in_yaml_terms() if data is None else nullcontext():
        source_folder = Path() if data else home
        main = settings.data and _observations(settings.data, model, source_folder, is_strict)
    for step in ("fit", "effort", "change_point", "neural"):
        if getattr(settings, step):
            _needed(main, step)
    if other_sizes:
        sizes = [model, *other_sizes]
        model = fit(settings.model, _needed(main, "Choosing the number of phases")).model
        rivals += [size for size in sizes if size is not model]
    samples = {}
    for name, one in settings.posteriors.items():
        if not one.data:
            samples[name] = _needed(main, name)
        with _in_yaml_terms():
            if one.data:
                samples[name] = _observations(one.data, model, home, is_strict)
            parse_priors(model.for_data(samples[name]), one.priors)

    resolved = settings.model_dump(mode="json", exclude_none=True)
    versions = {"srjax": VERSION, "python": platform.python_version()}
    versions |= {name: importlib.metadata.version(name) for name in _LIBRARIES}
    about = {"format": FORMAT, "seed": settings.seed, "versions": versions, "config": resolved}
    experiment = Experiment(settings, home, model, about | {"model": model.name, "data": main})
    with _in_yaml_terms(), progress("Fitting and sampling"):
        if settings.families:
            fit_steps.draw_families(experiment)
        if main and settings.fit:
            fit_steps.run_fit(experiment, main, settings.fit, rivals)
        if main and settings.effort:
            fit_steps.run_effort(experiment, main, settings.effort)
        if main and settings.change_point:
            fit_steps.run_change(experiment, main, settings.change_point)
        asked = []
        for name, sample in samples.items():
            asked += posterior_steps.run_posterior(experiment, name, sample)
        posterior_steps.draw_count_curves(experiment, asked)
        if main and settings.neural:
            fit_steps.run_neural(experiment, main, settings.neural)
    if settings.study:
        execution = {"checkpoint": folder / CHECKPOINT, "workers": workers, "scheduler": scheduler}
        with _in_yaml_terms():
            run_study(experiment, settings.study, **execution)

    notes = [Text(note) for note in (main.source.notes if main else ())]
    notes += [Text(doubt, "warning") for doubt in (main.source.doubts if main else ())]
    used = Text(", ".join(f"{name} {version}" for name, version in versions.items()), "note")
    listing = Text(yaml.safe_dump(resolved, sort_keys=False, default_flow_style=None), "code")
    experiment.sections.append(Section("How this was run", [*notes, listing, used]))
    subtitle = f"{main.source.name or 'Data'}: {main}." if main else f"Seed {settings.seed}."
    results = write_outputs(experiment, folder, settings.title or path.stem, subtitle)
    if settings.study:
        (folder / CHECKPOINT).unlink(missing_ok=True)
    reading = [join("\n", [f"{main}.", *main.source.notes])] if main else []
    reading = worded(reading, "yaml") if data is None else reading
    return Run(folder, results, join("\n\n", [*reading, *worded(experiment.summary, "yaml")]))


def _overridden(
    config: Config, data: PathLike | None, seed: int | None, options: Mapping[str, Any]
) -> Config:
    changes: dict[str, Any] = {} if seed is None else {"seed": seed}
    if config.covariates and (data is not None or config.data):
        options = {"covariates": config.covariates, **options}
    if data is not None or options:
        # Options that were meant for the config's own file do not carry over to another.
        own = config.data if data is None else None
        base = own.model_dump() if own else {"source": data and str(data)}
        try:
            changes["data"] = Data.model_validate(base | dict(options))
        except ValueError as error:
            fault = f"These options do not suit the config's data: {dict(options)}."
            raise DataError(fault) from error
    return config.model_copy(update=changes)


@contextmanager
def _in_yaml_terms() -> Iterator[None]:
    """Pass on the errors and warnings of some work with options named by their YAML keys."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except DataError as error:
        error.args = (worded(error.message, "yaml"),)
        raise
    finally:
        for one in caught:
            if isinstance(one.message, SrjaxWarning):
                one.message.args = (worded(one.message.message, "yaml"),)
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def _observations(entry: Data, model: Model, folder: Path, is_strict: bool) -> Observations:
    found: Observations
    entry = entry.model_copy(update={"strict": True}) if is_strict else entry
    if entry.source is None:
        covariates = entry.covariates if isinstance(entry.covariates, dict) else None
        found = FailureCounts(
            entry.ends or [], entry.counts or [], covariates=covariates, closed=entry.closed
        )
        if is_strict:
            found.source.require_no_doubts()
    else:
        file = folder / entry.source
        named = entry.source in ("-", *datasets.names()) and not file.is_file()
        options = options_for([model], entry.model_dump(include=set(OPTIONS)))
        found = read(entry.source if named else file, **options)
    if entry.cut is not None:
        found = require_history(found, "`cut`").cut(found.clock.time(entry.cut))
    return found


def _needed(data: Observations | None, step: str) -> Observations:
    if data is None:
        fault = "{step} needs data: add the key `data` to the config, or pass `data=`."
        raise DataError.of("no-data", fault, step=step)
    return data
