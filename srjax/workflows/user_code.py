"""The models and functions that a command or a config names, and the data that they need.

A user's own are named as `module:attribute` or `file.py:attribute`.
"""

import functools
import importlib
import importlib.util
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from srjax.base.errors import DataError, unknown_name
from srjax.models import registry
from srjax.models.protocol import Model, WithDistribution


def find_model(name: str, folder: Path = Path()) -> Model:
    """A built-in model, or one imported from a path with a colon."""
    found = name_or_object(name, folder)
    if ":" in name and not isinstance(found, Model):
        raise DataError(f"{name} is a {type(found).__name__}, not a LifetimeModel or GrowthModel.")
    model: Model = registry.get(found)
    return model


def find_models(names: Sequence[str], folder: Path = Path()) -> list[Model]:
    """The same for several, where `phase-type` with no number stands for every number of phases."""
    return registry.get_all(find_model(name, folder) if ":" in name else name for name in names)


def options_for(models: Sequence[Model], options: Mapping[str, Any]) -> Mapping[str, Any]:
    """The reader's options, with lifetimes as the default kind if the models are for lifetimes."""
    for_lifetimes = bool(models) and all(isinstance(model, WithDistribution) for model in models)
    is_history = options.get("end") is not None or options.get("start") is not None
    if for_lifetimes and not is_history and not options.get("kind"):
        return {**options, "kind": "lifetimes"}
    return options


def name_or_object(name: str, folder: Path = Path()) -> Any:
    """The name of something built in as it is, or what an import path names."""
    return find_object(name, folder) if ":" in name else name


def find_object(path: str, folder: Path) -> Any:
    """What an import path names. Modules are looked for in `folder` first."""
    where, _, attribute = path.rpartition(":")
    if not where or not attribute:
        raise DataError(f"{path!r} is not an import path such as my_models:chen or models.py:chen.")
    file = folder / (where if where.endswith(".py") else f"{where.replace('.', '/')}.py")
    sys.path.insert(0, str(folder.resolve()))
    try:
        if file.is_file():
            module = _run_file(file.resolve(), file.stat().st_mtime_ns)
        else:
            module = importlib.import_module(where.removesuffix(".py"))
    except Exception as error:  # a user's module may raise anything
        raise DataError(f"Cannot import {where}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(folder.resolve()))
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise unknown_name(f"name in {where}", attribute, public)
    return getattr(module, attribute)


@functools.cache
def _run_file(file: Path, modified: int) -> ModuleType:
    """Run a file once for each version of it.

    It leaves `sys.modules` afterwards, so Dask sends its functions whole to workers without it.
    """
    spec = importlib.util.spec_from_file_location(f"_srjax_user_{file.stem}", file)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    finally:
        del sys.modules[spec.name]
    return module
