import os
import subprocess
import sys
import threading

import pytest

import srjax
from srjax.base import threads
from srjax.base.threads import in_threads


@pytest.fixture(autouse=True)
def usual_count():
    yield
    srjax.set_threads()


@pytest.mark.parametrize("count", [1, 2, 5])
def test_calls_may_nest_and_report_the_first_error(count):
    def sums(row):
        return sum(in_threads(lambda column: row * column, range(4)))

    srjax.set_threads(count)
    assert in_threads(sums, range(20)) == [6 * row for row in range(20)]
    with pytest.raises(ValueError, match="'b'"):
        in_threads(int, ["1", "b", "c", "4"])
    assert in_threads(int, "12") == [1, 2]


@pytest.mark.parametrize("count", [1, 3])
def test_as_many_threads_work_as_were_asked_for(count, monkeypatch):
    monkeypatch.setenv("SRJAX_THREADS", str(count))
    all_at_once = threading.Barrier(count, timeout=60)

    def meet(_):
        all_at_once.wait()
        return threading.get_ident()

    assert len(set(in_threads(meet, range(4 * count)))) == count


@pytest.mark.parametrize("given", ["0", "many", "-1"])
def test_a_bad_count(given, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("SRJAX_THREADS", given)
        with pytest.raises(srjax.DataError, match="SRJAX_THREADS"):
            in_threads(int, "12")


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_only_the_cores_that_the_process_may_use_count():
    code = (
        "import os, srjax; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "print(srjax.set_threads())"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"1"


@pytest.mark.parametrize(("quota", "cores"), [("250000 100000", 3), ("max 100000", 64)])
def test_a_containers_quota(quota, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(threads, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert threads._usable_cores.__wrapped__() == cores
