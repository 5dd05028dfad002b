"""The steps of an experiment that need no posterior: families, fits and the neural estimator."""

from functools import partial

from srjax.base.results import figure
from srjax.checks.changes import change_point
from srjax.checks.comparison import compare
from srjax.checks.goodness import can_be_tested, goodness_of_fit
from srjax.data.observations import Observations
from srjax.inference.likelihood.fitting import fit
from srjax.inference.likelihood.neural import train_estimator
from srjax.models.protocol import Model
from srjax.reporting import plots, sections
from srjax.reporting.decisions import change_section
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.workflows.effort import analyze_effort
from srjax.workflows.outputs import Experiment
from srjax.workflows.schema import ChangeSettings, EffortSettings, FitSettings, NeuralSettings


def draw_families(run: Experiment) -> None:
    """A figure for each family of curves."""
    pictures: list[Element] = []
    for one in run.config.families:
        draw = partial(plots.family, run.model, one.curve, one.params, one.between)
        caption = f"The {one.curve} of {run.model.name} for several values of its parameters."
        pictures.append(Picture(f"family-{one.curve}", caption, draw))
    run.sections.append(Section("The model", [Text(str(run.model)), *pictures]))


def run_fit(
    run: Experiment, data: Observations, settings: FitSettings, rivals: list[Model]
) -> None:
    """The MLE, its intervals, its goodness of fit, and its rank among any rivals."""
    options = settings.model_dump(include={"fixed", "optimizer"})
    result = fit(run.model, data, **options)
    intervals = result.interval(run.config.level, settings.interval, seed=run.config.seed)
    entry = run.results["fit"] = result.to_dict(intervals)
    run.summary.append(result.describe(intervals))
    run.tables["fit"] = [{"parameter": name} | row for name, row in entry["parameters"].items()]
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
        tests = goodness_of_fit(result, replicates=settings.bootstrap, seed=run.config.seed)
        entry["goodness"] = tests
        if entry["ks"]:
            entry["ks"]["bootstrap_pvalue"] = tests["ks"].bootstrap_pvalue
        run.summary.append(str(tests))
        run.tables["goodness"] = [{"test": n} | t._asdict() for n, t in tests.tests.items()]
        rows = [
            [n, t.statistic, figure(t.bootstrap_pvalue, 2), figure(t.mcse, 1)]
            for n, t in tests.tests.items()
        ]
        caption = f"From {tests.replicates:,} refits, of which {tests.without_fit} failed."
        blocks.append(Table(["Test", "Statistic", "Bootstrap p", "MC error"], rows, caption))
    blocks += sections.fit_pictures((result,) if result.status == "converged" else ())
    if rivals:
        ranked = compare(result.data, [run.model, *rivals], **options)
        entries = run.results["comparison"] = ranked.to_dict()["fits"]
        columns = ("model", "status", "loglik", "aic", "aicc", "bic", "weight", "ks_distance")
        run.tables["comparison"] = [{key: one[key] for key in columns} for one in entries]
        blocks += [*sections.ranking(ranked), *sections.without_estimates(ranked)]
    run.sections.append(Section("Maximum likelihood", blocks))


def run_effort(run: Experiment, data: Observations, settings: EffortSettings) -> None:
    """The ranking of the subsets of covariates, and any splits of a budget."""
    result = analyze_effort(data, level=run.config.level, **settings.model_dump())
    entry = run.results["effort"] = result.to_dict()
    run.summary.append(str(result))
    columns = ("model", "status", "loglik", "aic", "bic")
    run.tables["subsets"] = [
        {"covariates": " ".join(subset["covariates"])} | {key: subset[key] for key in columns}
        for subset in entry["subsets"]
    ]
    run.tables["effects"] = entry["effects"]
    run.sections.append(result.section())


def run_change(run: Experiment, data: Observations, settings: ChangeSettings) -> None:
    """The test for one change."""
    options = run.config.model_dump(include={"level", "seed"})
    result = change_point(data, run.model.name, replicates=settings.bootstrap, **options)
    run.results["change_point"] = result
    run.summary.append(str(result))
    run.sections.append(change_section(result))


def run_neural(run: Experiment, data: Observations, settings: NeuralSettings) -> None:
    """Train the network, and set its estimate beside the MLE."""
    network = train_estimator(run.model, data, **settings.model_dump(), seed=run.config.seed)
    found = network.estimate(data)
    run.results["neural"] = network.to_dict() | found.to_dict()
    run.summary.append(str(found))
    header = ["parameter", "neural", "mle", "distance", "rms", "q95", "maximum"]
    rows = [
        [n, found.params[n], found.mle[n], found.distance[n], *network.errors[n].values()]
        for n in run.model.names
    ]
    run.tables["neural"] = [dict(zip(header, row, strict=True)) for row in rows]
    caption = (
        "Distances from the MLE are in standard errors: on these data, then on 1,000 fresh samples."
    )
    shown = [[*row[:3], *(figure(value, 2) for value in row[3:])] for row in rows]  # type: ignore[arg-type]
    run.sections.append(Section("Neural estimate", [Table(header, shown, caption)]))
