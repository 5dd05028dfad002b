"""Made-up trackers, whose true rates and hazards are known."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd

import srjax

START = dt.datetime(2023, 1, 2)
PRIORITIES = {"Blocker": 0.1, "Critical": 0.15, "Major": 0.55, "Minor": 0.2}
BLOCKERS = "Priority=Blocker"


def day(number):
    """The date whose end is this many days from the start."""
    return (START + dt.timedelta(days=number - 1)).date()


def bugs(opened, closed=np.inf, priority="Major", component="Core", resolution="Fixed"):
    """A table of bugs, from their times in days."""
    table = pd.DataFrame({"Created": np.asarray(opened, dtype=float)})
    table = table.assign(Resolved=closed, Priority=priority, Component=component)
    return table.assign(Resolution=resolution)


def team(seed, rate=1.0, days=200, life=12.0, spread=1.3):
    """Bugs come at a steady rate, and their lives are lognormal around `life`."""
    rng = np.random.default_rng(seed)
    size = rng.poisson(rate * days)
    opened = np.sort(rng.uniform(0, days, size))
    return bugs(
        opened,
        opened + life * rng.lognormal(0, spread, size),
        rng.choice(list(PRIORITIES), size, p=list(PRIORITIES.values())),
        rng.choice(["Core", "UI"], size),
    )


def export(*tables, made=np.inf):
    """What the tracker would export at the end of a day."""
    table = pd.concat(tables).sort_values("Created", kind="stable")
    table = table[table.Created <= made].reset_index(drop=True)
    is_closed = np.isfinite(table.Resolved) & (table.Resolved <= made)
    return table.assign(
        Key=[f"BUG-{i + 1}" for i in table.index],
        Created=_as_text(table.Created),
        Resolved=_as_text(table.Resolved.where(is_closed, 0)).where(is_closed, ""),
        Resolution=table.Resolution.where(is_closed, ""),
    )


def _as_text(days):
    return (START + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d %H:%M")


def read(table, end, **options):
    """The reader's doubts about odd histories are not what these tests are about."""
    with warnings.catch_warnings(action="ignore", category=srjax.SrjaxWarning):
        return srjax.read(table, end=day(end), **options)


def forecast(*tables, end=200, **options):
    """The forecast from the export of that day."""
    return srjax.forecast(read(export(*tables, made=end), end), **options)


def gain(after, before):
    """How much higher one answer is than another, less three Monte Carlo errors of that."""
    return after - before - 3 * np.hypot(after.mcse, before.mcse)
