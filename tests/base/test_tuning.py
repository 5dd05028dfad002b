"""Tuning is optional: results and statuses are the same without it."""

import os
import subprocess
import sys
import threading
import time

import jax
import numpy as np
import pytest

import srjax
from srjax.base import tuning
from srjax.base.programs import always, program
from srjax.base.threads import in_threads

XIE = srjax.datasets.load("xie")
RNG = np.random.default_rng(0)
# Some grow, and some have no finite maximum.
HISTORIES = [srjax.FailureTimes(np.sort(RNG.beta(a, 1.2, 20)), 1) for a in np.linspace(0.4, 2, 40)]


def fits():
    many = srjax.fit_many("goel-okumoto", HISTORIES)
    each = [
        srjax.fit(name, HISTORIES[i]) for name in ("goel-okumoto", "delayed-s") for i in (0, -1)
    ]
    assert {*many.status} == {"converged", "boundary"}
    words = [*many.message, *(fit.message for fit in each)]
    numbers = [many.loglik, *many.params.values(), *many.se.values()]
    return words, np.concatenate([*numbers, *(list(fit.params.values()) for fit in each)])


def assert_same(first, second):
    assert first[0] == second[0]
    np.testing.assert_allclose(first[1], second[1], rtol=1e-8)


@pytest.fixture
def options_given(monkeypatch):
    """The names of the options that go to XLA from now on."""
    names, jit = set(), jax.jit

    def spy(function, **arguments):
        names.update(arguments.get("compiler_options") or ())
        return jit(function, **arguments)

    monkeypatch.setattr(jax, "jit", spy)
    return names


@pytest.fixture(scope="module")
def tuned():
    return fits()


def test_fits_with_all_tuning_off_and_no_cache(tuned, no_cache, options_given, monkeypatch):
    monkeypatch.setenv("SRJAX_TUNING", "off")
    assert_same(fits(), tuned)
    assert not options_given


def test_fits_on_the_accelerators_branch(tuned, options_given, monkeypatch):
    monkeypatch.setattr(tuning, "platform", lambda: "gpu")
    assert not tuning.is_sequential(is_small=True)
    assert_same(fits(), tuned)
    assert not options_given


@pytest.mark.slow
def test_an_analysis_a_posterior_and_a_study_with_all_tuning_off(monkeypatch):
    def results():
        analysis = srjax.analyze(XIE, target_intensity=0.01, criterion=(1, 50))
        ranked, ahead = analysis.comparison.fits, analysis.forecast
        summary = srjax.sample("weibull", XIE).summary()["shape"]
        grid = {"total": 20, "rate": [0.5, 3], "end": 1}
        rows = srjax.study("goel-okumoto", grid, replicates=2100).rows
        words = sorted((fit.model.name, fit.message) for fit in ranked)
        numbers = [fit.loglik for fit in ranked] + [ahead.time_to_target(0.01).value]
        numbers += [row[key] for row in rows for key in ("estimates", "risk", "coverage")]
        return ([words, str(analysis)], numbers), summary

    tuned, posterior = results()
    monkeypatch.setenv("SRJAX_TUNING", "off")
    plain, other = results()
    assert_same(plain, tuned)
    # A chain magnifies rounding, so its draws agree only within their Monte Carlo error.
    assert other["mean"] == pytest.approx(posterior["mean"], abs=6 * posterior["mcse"])


def test_an_option_that_xla_does_not_know_is_dropped(monkeypatch, options_given):
    monkeypatch.setitem(tuning._OPTIONS, "xla_cpu_renamed_since", True)
    monkeypatch.setitem(tuning._FOR_COMPILE_TIME, "xla_backend_optimization_level", "of a new type")
    monkeypatch.setattr(tuning, "_tuned_build", tuning._tuned_build.__wrapped__)
    double = program(is_small=always, is_brief=always)(lambda x: 2 * x)
    with tuning.tuned_for("compile-time"):
        assert double(np.ones(2)).tolist() == [2, 2]
    assert "xla_cpu_renamed_since" in options_given


def test_a_slip_in_the_setting(monkeypatch):
    monkeypatch.setenv("SRJAX_TUNING", "of")
    with pytest.raises(srjax.DataError, match="Did you mean off"):
        srjax.fit("goel-okumoto", XIE)


@pytest.mark.slow
def test_the_default_device_is_respected_with_the_cache_and_in_threads(tmp_path):
    script = """
import sys, jax, numpy, srjax
from srjax.base import programs, threads

used, call = [], programs._Variant.__call__
def spy(*arguments):
    result = call(*arguments)
    used.extend(leaf.device.id for leaf in jax.tree.leaves(result))
    return result
programs._Variant.__call__ = spy

srjax.enable_cache(sys.argv[1])
for device in jax.devices():
    used.clear()
    with jax.default_device(device):
        srjax.fit_many("exponential", numpy.ones((1000, 3)))
    print(*set(used))
"""
    environment = os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    for _ in range(2):
        output = subprocess.check_output([sys.executable, "-c", script, tmp_path], env=environment)
        assert output.splitlines() == [b"0", b"1"]


def test_work_on_very_many_rows_is_done_one_item_at_a_time():
    def thread_of(_):
        time.sleep(0.01)
        return threading.get_ident()

    assert set(in_threads(thread_of, range(8), rows=100_000)) == {threading.get_ident()}
