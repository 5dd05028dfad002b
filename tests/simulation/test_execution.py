"""One study, run in every way, gives one table."""

import os
import signal
import subprocess
import sys

import pytest

import srjax
from srjax.base.threads import set_threads

CONFIG = """
model: exponential
study:
  replicates: 1500
  chunk_size: 128
  grid: {rate: [1, 2], size: 10}
  estimators: {mle: mle, mine: {function: "mine.py:estimate"}}
  plots: []
"""
# The estimator is the test's hand inside the workers: it notes where it ran, and can kill one.
MINE = """
import os, pathlib, signal
import jax

HERE = pathlib.Path(__file__).parent

def estimate(data):
    mark = HERE / "marks" / f"{os.getpid()} {jax.config.jax_default_device.id}"
    if not mark.exists():
        mark.touch()
    if (HERE / "kill").exists() and (HERE / "out" / "checkpoint.npz").exists():
        try:
            (HERE / "kill").unlink()
        except FileNotFoundError:
            pass
        else:
            os.kill(os.getpid(), signal.SIGKILL)
    return {"rate": 9 / data.times.sum()}
"""


def prepare(folder):
    (folder / "study.yaml").write_text(CONFIG)
    (folder / "mine.py").write_text(MINE)
    (folder / "marks").mkdir()
    return folder


def command(folder, *options, **environment):
    arguments = [sys.executable, "-m", "srjax", "run", "study.yaml", "-o", "out", *options]
    return subprocess.run(
        arguments,
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


def table(folder):
    return (folder / "out" / "tables" / "study.csv").read_text()


def marks(folder, field):
    return {path.name.split()[field] for path in (folder / "marks").iterdir()}


@pytest.fixture(scope="module")
def in_one_process(tmp_path_factory):
    folder = prepare(tmp_path_factory.mktemp("alone"))
    srjax.run(folder / "study.yaml", output=folder / "out")
    return table(folder)


@pytest.mark.slow
def test_on_two_workers_with_one_killed(tmp_path, in_one_process):
    (prepare(tmp_path) / "kill").touch()
    done = command(tmp_path, "--workers", "2")
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "kill").exists()
    assert len(marks(tmp_path, 0)) >= 2
    assert table(tmp_path) == in_one_process


@pytest.mark.slow
def test_on_a_cluster_that_is_already_running(tmp_path, in_one_process):
    script = (
        "from distributed import LocalCluster; import sys\n"
        "with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host='127.0.0.1',\n"
        "    scheduler_kwargs={'dashboard_address': '127.0.0.1:0'}, dashboard_address=None) as c:\n"
        "    print(c.scheduler_address, flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as cluster:
        done = command(prepare(tmp_path), "--scheduler", cluster.stdout.readline().strip())
    assert done.returncode == 0, done.stderr
    assert len(marks(tmp_path, 0)) == 2
    assert table(tmp_path) == in_one_process


@pytest.mark.slow
def test_after_sigkill_and_a_resume_on_three_devices(tmp_path, in_one_process):
    (prepare(tmp_path) / "kill").touch()
    assert command(tmp_path).returncode == -signal.SIGKILL
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["checkpoint.npz"]
    done = command(tmp_path, XLA_FLAGS="--xla_force_host_platform_device_count=3")
    assert done.returncode == 0, done.stderr
    assert marks(tmp_path, 1) == {"0", "1", "2"}
    assert table(tmp_path) == in_one_process
    assert not (tmp_path / "out" / "checkpoint.npz").exists()


def test_an_estimator_may_run_a_study_of_its_own():
    grid, inner = {"rate": 2, "size": 5}, []

    def nested(data):
        if not inner:
            inner.append(srjax.study("exponential", grid, replicates=256, chunk_size=128))

    set_threads(1)
    try:
        srjax.study("exponential", grid, {"nested": nested}, replicates=512, chunk_size=128)
    finally:
        set_threads()
    assert inner[0].rows[0]["estimates"] == 256
