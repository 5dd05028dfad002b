"""The report on a sample of lifetimes: the answer first, then the evidence."""

from srjax.checks.comparison import Comparison
from srjax.reporting import sections
from srjax.reporting.life_table import LifeTable
from srjax.reporting.pages import Element, Section, Text


def lifetime_sections(
    life: LifeTable | None, comparison: Comparison, doubts: tuple[str, ...]
) -> list[Section]:
    """All but the closing section. `doubts` are about how the data were read."""
    warnings = [Text(doubt, "warning") for doubt in doubts]
    ranking, notes = sections.ranking(comparison), sections.without_estimates(comparison)
    if life is None:
        return [Section("No model could be fitted", [*warnings, *notes])]
    answer: list[Element] = [Text(sentence, "lead") for sentence in life.sentences()]
    answer += [*warnings, *(Text(caveat, "warning") for caveat in life.caveats)]
    answer += sections.fit_pictures(comparison.converged)[:2]
    estimates = sections.estimates(life.fit, life.fit.interval(life.ages.level))
    return [
        Section(life.headline, answer),
        Section("Lifetime models", [*ranking, estimates, *notes]),
    ]
