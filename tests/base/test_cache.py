import os
import subprocess
import sys

import numpy as np
import pytest

from srjax.base import cache
from srjax.base.programs import program


@pytest.fixture
def run_afresh(monkeypatch, capfd):
    """Call a program as a new process would, and say whether it had to be traced."""

    def run(folder):
        traces = []

        @program(statics=1)
        def power(exponent, x):
            traces.append(exponent)
            return x**exponent

        monkeypatch.setenv("SRJAX_CACHE_DIR", str(folder))
        monkeypatch.setattr(cache, "store", None)
        cache.enable_cache()
        assert power(2, np.array([3.0])).tolist() == [9.0]
        assert power(3, np.array([3.0])).tolist() == [27.0]
        assert capfd.readouterr() == ("", "")
        return bool(traces)

    return run


def test_a_stored_program_is_not_traced_again(run_afresh, tmp_path):
    assert [run_afresh(tmp_path / "new"), run_afresh(tmp_path / "new")] == [True, False]


def test_a_corrupt_cache_is_mended_in_silence(run_afresh, tmp_path):
    run_afresh(tmp_path)
    first, second = tmp_path.iterdir()
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:-100])
    assert [run_afresh(tmp_path), run_afresh(tmp_path)] == [True, False]


def test_a_cache_that_cannot_be_used_costs_only_time(run_afresh, tmp_path):
    run_afresh(tmp_path / "blocked")
    for path in (tmp_path / "blocked").iterdir():
        path.unlink()
        path.mkdir()
    (tmp_path / "file").touch()
    (tmp_path / "open").mkdir()
    (tmp_path / "open").chmod(0o777)
    (tmp_path / "group").mkdir()
    (tmp_path / "group").chmod(0o770)
    for folder in ("blocked", "file", "file/below", "open", "group"):
        assert [run_afresh(tmp_path / folder), run_afresh(tmp_path / folder)] == [True, True]


def test_the_cache_is_bounded(run_afresh, tmp_path, monkeypatch):
    (tmp_path / "old.program").write_bytes(bytes(2_000_000))
    monkeypatch.setattr(cache, "_MOST_BYTES", 2_000_000)
    run_afresh(tmp_path)
    assert not (tmp_path / "old.program").exists()
    assert not run_afresh(tmp_path)


def test_two_macs_with_other_instructions_have_other_keys(monkeypatch):
    def key(features):
        answer = subprocess.CompletedProcess([], 0, stdout=features)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "darwin")
            patch.setattr(subprocess, "run", lambda *_, **__: answer)
            return cache._environment.__wrapped__()

    assert key("hw.optional.avx512f: 1") != key("hw.optional.avx512f: 0")


@pytest.mark.slow
def test_one_call_spares_a_librarys_next_process_its_compiling(tmp_path):
    script = """
import sys, jax, srjax
compiled = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: compiled.append(event))
assert str(srjax.enable_cache(sys.argv[1])) == sys.argv[1]
assert jax.config.jax_enable_compilation_cache
data = srjax.datasets.load("xie")
draws = srjax.sample("weibull", data, priors={"shape": sys.argv[2]}, draws=500).draws
print(sum("backend_compile" in event for event in compiled), draws["shape"].mean())
"""

    def run(prior):
        command = [sys.executable, "-c", script, str(tmp_path / "cache"), prior]
        return list(map(float, subprocess.check_output(command).split()))

    first, again, other = map(run, ["uniform(0.1,9)", "uniform(0.1,9)", "uniform(3,9)"])
    assert first[0] > 0
    assert again == [0, first[1]]
    assert other[1] > 3 > first[1]


def test_a_folder_that_cannot_be_used_is_not_returned(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "store", None)
    (tmp_path / "file").touch()
    assert cache.enable_cache(tmp_path / "new") == tmp_path / "new"
    assert cache.enable_cache(tmp_path / "file") is None


@pytest.mark.slow
def test_analyze_compiles_each_program_once_and_then_needs_no_optax(tmp_path):
    script = """
import atexit, sys
from srjax.base import cache
from srjax.cli import main

def report():
    programs = [(name.split()[0], *rest) for name, *rest in cache.store._loaded]
    slow = {"optax", "numpyro", "pandas"} & set(sys.modules)
    print(len(programs) - len(set(programs)), *slow, file=sys.stderr)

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

    assert run("--json", "-o", "first.html") == "0 optax"
    assert run() == "0"
