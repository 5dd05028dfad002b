"""The steps of an experiment that draw a posterior and learn from it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

from srjax.base.messages import join
from srjax.base.results import figure, level_text, record
from srjax.data.observations import Lifetimes, Observations
from srjax.forecasting.predicting import forecast
from srjax.forecasting.questions.catalogue import Questions
from srjax.forecasting.questions.gates import release_gate
from srjax.forecasting.questions.outlook import Outlook, ask
from srjax.inference.bayes.posterior import LOSSES, Posterior
from srjax.inference.bayes.sampling import sample
from srjax.inference.likelihood.fits import Fit
from srjax.inference.likelihood.fitting import fit_accepted
from srjax.models.protocol import WithCurves
from srjax.reporting import plots
from srjax.reporting.pages import Element, Picture, Section, Table, Text
from srjax.reporting.plots.curves import has_empirical_cdf
from srjax.reporting.wording import all_answers, outlook_text
from srjax.workflows.outputs import Experiment
from srjax.workflows.schema import Prediction
from srjax.workflows.user_code import name_or_object

_SHOWN = ("mean", "sd", "mcse", "lower", "median", "upper", "mode", "hpd_lower", "hpd_upper")
_CHAIN_PLOTS: dict[str, tuple[Any, str]] = {
    "trace": (plots.trace, "The draws of {} in order."),
    "running-mean": (plots.running_mean, "The running mean of {}."),
    "autocorrelation": (plots.autocorrelation, "The autocorrelation of {}."),
    "gelman-rubin": (plots.gelman_rubin, "The Brooks-Gelman-Rubin plot of {}."),
    "box": (plots.box, "The quartiles of {} by chain, with 95% whiskers."),
}
Asked = list[tuple[str, Prediction, Outlook]]


def run_posterior(run: Experiment, name: str, data: Observations) -> Asked:
    """Draw one posterior, summarise and plot it, and answer its questions."""
    config, settings = run.config, run.config.posteriors[name]
    options = settings.model_dump(exclude={"data", "derived", "loo", "predictions"})
    posterior = run.posteriors[name] = sample(run.model, data, **options, seed=config.seed)
    entry = run.results.setdefault("posteriors", {})[name] = posterior.to_dict(config.level)
    entry["data"] = posterior.data
    entry["estimates"] = {loss: posterior.estimate(loss) for loss in LOSSES}
    run.summary.append(f"{name}: " + posterior.describe(config.level))

    blocks: list[Element] = [Text(f"{posterior.data}.")]
    blocks += map(Text, posterior.describe().splitlines()[:2])
    blocks += [Text(warning, "warning") for warning in posterior.warnings]
    rows = run.tables[f"posterior-{name}"] = _summary_rows(run, name, entry)
    blocks.append(_summary_table(rows, config.level))
    if settings.loo:
        loo = posterior.loo()
        entry["loo"] = loo._asdict()
        blocks.append(
            Text(
                f"Leave-one-out: elpd {loo.elpd:.1f} with SE {loo.se:.1f}, "
                f"{loo.effective_parameters:.1f} effective parameters, largest Pareto k "
                f"{loo.pareto_k.max():.2f}."
            )
        )
    asked = [(name, one, _predict(run, posterior, one)) for one in settings.predictions]
    entry["predictions"] = []
    for _, prediction, outlook in asked:
        verdict = release_gate(outlook) if prediction.gate else None
        entry["predictions"].append(outlook.to_dict() | record(gate=verdict))
        run.summary.append(outlook_text(outlook))
        if verdict:
            run.summary.append(str(verdict))
            blocks.append(Text(str(verdict), "lead"))
        blocks.append(Text(" ".join(all_answers(outlook))))
        if outlook.caveats:
            blocks.append(Text(join(" ", outlook.caveats), "warning"))
    mle = fit_accepted(run.model, posterior.data, settings.fixed)
    run.sections.append(Section(f"Posterior: {name}", blocks + _pictures(name, posterior, mle)))
    return asked


def draw_count_curves(run: Experiment, asked: Asked) -> None:
    """One figure of the chances of at most k failures, for each time that was asked about."""
    groups: defaultdict[float, Asked] = defaultdict(list)
    for name, prediction, outlook in asked:
        if prediction.at_most is not None:
            groups[outlook.until].append((name, prediction, outlook))
    pictures: list[Element] = []
    table = []
    for until, group in groups.items():
        counts = {name: outlook.failures for name, _, outlook in group}
        marks = {f"{name}, published": one.published for name, one, _ in group if one.published}
        most = max(one.at_most or 0 for _, one, _ in group)
        caption = f"The probability of at most k more failures by time {until:g}."
        pictures.append(Picture("at-most", caption, partial(plots.at_most, counts, most, marks)))
        for name, count in counts.items():
            answers = enumerate(map(count.cdf, range(most + 1)))
            where = {"posterior": name, "until": until}
            table += [where | {"k": k, "probability": a.value, "mcse": a.mcse} for k, a in answers]
    if groups:
        run.tables["at-most"] = run.results["at_most"] = table
        run.sections.append(Section("Failures to come", pictures))


def _predict(run: Experiment, posterior: Posterior, prediction: Prediction) -> Outlook:
    asked = prediction.model_dump(exclude={"until", "level", "plan", "published", "gate"})
    questions = Questions.of(prediction.until, prediction.level, asked)
    plan = run.home / prediction.plan if isinstance(prediction.plan, str) else prediction.plan
    return ask(forecast(posterior, plan=plan, seed=run.config.seed), questions)


def _summary_rows(run: Experiment, name: str, entry: dict[str, Any]) -> list[Mapping[str, Any]]:
    """The parameters pooled and by chain, then the derived quantities. `entry` gets them too."""
    posterior, settings, level = run.posteriors[name], run.config.posteriors[name], run.config.level
    chains = [posterior.summary(level, chain).parameters for chain in range(settings.chains)]
    derived = {}
    for one in settings.derived:
        quantity = posterior.derive(name_or_object(one.function, run.home), one.at)
        derived[quantity.name] = quantity.summary(level)
    entry |= {"by_chain": chains, "derived": derived}
    parts = [("all", entry["parameters"]), ("all", derived), *enumerate(chains, 1)]
    return [
        {"quantity": n, "chain": chain, **row} for chain, rows in parts for n, row in rows.items()
    ]


def _summary_table(rows: list[Mapping[str, Any]], level: float) -> Table:
    body = [
        [
            row["quantity"] + (f", chain {row['chain']}" if row["chain"] != "all" else ""),
            *(figure(row[key], 1 if key == "mcse" else 4) for key in _SHOWN),
            figure(row["ess"], 2),
            f"{row['rhat']:.3f}" if row["rhat"] else "-",
        ]
        for row in rows
    ]
    caption = (
        f"Intervals at {level_text(level)}. The mean, median and mode are the Bayes estimates "
        "under squared, absolute and zero-one loss."
    )
    return Table(["", *(key.replace("_", " ") for key in _SHOWN), "ess", "R-hat"], body, caption)


def _pictures(name: str, posterior: Posterior, mle: Fit) -> list[Element]:
    pictures: list[Element] = []

    def add(kind: str, caption: str, draw: Any, *arguments: Any) -> None:
        pictures.append(Picture(f"{name}-{kind}", caption, partial(draw, *arguments)))

    kinds = _CHAIN_PLOTS if posterior.method == "nuts" else {}
    for kind, (draw, caption) in kinds.items():
        for parameter in posterior.draws:
            if kind != "gelman-rubin" or len(posterior.diverging) > 1:
                add(f"{kind}-{parameter}", caption.format(parameter), draw, posterior, parameter)
    for parameter in posterior.draws:
        caption = f"The posterior of {parameter}."
        add(f"histogram-{parameter}", caption, plots.histogram, posterior, parameter, mle)
    curves = {"mean": "The mean"}
    if isinstance(posterior.data, Lifetimes):
        curves = {"pdf": "The density", "survival": "The reliability"}
        curves |= {"quantile": "The Q-Q plot"} if has_empirical_cdf(posterior.data) else {}
    has_curves = mle.status == "converged" and isinstance(mle.model, WithCurves)
    for curve, subject in curves.items() if has_curves else ():
        caption = f"{subject} by the ML and Bayes estimates."
        add(f"ml-against-bayes-{curve}", caption, plots.ml_against_bayes, mle, posterior, curve)
    return pictures
