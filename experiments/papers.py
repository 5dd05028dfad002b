"""Print the five papers' published figures beside those that srjax gives, as Markdown tables.

    python -m experiments.papers [--controller FILE]

The Gumbel paper's rows need its data, which are not bundled.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import srjax
from srjax.workflows.config_files import load_config

Row = tuple[str, str, Any]
VAGUE = "gamma(0.001,0.001)"


def fit_rows(model: str, data: Any, published: dict[str, str]) -> Iterator[Row]:
    """The figures of a fit that a paper prints."""
    fit = srjax.fit(model, data)
    found = {"log-likelihood": fit.loglik}
    found |= dict(zip(("KS distance", "KS p-value"), fit.ks or (), strict=False))
    for name, limits in fit.interval(method="wald").items():
        found |= {name: fit.params[name], f"SE of {name}": fit.se[name]}
        found[f"lower limit of {name}"] = limits.lower
    yield from ((figure, text, found[figure]) for figure, text in published.items())
    if fit.ks:
        yield (
            "KS p-value, bootstrap",
            "",
            f"{srjax.goodness_of_fit(fit)['ks'].bootstrap_pvalue:.2f}",
        )


def posterior_rows(
    model: str, data: Any, label: str, published: dict[str, tuple[str, str]]
) -> Iterator[Row]:
    """Means and SDs, against the paper's first chain. `published` also holds each prior."""
    priors = {name: prior for name, (prior, _) in published.items()}
    summary = srjax.sample(model, data, priors=priors, draws=10_000).summary()
    for name, (_, text) in published.items():
        found = f"{summary[name]['mean']:.4g} ({summary[name]['sd']:.3g})"
        yield f"mean (SD) of {name}, {label} priors", text, found


def exponential_power(data: Any) -> Iterator[Row]:
    """Tables I and II."""
    published = {"shape": "0.905868", "rate": "0.001531", "SE of shape": "0.085236"}
    published |= {"log-likelihood": "-592.7172", "KS distance": "0.0514", "KS p-value": "0.9683"}
    yield from fit_rows("exp-power", data, published)
    means = {"shape": (VAGUE, "0.8956 (0.0853)"), "rate": (VAGUE, "0.001525 (0.000117)")}
    yield from posterior_rows("exp-power", data, "gamma", means)


def marshall_olkin(data: Any) -> Iterator[Row]:
    """Tables 1 and 2."""
    published = {"shape": "0.3035937", "tilt": "279.218", "SE of shape": "0.00499"}
    published |= {"SE of tilt": "2.97", "KS distance": "0.0708", "KS p-value": "0.7545"}
    yield from fit_rows("moew", data, published)
    means = {
        "shape": ("uniform(0,5)", "0.3067 (0.00985)"),
        "tilt": ("uniform(100,800)", "348.7 (133)"),
    }
    yield from posterior_rows("moew", data, "uniform", means)


def gumbel(data: Any) -> Iterator[Row]:
    """Tables 1 to 3."""
    published = {"location": "212.1565", "scale": "151.7684", "log-likelihood": "-734.5823"}
    published |= {"lower limit of scale": "93.11", "KS distance": "0.0699", "KS p-value": "0.6501"}
    yield from fit_rows("gumbel", data, published)
    for label, prior, location, scale in (
        ("uniform", "uniform(0,1000)", "212.7 (15.4)", "154.5 (11.9)"),
        ("gamma", VAGUE, "211.0 (15.5)", "153.4 (11.8)"),
    ):
        means = {"location": (prior, location), "scale": (prior, scale)}
        yield from posterior_rows("gumbel", data, label, means)


def goel_okumoto(data: Any) -> Iterator[Row]:
    """The example of section 4."""
    yield from fit_rows("goel-okumoto", data, {"total": "31.698", "rate": "0.003962"})

    def ahead(end: float, known: bool) -> Any:
        if known:
            options: Any = {"priors": {"total": "reciprocal"}, "fixed": {"rate": 0.003962}}
            return srjax.forecast(
                srjax.sample("goel-okumoto", srjax.FailureCounts([end], [30]), **options)
            )
        priors = {"total": "reciprocal", "rate": "log-uniform(1e-5,1)"}
        return srjax.forecast(srjax.sample("goel-okumoto", data.cut(end), priors=priors))

    for known, (a, b, c, d) in {
        True: ("0.4456", "0", "268.6116", "0.0051"),
        False: ("0.2566", "0.0576", "770.79", "0.131952"),
    }.items():
        rate, later = "rate known" if known else "rate unknown", ahead(182.21, known)
        yield f"A: at most 5 by 240, {rate}", a, f"{ahead(180, known).failures(240).cdf(5):.4g}"
        yield f"B: 0.03 at 277.83, {rate}", b, f"{later.target_probability(0.03, 277.83):.4g}"
        yield f"C: time to 0.03, {rate}", c, f"{later.time_to_target(0.03):.{7 if known else 3}g}"
        yield f"D: limit at 900, {rate}", d, f"{later.intensity_limit(900):.{5 if known else 3}g}"


def ptrc(_: None) -> Iterator[Row]:
    """The range of efficiencies over the paper's 400 cells. It prints only graphs of them."""
    settings = load_config(Path(__file__).parents[1] / "configs" / "ptrc_risk.yaml").study
    assert settings is not None
    estimators = {n: one.model_dump(exclude_none=True) for n, one in settings.estimators.items()}
    table = srjax.study("ptrc", settings.grid, estimators).to_pandas()
    for (estimator, parameter), rows in table[table.estimator != "mle"].groupby(
        ["estimator", "parameter"]
    ):
        wins = int((rows.efficiency - 2 * rows.efficiency_mcse > 1 + 1e-4).sum())
        found = f"{rows.efficiency.min():.2f} to {rows.efficiency.max():.2f}; {wins} wins"
        claim = "above 1 for small totals" if estimator.startswith("restricted") else ""
        yield f"efficiency for {parameter}, {estimator}", claim, found


def main() -> None:
    """Print a table for each paper."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controller", type=Path, help="the Gumbel paper's failure times")
    controller = parser.parse_args().controller
    sys2 = srjax.datasets.load("lyu-sys2")
    papers: list[tuple[Any, Any]] = [(exponential_power, sys2), (marshall_olkin, sys2)]
    papers += [(gumbel, srjax.read(controller))] if controller else []
    for paper, data in [*papers, (goel_okumoto, srjax.datasets.load("xie")), (ptrc, None)]:
        print(f"\n{paper.__name__}\n\n| Figure | Published | srjax |\n|---|---|---|")
        for figure, published, found in paper(data):
            print(f"| {figure} | {published} | {found:{'' if isinstance(found, str) else '.7g'}} |")


if __name__ == "__main__":
    main()
