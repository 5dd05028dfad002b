import dataclasses
import inspect
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import srjax

SCRIPT = """
import sys, srjax
assert "jax" not in sys.modules
import jax
before = dict(jax.config.values)
for name in srjax.__all__:
    getattr(srjax, name)
fit = srjax.fit("exponential", srjax.Lifetimes([1, 2]))
assert fit.covariance.dtype == "float64" and jax.numpy.ones(1).dtype == "float32"
assert dict(jax.config.values) == before
"""


def test_using_srjax_changes_no_setting_of_jax():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_no_module_takes_the_name_of_a_public_function():
    functions = {name for name in srjax.__all__ if name.islower()} - {"datasets", "models", "plots"}
    assert not functions & {path.stem for path in Path(srjax.__file__).parent.rglob("*.py")}


def test_no_folder_is_crowded():
    folders = Counter(path.parent for path in Path(srjax.__file__).parent.rglob("*.py"))
    assert max(folders.values()) <= 14, folders.most_common(1)


def public_callables():
    for module in (srjax, srjax.models, srjax.plots, srjax.datasets):
        for name in getattr(module, "__all__", ["describe", "load", "names"]):
            if callable(value := getattr(module, name)):
                yield pytest.param(value, id=f"{module.__name__}.{name}")


def unexplained(function, text):
    section = re.split(r"^(?:Returns|Examples?):", text.partition("Args:")[2], flags=re.M)[0]
    explained = re.findall(r"^ {4}\**(\w+):", section, re.M)
    return set(inspect.signature(function).parameters) - {"self", *explained}


@pytest.mark.parametrize("value", list(public_callables()))
def test_help_explains_every_argument(value):
    text = inspect.getdoc(value)
    if inspect.isfunction(value):
        assert not unexplained(value, text)
        assert re.search(r"^Returns:.*^Examples?:.*>>>", text, re.M | re.S)
    elif "Args:" in text and not dataclasses.is_dataclass(value):
        assert not unexplained(value.__init__, text) - {"args", "kwargs"}
    else:
        assert text
