"""Posteriors on disk, as NetCDF.

Format 2: the groups `posterior`, `sample_stats` and `observed_data`, as ArviZ lays them out, and
the root attributes `srjax_format` (the version) and `srjax_posterior` (JSON for all the rest).
Format 1 lacks `quantity`, covariates, and the last two items of `source`. Either format may
lack `first_loglik`, and `messages`, which has the codes and facts of the notes and doubts.
"""

import datetime as dt
import json
from pathlib import Path
from typing import Any

import numpy as np

from srjax.base.arrays import read_only
from srjax.base.errors import DataError, warn
from srjax.base.files import PathLike, atomic_path
from srjax.base.messages import Message, restored, stored
from srjax.base.results import Named, plain
from srjax.data.clock import Clock
from srjax.data.observations import Arrays, Data, FailureCounts, FailureTimes, Lifetimes, Source
from srjax.inference.bayes.priors import Prior
from srjax.inference.bayes.record import PosteriorRecord
from srjax.models import registry
from srjax.models.protocol import Model, log_likelihood_at

FORMAT = 2
_COLUMNS = {
    "times": ("times",),
    "counts": ("ends", "counts"),
    "lifetimes": ("times", "upper", "quantity"),
}
_SETTINGS = ("method", "seed", "warmup", "thin")


def save(posterior: PosteriorRecord, path: PathLike) -> Path:
    """Write a posterior atomically."""
    import xarray as xr

    data, dims = posterior.data, ("chain", "draw")
    source, clock = data.source, (plain(data.clock.start), data.clock.unit)
    about = {
        "model": posterior.model.name,
        "built_in": posterior.model.is_built_in,
        "kind": data.kind,
        "arrays": _layout(data) if isinstance(data, Arrays) else None,
        "covariates": list(getattr(data, "covariates", ())),
        "end": data.end,
        "source": [source.name, source.notes, *clock, source.doubts, source.start_is_assumed],
        "messages": plain([[*map(stored, source.notes)], [*map(stored, source.doubts)]]),
        "priors": {
            n: [p.family, p.arguments, p.lower, p.upper] for n, p in posterior.priors.items()
        },
        "fixed": dict(posterior.fixed),
        "exact_means": dict(posterior.exact_means),
        "first_loglik": None if posterior.model.is_built_in else _first_loglik(posterior),
        **{name: plain(getattr(posterior, name)) for name in _SETTINGS},
    }
    coords = {dim: np.arange(n) for dim, n in zip(dims, posterior.diverging.shape, strict=True)}
    stats = {
        "diverging": (dims, posterior.diverging > 0),
        "divergences": (dims, posterior.diverging),
    }
    groups = {
        "/": xr.Dataset(attrs={"srjax_format": FORMAT, "srjax_posterior": json.dumps(about)}),
        "posterior": xr.Dataset(
            {_storable(n): (dims, v) for n, v in posterior.draws.items()}, coords
        ),
        "sample_stats": xr.Dataset(stats, coords),
        "observed_data": xr.Dataset(_variables(data)),
    }
    with atomic_path(path) as scratch:
        xr.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")
    return Path(path)


def _first_loglik(posterior: PosteriorRecord) -> float:
    """At the first draw. It tells whether a user's formula is still the one that was sampled."""
    model = posterior.model
    first = {**posterior.fixed, **{name: draws[0, 0] for name, draws in posterior.draws.items()}}
    return float(log_likelihood_at(model, model.prepare(posterior.data), first))


def _storable(name: str) -> str:
    """A covariate's name may hold a slash, which NetCDF takes for a group."""
    return name.replace("%", "%25").replace("/", "%2F")


def _variables(data: Data) -> dict[str, Any]:
    if not isinstance(data, Arrays):
        columns = {column: getattr(data, column) for column in _COLUMNS[data.kind]}
        covariates = enumerate(getattr(data, "covariates", {}).values())
        columns |= {f"covariate_{i}": values for i, values in covariates}
        return {name: ("row", values) for name, values in columns.items()}
    values = data.values.values() if isinstance(data.values, dict) else data.values
    parts = [values] if isinstance(values, np.ndarray) else values
    return {
        f"array_{i}": ([f"axis_{i}_{axis}" for axis in range(part.ndim)], part)
        for i, part in enumerate(parts)
    }


def _layout(data: Arrays) -> list[str] | int | None:
    """The names of a mapping's arrays, the length of a tuple, or None for a single array."""
    if isinstance(data.values, dict):
        return list(data.values)
    return len(data.values) if isinstance(data.values, tuple) else None


def _arrays(layout: list[str] | int | None, group: Any) -> Arrays:
    parts = tuple(group[f"array_{i}"].to_numpy() for i in range(len(group.data_vars)))
    if isinstance(layout, list):
        return Arrays(dict(zip(layout, parts, strict=True)))
    return Arrays(parts[0] if layout is None else parts)


def load(path: PathLike, model: Model | None = None) -> PosteriorRecord:
    """Read a posterior of any format so far."""
    import xarray as xr

    if not Path(path).is_file():
        raise DataError(f"There is no file {path}.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            version = int(tree.attrs["srjax_format"])
            if version > FORMAT:
                raise DataError(f"{path} has format {version}, from a newer srjax. Please upgrade.")
            return _posterior(tree.load(), model)
    except DataError:
        raise
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise DataError(f"{path} is not a posterior saved by srjax, or is damaged.") from error


def _posterior(tree: Any, model: Model | None) -> PosteriorRecord:
    about = json.loads(tree.attrs["srjax_posterior"])
    if model is None and not about["built_in"]:
        raise DataError(f"{about['model']} is not a built-in model. Pass it as model=.")
    data = _observations(about, tree["observed_data"], int(tree.attrs["srjax_format"]))
    chosen: Model = registry.get(model or about["model"]).for_data(data)
    if set(chosen.names) != {*about["priors"], *about["fixed"]} or chosen.name != about["model"]:
        raise DataError(f"This is a posterior of {about['model']}, which {chosen} does not match.")
    record = PosteriorRecord(
        model=chosen,
        data=data,
        draws=Named(
            (n, read_only(tree["posterior"][_storable(n)].to_numpy())) for n in about["priors"]
        ),
        priors=Named(
            (name, Prior(family, tuple(arguments), lower, upper))
            for name, (family, arguments, lower, upper) in about["priors"].items()
        ),
        fixed=Named(about["fixed"]),
        diverging=read_only(tree["sample_stats"]["divergences"].to_numpy()),
        exact_means=Named(about["exact_means"]),
        **{name: about[name] for name in _SETTINGS},
    )
    then = about.get("first_loglik")
    if then is not None and not np.isclose(_first_loglik(record), then, rtol=1e-9, atol=1e-6):
        text = (
            "The formula of {model} has changed since this posterior was drawn, so its curves and "
            "forecasts will be wrong. Sample it again."
        )
        warn(Message("changed-formula", text, model=chosen.name))
    return record


def _observations(about: dict[str, Any], group: Any, version: int) -> Data:
    if about["kind"] == "arrays":
        return _arrays(about["arrays"], group)
    fields = about["source"] if version > 1 else [*about["source"], [], False]
    name, notes, start, unit, doubts, start_is_assumed = fields
    if "messages" in about:
        notes, doubts = (map(restored, records) for records in about["messages"])
    clock = Clock(start and dt.datetime.fromisoformat(start), unit)
    source = Source(name, tuple(notes), clock, tuple(doubts), start_is_assumed)
    if about["kind"] == "times":
        return FailureTimes(group["times"].to_numpy(), about["end"], source=source)
    if about["kind"] == "counts":
        names = enumerate(about["covariates"] if version > 1 else ())
        covariates = {name: group[f"covariate_{i}"].to_numpy() for i, name in names}
        ends, counts = group["ends"].to_numpy(), group["counts"].to_numpy()
        return FailureCounts(ends, counts, covariates=covariates, source=source)
    quantity = group["quantity"].to_numpy() if version > 1 else None
    lower, upper = group["times"].to_numpy(), group["upper"].to_numpy()
    return Lifetimes.from_intervals(lower, upper, quantity, source=source)
