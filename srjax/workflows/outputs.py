"""What an experiment has produced, and writing it to a folder without harming what is there."""

import json
import re
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from srjax.base.errors import DataError
from srjax.base.files import write_text
from srjax.base.messages import worded
from srjax.base.progress import progress
from srjax.base.results import plain
from srjax.inference.bayes.posterior import Posterior
from srjax.models.protocol import Model
from srjax.reporting.pages import Picture, Section, render_page
from srjax.reporting.text import csv_text
from srjax.workflows.schema import Config

RESULTS = "results.json"


@dataclass
class Experiment:
    """What the steps of a run work from, and the outputs that each of them adds to."""

    config: Config
    home: Path
    """The config's folder, to which the paths in it are relative."""
    model: Model
    results: dict[str, Any]
    summary: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    tables: dict[str, Iterable[Mapping[str, Any]]] = field(default_factory=dict)
    posteriors: dict[str, Posterior] = field(default_factory=dict)


def write_outputs(run: Experiment, folder: Path, title: str, subtitle: str) -> dict[str, Any]:
    """Make every file in a scratch folder, then move them all in. Returns the results as written.

    Files of an earlier run that this one lacks are removed. Other files are left alone.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as name:
            scratch = Path(name)
            files = _write_files(run, scratch, title, subtitle)
            results: dict[str, Any] = worded(plain(run.results), "yaml") | {"files": files}
            write_text(scratch / RESULTS, json.dumps(results, indent=1, allow_nan=False) + "\n")
            stale = set(_earlier_files(folder)) - set(files)
            for file in [*files, RESULTS]:
                (folder / file).parent.mkdir(exist_ok=True)
                if (folder / file).is_dir():
                    raise DataError(f"Cannot write {folder / file}: it is a folder.")
            for file in [*files, RESULTS]:
                (scratch / file).replace(folder / file)
            for file in stale:
                (folder / file).unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"Cannot write to {folder}: {error.strerror or error}.") from error
    return results


def _write_files(run: Experiment, scratch: Path, title: str, subtitle: str) -> list[str]:
    files: list[str] = []

    def place(pattern: str, name: str) -> Path:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") or "unnamed"
        choices = (pattern.format(stem if n == 1 else f"{stem}-{n}") for n in range(1, 10**6))
        files.append(next(choice for choice in choices if choice not in files))
        (scratch / files[-1]).parent.mkdir(exist_ok=True)
        return scratch / files[-1]

    for name, rows in run.tables.items():
        write_text(place("tables/{}.csv", name), csv_text(rows))
    for name, posterior in run.posteriors.items():
        posterior.save(place("posteriors/{}.nc", name))
    pictures = [b for section in run.sections for b in section.blocks if isinstance(b, Picture)]
    with progress("Drawing", len(pictures)) as advance:
        for picture in pictures:
            place("figures/{}.png", picture.name).write_bytes(picture.render("png"))
            advance(1)
    write_text(place("{}.html", "report"), render_page(title, subtitle, run.sections, "yaml"))
    return files


def _earlier_files(folder: Path) -> list[str]:
    """The files that an earlier run listed, if they are of the kinds that a run writes."""
    try:
        listed = json.loads((folder / RESULTS).read_text("utf-8"))["files"]
        ours = re.compile(r"(tables|posteriors|figures)/[a-z0-9-]+\.(csv|nc|png)")
        return [file for file in listed if ours.fullmatch(file)]
    except (OSError, ValueError, KeyError, TypeError):
        return []
