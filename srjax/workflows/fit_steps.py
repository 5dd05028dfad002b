"""The steps of an experiment that need no posterior: families, fits and the neural estimator."""

from collections.abc import Sequence
from functools import partial

from srjax.base.results import figure
from srjax.checks.changes import change_point
from srjax.checks.comparison import compare
from srjax.checks.goodness import can_be_tested, goodness_of_fit
from srjax.data.observations import Observations
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit
from srjax.inference.likelihood.neural import train_estimator
from srjax.models.protocol import Model
from srjax.reporting import plots, sections
from srjax.reporting.decisions import change_section
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.workflows.effort import analyze_effort
from srjax.workflows.outputs import Outputs
from srjax.workflows.schema import Config, EffortSettings, Family, FitSettings, NeuralSettings


def draw_families(model: Model, families: Sequence[Family], outputs: Outputs) -> None:
    """A figure for each family of curves."""
    pictures: list[Element] = []
    for one in families:
        draw = partial(plots.family, model, one.curve, one.params, one.between)
        caption = f"The {one.curve} of {model.name} for several values of its parameters."
        pictures.append(Picture(f"family-{one.curve}", caption, draw))
    outputs.sections.append(Section("The model", [Text(str(model)), *pictures]))


def run_fit(
    model: Model,
    rivals: Sequence[Model],
    data: Observations,
    settings: FitSettings,
    config: Config,
    outputs: Outputs,
) -> Fit:
    """The MLE, its intervals, its goodness of fit, and its rank among any rivals."""
    result = fit(model, data, fixed=settings.fixed, optimizer=settings.optimizer)
    intervals = result.interval(config.level, settings.interval, seed=config.seed)
    entry = outputs.results["fit"] = result.to_dict(intervals)
    outputs.summary.append(result.describe(intervals))
    outputs.tables["fit"] = [{"parameter": name} | row for name, row in entry["parameters"].items()]
    blocks: list[Element] = [Text(result.message, "warning")]
    if result.status == "converged":
        blocks = [sections.estimates(result, intervals)]
    if result.ks:
        blocks.append(
            Text(
                f"Kolmogorov-Smirnov distance {result.ks.statistic:.4f}, with exact p = "
                f"{result.ks.pvalue:.4f}. That p-value is too high for fitted parameters; the "
                "bootstrap's allows for them."
            )
        )
    if settings.bootstrap and can_be_tested(result):
        tests = goodness_of_fit(result, replicates=settings.bootstrap, seed=config.seed)
        entry["goodness"] = tests
        if entry["ks"]:
            entry["ks"]["bootstrap_pvalue"] = tests["ks"].bootstrap_pvalue
        outputs.summary.append(str(tests))
        outputs.tables["goodness"] = [{"test": n} | t._asdict() for n, t in tests.tests.items()]
        rows = [
            [n, t.statistic, figure(t.bootstrap_pvalue, 2), figure(t.mcse, 1)]
            for n, t in tests.tests.items()
        ]
        caption = f"From {tests.replicates:,} refits, of which {tests.without_fit} failed."
        blocks.append(Table(["Test", "Statistic", "Bootstrap p", "MC error"], rows, caption))
    blocks += sections.fit_pictures((result,) if result.status == "converged" else ())
    if rivals:
        ranked = compare(
            result.data, [model, *rivals], fixed=settings.fixed, optimizer=settings.optimizer
        )
        entries = outputs.results["comparison"] = ranked.to_dict()["fits"]
        columns = ("model", "status", "loglik", "aic", "aicc", "bic", "weight", "ks_distance")
        outputs.tables["comparison"] = [{key: one[key] for key in columns} for one in entries]
        blocks += [*sections.ranking(ranked), *sections.without_estimates(ranked)]
    outputs.sections.append(Section("Maximum likelihood", blocks))
    return result


def run_effort(
    data: Observations, settings: EffortSettings, level: float, outputs: Outputs
) -> None:
    """The ranking of the subsets of covariates, and any splits of a budget."""
    options = settings.model_dump(exclude={"models"})
    result = analyze_effort(data, settings.models, level=level, **options)
    entry = outputs.results["effort"] = result.to_dict()
    outputs.summary.append(str(result))
    columns = ("model", "status", "loglik", "aic", "bic")
    outputs.tables["subsets"] = [
        {"covariates": " ".join(subset["covariates"])} | {key: subset[key] for key in columns}
        for subset in entry["subsets"]
    ]
    outputs.tables["effects"] = entry["effects"]
    outputs.sections.append(result.section())


def run_change(model: Model, data: Observations, config: Config, outputs: Outputs) -> None:
    """The test for one change."""
    assert config.change_point
    replicates = config.change_point.bootstrap
    result = change_point(
        data, model.name, level=config.level, replicates=replicates, seed=config.seed
    )
    outputs.results["change_point"] = result
    outputs.summary.append(str(result))
    outputs.sections.append(change_section(result))


def run_neural(
    model: Model, data: Observations, settings: NeuralSettings, seed: int, outputs: Outputs
) -> None:
    """Train the network, and set its estimate beside the MLE."""
    network = train_estimator(model, data, **settings.model_dump(), seed=seed)
    found = network.estimate(data)
    outputs.results["neural"] = network.to_dict() | found.to_dict()
    outputs.summary.append(str(found))
    header = ["parameter", "neural", "mle", "distance", "rms", "q95", "maximum"]
    rows = [
        [n, found.params[n], found.mle[n], found.distance[n], *network.errors[n].values()]
        for n in model.names
    ]
    outputs.tables["neural"] = [dict(zip(header, row, strict=True)) for row in rows]
    caption = (
        "Distances from the MLE are in standard errors: on these data, then on 1,000 fresh samples."
    )
    shown = [[*row[:3], *(figure(value, 2) for value in row[3:])] for row in rows]  # type: ignore[arg-type]
    outputs.sections.append(Section("Neural estimate", [Table(header, shown, caption)]))
