import os
import subprocess
import sys
from typing import NamedTuple

import jax
import numpy as np
import pytest

import srjax
from srjax.base import cache
from srjax.base.programs import program

pytestmark = pytest.mark.usefixtures("no_cache")


class Powers(NamedTuple):
    base: np.ndarray
    raised: dict


@pytest.fixture
def run_afresh(capfd):
    """Call a program as a new process would, and say whether it had to be traced."""

    def run(folder):
        traces = []

        @program(statics=1)
        def power(exponent, x):
            traces.append(exponent)
            return Powers(x, {"once": x**exponent, "never": None})

        srjax.enable_cache(folder)
        assert power(2, np.array([3.0])) == Powers(3, {"once": 9, "never": None})
        assert power(3, np.array([3.0])).raised["once"].tolist() == [27.0]
        assert capfd.readouterr() == ("", "")
        return bool(traces)

    return run


def test_a_stored_program_is_not_traced_again(run_afresh, tmp_path):
    assert [run_afresh(tmp_path / "new"), run_afresh(tmp_path / "new")] == [True, False]


def test_a_damaged_export_is_mended_in_silence(run_afresh, tmp_path):
    run_afresh(tmp_path)
    first, second = tmp_path.glob("*.export")
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:-100])
    assert [run_afresh(tmp_path), run_afresh(tmp_path)] == [True, False]


def test_a_damaged_executable_is_dropped_in_silence(run_afresh, tmp_path):
    run_afresh(tmp_path)
    run_afresh(tmp_path)
    executables = list(tmp_path.glob("jit_power*"))
    assert len(executables) == 2
    for path in executables:
        path.write_bytes(path.read_bytes()[:-100])
    assert [run_afresh(tmp_path), run_afresh(tmp_path)] == [False, False]


def test_a_cache_that_cannot_be_used_costs_only_time(run_afresh, tmp_path):
    run_afresh(tmp_path / "blocked")
    for path in list((tmp_path / "blocked").glob("*.export")):
        path.unlink()
        path.mkdir()
    (tmp_path / "file").touch()
    (tmp_path / "open").mkdir()
    (tmp_path / "open").chmod(0o777)
    (tmp_path / "group").mkdir()
    (tmp_path / "group").chmod(0o770)
    for folder in ("blocked", "file", "file/below", "open", "group"):
        assert [run_afresh(tmp_path / folder), run_afresh(tmp_path / folder)] == [True, True]


def test_the_cache_is_bounded_and_spares_other_files(run_afresh, tmp_path, monkeypatch):
    run_afresh(tmp_path)
    for name in ("old.export", "notes.txt"):
        (tmp_path / name).write_bytes(bytes(2_000_000))
        os.utime(tmp_path / name, (0, 0))
    monkeypatch.setattr(cache, "_MOST_BYTES", 2_000_000)
    assert not run_afresh(tmp_path)
    assert [(tmp_path / name).exists() for name in ("old.export", "notes.txt")] == [False, True]


def test_a_callers_own_jax_cache_is_left_where_it_is(run_afresh, tmp_path):
    jax.config.update("jax_compilation_cache_dir", str(tmp_path / "theirs"))
    try:
        run_afresh(tmp_path / "ours")
        assert jax.config.jax_compilation_cache_dir == str(tmp_path / "theirs")
    finally:
        jax.config.update("jax_compilation_cache_dir", None)


def test_the_library_keeps_nothing_unless_asked(tmp_path):
    code = (
        "import jax, srjax; fit = srjax.fit('exponential', srjax.Lifetimes([1, 3]))\n"
        "print(round(fit.params['rate'], 9), jax.config.jax_compilation_cache_dir)"
    )
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "SRJAX_CACHE_DIR"], str(tmp_path))
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | places)
    assert (output.split(), list(tmp_path.iterdir())) == ([b"0.5", b"None"], [])


@pytest.mark.slow
def test_a_seed_means_the_same_whoever_filled_the_cache(tmp_path):
    script = """
import sys, jax, srjax
if sys.argv[2] == "other":
    jax.config.update("jax_threefry_partitionable", False)
    jax.config.update("jax_default_prng_impl", "rbg")
srjax.enable_cache(sys.argv[1])
print(srjax.simulate("exponential", {"rate": 1}, size=3, seed=5)[0].times.tolist())
"""
    runs = [("", "usual"), (str(tmp_path), "other"), (str(tmp_path), "usual")]
    outputs = {subprocess.check_output([sys.executable, "-c", script, *run]) for run in runs}
    assert len(outputs) == 1


@pytest.mark.slow
def test_one_call_spares_a_librarys_next_process_its_compiling(tmp_path):
    script = """
import sys, jax, srjax
compiled = []
jax.monitoring.register_event_listener(lambda event, *_, **__: compiled.append(event))
assert str(srjax.enable_cache(sys.argv[1])) == sys.argv[1]
data = srjax.datasets.load("xie")
draws = srjax.sample("weibull", data, priors={"shape": sys.argv[2]}, draws=500).draws
print(sum("cache_misses" in event for event in compiled), draws["shape"].mean())
"""

    def run(prior):
        command = [sys.executable, "-c", script, str(tmp_path / "cache"), prior]
        return list(map(float, subprocess.check_output(command).split()))

    first, again, other = map(run, ["uniform(0.1,9)", "uniform(0.1,9)", "uniform(3,9)"])
    assert first[0] > 0
    assert again == [0, first[1]]
    assert other[1] > 3 > first[1]


def test_a_folder_that_cannot_be_used_is_not_returned(tmp_path):
    (tmp_path / "file").touch()
    assert cache.enable_cache(tmp_path / "new") == tmp_path / "new"
    assert cache.enable_cache(tmp_path / "file") is None
    assert jax.config.jax_compilation_cache_dir is None


@pytest.mark.slow
def test_a_second_analyze_compiles_nothing_and_needs_no_optax(tmp_path):
    script = """
import atexit, sys, jax
from srjax.cli import main

events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))

def report():
    slow = {"optax", "numpyro", "pandas"} & set(sys.modules)
    print(any("cache_misses" in event for event in events), *slow, file=sys.stderr)

atexit.register(report)
main()
"""

    def run(*options):
        command = [sys.executable, "-c", script, "analyze", "lyu-sys2", *options]
        environment = os.environ | {"SRJAX_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0
        return done.stderr.splitlines()[-1]

    assert run("--json", "-o", "first.html") == "True optax"
    assert run() == "False"
